// The Camelot wheel: minor keys inside, major keys outside, tracks with no key at the hub.

import { byId, passFocus, svgElement } from "../dom.js";
import { trackCount } from "../format.js";
import { keys, noKey } from "../library.js";
import { state, update, watch } from "../state.js";

const [HUB, INNER, BETWEEN, OUTER] = [27, 34, 70, 102];

/** @param {number} hour @param {number} radius */
function onDial(hour, radius) {
  const angle = (hour * Math.PI) / 6;
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
}

/** @param {Key} key */
function sectorParts(key) {
  if (key === noKey) return [svgElement("circle", { r: HUB }), svgElement("text", {}, key.name)];
  const [near, far] = key.minor ? [INNER, BETWEEN] : [BETWEEN, OUTER];
  const [from, to] = [key.hour - 0.5, key.hour + 0.5];
  const d = `M${onDial(from, far)}A${far},${far} 0 0 1 ${onDial(to, far)}
    L${onDial(to, near)}A${near},${near} 0 0 0 ${onDial(from, near)}Z`;
  const [x, y] = onDial(key.hour, far - 15);
  return [svgElement("path", { d }), svgElement("text", { x, y }, key.code)];
}

/** @param {Key} key */
export function toggleKey(key) {
  const chosenKeys = new Set(state.chosenKeys);
  if (!chosenKeys.delete(key)) chosenKeys.add(key);
  update({ chosenKeys });
}

/**
 * The key that an arrow leads to: left and right go round, up and down change ring.
 * @param {Key} key @param {string} arrow
 */
function keyBeside(key, arrow) {
  /** @param {number} hour @param {boolean} minor */
  const at = (hour, minor) =>
    keys.find((other) => other.hour === ((hour + 11) % 12) + 1 && other.minor === minor);
  if (key === noKey) return arrow.startsWith("Arrow") ? at(12, true) : undefined;
  return {
    ArrowRight: at(key.hour + 1, key.minor),
    ArrowLeft: at(key.hour - 1, key.minor),
    ArrowUp: at(key.hour, false),
    ArrowDown: key.minor ? noKey : at(key.hour, true),
  }[arrow];
}

/** @type {Map<Key, SVGElement>} */
const sectors = new Map();

function drawWheel() {
  const focused = keys.find((key) => sectors.get(key) === document.activeElement);
  for (const key of keys) {
    const name = key === noKey ? key.name : `${key.code} ${key.name}`;
    /** @param {KeyboardEvent} event */
    const keydown = (event) => {
      const beside = keyBeside(key, event.key);
      if (beside) passFocus(sectors.get(key), sectors.get(beside));
      else if (event.key === "Enter" || event.key === " ") toggleKey(key);
      else return;
      event.preventDefault();
    };
    const sector = svgElement(
      "g",
      {
        role: "checkbox",
        class: key.tracks.length ? "" : "unused",
        tabindex: key.hour === 12 && key.minor ? 0 : -1,
        click: () => toggleKey(key),
        keydown,
      },
      svgElement("title", {}, `${name}, ${trackCount(key.tracks.length)}`),
      ...sectorParts(key),
    );
    sector.style.setProperty("--key", key.colour);
    sectors.set(key, sector);
  }
  byId("wheel").replaceChildren(...sectors.values());
  if (focused) passFocus(byId("wheel").querySelector("[tabindex='0']"), sectors.get(focused));
}

export function setUpWheel() {
  watch(["library"], () => state.library && drawWheel());
  watch(["library", "chosenKeys"], () => {
    byId("wheel").classList.toggle("filtering", state.chosenKeys.size > 0);
    for (const [key, sector] of sectors) {
      sector.setAttribute("aria-checked", String(state.chosenKeys.has(key)));
    }
  });
}
