// Building elements. Strings only ever become text nodes, never markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

/** An HTML element. An attribute whose value is a function listens for that event. */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svgElement(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function icon(name) {
  return svgElement("svg", {}, svgElement("use", { href: `#icon-${name}` }));
}

export function smallButton(label, content, click) {
  const attributes = { class: "square small", "aria-label": label, title: label, click };
  return element("button", attributes, content);
}

/** Move the focus, and with it the only tab stop of a group. */
export function passFocus(from, to) {
  if (!to) return;
  from.tabIndex = -1;
  to.tabIndex = 0;
  to.focus();
}
