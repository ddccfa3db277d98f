// A track's key, name and grade, wherever they are shown.

import { element } from "./dom.js";
import { clock, tempoText } from "./format.js";
import { keys } from "./library.js";

/** @param {Key} key */
export function keyBadge(key) {
  const badge = element("span", { class: "key", title: key.name }, key.code);
  badge.style.setProperty("--key", key.colour);
  return badge;
}

/** @param {Pick<Track, "name"> & Partial<Track>} track @param {string} about */
export function trackWords(track, about = `${track.key.name} · ${tempoText(track.bpm)}`) {
  return element(
    "span",
    { class: "words" },
    element("span", { class: "name", dir: "auto" }, track.name),
    element("span", { class: "about" }, about),
  );
}

/**
 * The key over time, as a bar of one span for each key.
 * @param {Track} track @param {KeyChange[]} keyChanges
 */
export function keyBar(track, keyChanges) {
  const changes = keyChanges.length ? keyChanges : [[0, track.key.index]];
  const spans = changes.map(([start, index], n) => {
    const badge = keyBadge(keys[index]);
    const end = changes[n + 1]?.[0] ?? track.duration;
    badge.style.flexGrow = String(Math.max(end - start, 1));
    badge.title = `${keys[index].name} from ${clock(start)} to ${clock(end)}`;
    return badge;
  });
  return element("span", { class: "key-bar", "aria-hidden": true }, ...spans);
}

/** @param {{score: number, grade: string}} match */
export function gradeBadge({ score, grade }) {
  const number = element("data", { value: score }, String(Math.floor(100 * score)));
  return element("span", { class: "grade", "data-grade": grade }, number, grade);
}
