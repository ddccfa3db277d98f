// Small pieces that several views use.

import { byId, element } from "../../shared/dom.js";
import { reasonsLine } from "./words.js";

/**
 * Make a button run a task, look busy meanwhile, and ignore further presses until it is done.
 * @param {string} id @param {() => unknown} task
 */
export function onPress(id, task) {
  const button = byId(id);
  button.addEventListener("click", async () => {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    try {
      await task();
    } finally {
      button.ariaBusy = null;
    }
  });
}

/** @param {string} id @param {() => unknown} act */
export const onClick = (id, act) => byId(id).addEventListener("click", () => act());

/**
 * Set an element's text only if it differs, so that screen readers do not repeat it.
 * @param {HTMLElement} node @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * The content of a list of figures, from their names and values.
 * @param {Record<string, Child | Child[]>} values
 */
export const figures = (values) =>
  Object.entries(values).map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, ...[value].flat())),
  );

/**
 * An energy level as a number and a bar.
 * @param {number} level
 */
export function energyMeter(level) {
  const meter = element("span", { class: "energy" }, level ? String(level) : "–");
  meter.style.setProperty("--level", String(level ?? 0));
  return meter;
}

/**
 * A suggested track's title and artist, over the reasons for it.
 * @param {Track} track @param {string[]} why
 */
export function suggestionWords({ title, artist }, why) {
  const name = [element("bdi", {}, title), " ", element("bdi", { class: "artist" }, artist)];
  return element(
    "span",
    { class: "words" },
    element("span", { class: "name" }, ...name),
    element("span", { class: "about" }, reasonsLine(why)),
  );
}

/**
 * Fit a canvas to its box. Returns its context, in CSS pixels, or null if it is hidden.
 * @param {HTMLCanvasElement} canvas
 */
export function clearedContext(canvas) {
  const { clientWidth, clientHeight } = canvas;
  if (!clientWidth || !clientHeight) return null;
  const [width, height] = [clientWidth, clientHeight].map((n) => Math.round(n * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, clientWidth, clientHeight);
  return context;
}

/** @param {(keyof ElementsById)[]} ids @param {boolean} disabled */
export function setDisabled(ids, disabled) {
  for (const id of ids) byId(id).toggleAttribute("disabled", disabled);
}
