// The set being built: its transitions, its M3U8 file, and keeping it over a reload.

import { keyBadge, trackWords } from "../shared/badges.js";
import { judgeFrom } from "./compatibility.js";
import { byId, element, icon, smallButton } from "../shared/dom.js";
import { clock, trackCount } from "../shared/format.js";
import { gradeBadgeOf, reasons } from "./grades.js";
import { scoring } from "./embedded.js";
import { tracks } from "../shared/library.js";
import { activate } from "../shared/rows.js";
import { state, update, watch } from "../shared/state.js";

const STORAGE_KEY = `tagger-set-1:${location.pathname}`;
/** @type {Track[]} */
let clearedSet = [];

/** @param {Track} track */
export function addToSet(track) {
  if (state.set.at(-1) !== track) update({ set: [...state.set, track] });
}

/**
 * Change the set, then give the focus to the same button of the track now at `place`.
 * @param {Track[]} set @param {number} place @param {string} label
 */
function rearrange(set, place, label) {
  update({ set });
  const chip = byId("set-tracks").children[Math.min(place, set.length - 1)];
  // The other buttons show only while the chip has the focus.
  chip?.querySelector(".pick").focus();
  chip?.querySelector(`[aria-label="${label}"]`).focus();
}

/** @param {Track} track @param {number} place */
function setEntry(track, place) {
  const { set } = state;
  const without = set.filter((_, other) => other !== place);
  /** @param {string} label @param {string} arrow @param {number} to */
  const mover = (label, arrow, to) =>
    smallButton(label, icon(arrow), () => {
      if (!(to in set)) return;
      rearrange([...without.slice(0, to), track, ...without.slice(to)], to, label);
    });
  /** @type {Attributes} */
  const pick = { class: "pick", title: track.name, click: (event) => activate(track, event) };
  const entry = element(
    "li",
    {},
    element(
      "div",
      { class: "chip" },
      element("button", pick, keyBadge(track.key), trackWords({ ...track, name: track.title })),
      mover("Move earlier", "left", place - 1),
      mover("Move later", "right", place + 1),
      smallButton("Remove", icon("close"), () => rearrange(without, place, "Remove")),
    ),
  );
  if (place > 0) {
    const reachPercent = state.anyTempo ? null : scoring.reachPercent;
    const transition = judgeFrom(set[place - 1], reachPercent, state.by)(track);
    const badge = gradeBadgeOf(transition);
    badge.title = reasons(set[place - 1], transition);
    entry.prepend(badge);
  }
  return entry;
}

function showSet() {
  const { set } = state;
  const list = byId("set-tracks");
  const grown = set.length > list.children.length;
  list.replaceChildren(...set.map(setEntry));
  list.hidden = byId("download").disabled = !set.length;
  if (grown) list.scrollLeft = list.scrollWidth;
  const seconds = set.reduce((sum, track) => sum + track.duration, 0);
  byId("set-summary").textContent = set.length
    ? `${trackCount(set.length)}\n${clock(seconds)}`
    : "";
  byId("set-hint").hidden = set.length > 0;
  byId("clear-set").textContent = set.length ? "Clear" : "Undo clear";
  byId("clear-set").hidden = !set.length && !clearedSet.length;
}

function download() {
  const entries = state.set.map(({ duration, name, path, pathIsExact, url }) => {
    return `#EXTINF:${Math.round(duration)},${name}\n${pathIsExact ? path : url}\n`;
  });
  const href = URL.createObjectURL(
    new Blob(["#EXTM3U\n", ...entries], { type: "audio/x-mpegurl" }),
  );
  element("a", { href, download: "set.m3u8" }).click();
}

/**
 * Use the browser's storage if it allows that; the page works without.
 * @param {(storage: Storage) => void} use
 */
function withStorage(use) {
  try {
    use(localStorage);
  } catch (error) {
    console.info("The set will not survive a reload.", error);
  }
}

export function setUpSet() {
  withStorage((storage) => {
    /** @type {string[]} */
    const urls = JSON.parse(storage.getItem(STORAGE_KEY) ?? "[]");
    state.set = urls.map((url) => tracks.find((track) => track.url === url)).filter(Boolean);
  });
  // A map of other tracks may be drawn to the same file: opening it must not wipe the stored set.
  let stored = state.set;
  watch(["set", "anyTempo", "by"], showSet);
  watch(["set"], () => {
    if (state.set === stored) return;
    stored = state.set;
    withStorage((storage) =>
      storage.setItem(STORAGE_KEY, JSON.stringify(stored.map((t) => t.url))),
    );
  });
  const list = byId("set-tracks");
  list.addEventListener("wheel", (event) => (list.scrollLeft += event.deltaY), { passive: true });
  byId("download").addEventListener("click", download);
  byId("clear-set").addEventListener("click", () => {
    const set = state.set.length ? [] : clearedSet;
    clearedSet = state.set;
    update({ set });
  });
}
