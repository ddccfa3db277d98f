// Building elements. Strings only ever become text nodes, never markup.

/**
 * @template {string} Id
 * @param {Id} id
 */
export const byId = (id) => /** @type {ElementWithId<Id>} */ (document.getElementById(id));

/** @param {Element} parent */
export const childrenOf = (parent) => /** @type {HTMLElement[]} */ ([...parent.children]);

/**
 * The element that an event happened on.
 * @param {Event} event
 */
export const targetOf = (event) => /** @type {HTMLElement} */ (event.target);

/**
 * @template {Element} E
 * @param {E} node @param {Attributes} attributes @param {Child[]} children
 */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function")
      node.addEventListener(name, /** @type {EventListener} */ (value));
    else node.setAttribute(name, String(value));
  }
  node.append(...children);
  return node;
}

/**
 * An HTML element. An attribute whose value is a function listens for that event.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {...Child} children
 */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @param {keyof SVGElementTagNameMap} tag @param {Attributes} attributes @param {...Child} children
 */
export function svgElement(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} name */
export function icon(name) {
  return svgElement("svg", {}, svgElement("use", { href: `#icon-${name}` }));
}

/** @param {string} label @param {Child} content @param {() => unknown} click */
export function smallButton(label, content, click) {
  const attributes = { class: "square small", "aria-label": label, title: label, click };
  return element("button", attributes, content);
}

/**
 * Move the focus within a group. The Tab key then stops only at the newly focused element.
 * @param {HTMLElement | SVGElement} from @param {HTMLElement | SVGElement | undefined} to
 */
export function passFocus(from, to) {
  if (!to) return;
  from.tabIndex = -1;
  to.tabIndex = 0;
  to.focus();
}
