// The table's columns: what each shows, what it sorts by, and which the DJ has picked.

import { energyMeter } from "../../common/controls.js";
import { keyBadge } from "../../../shared/badges.js";
import { byId, element } from "../../../shared/dom.js";
import { clock, fileName } from "../../../shared/format.js";
import { noKey, tracks } from "../../../shared/library.js";
import { prefer, preferences } from "../../data/preferences.js";
import { state } from "../../data/state.js";
import { searchable } from "../../../shared/filters/search.js";
import { sureness } from "../../common/words.js";

/** @typedef {string | number | null} Rank What a column sorts a track by. */
/**
 * @typedef {object} Column
 * @property {string} name
 * @property {string} kind The class names of its cells.
 * @property {number} width In pixels; the least, if it has a `share`.
 * @property {number} [share] Its share of the spare width.
 * @property {string} [tip]
 * @property {(track: Track) => Child | Child[]} cell
 * @property {(track: Track) => Rank} rank
 */

/** @param {string} words @param {string} tip */
const text = (words, tip = words) => element("bdi", { title: tip }, words);

const DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium" });

/** @param {string} name @param {(track: Track) => string} words @returns {Column} */
const textColumn = (name, words, share = 2) => ({
  name,
  kind: "minor",
  width: 76,
  share,
  cell: (track) => text(words(track)),
  rank: (track) => searchable(words(track)) || null,
});

/** A track's number in the chosen crate or playlist. @type {Column} */
export const PLACE = {
  name: "#",
  kind: "number minor",
  width: 28,
  tip: "The order of the crate or playlist",
  cell: ({ id }) => String(state.source.places.get(id)),
  rank: ({ id }) => state.source.places.get(id) ?? null,
};

/** A track whose `rank` is null comes last, whichever way the column is sorted. @type {Column[]} */
const COLUMNS = [
  {
    name: "Key",
    kind: "key-cell",
    width: 72,
    cell: ({ key }) => [keyBadge(key), key === noKey ? "" : key.name],
    rank: ({ key }) => (key === noKey ? null : 2 * parseInt(key.code) + (key.minor ? 0 : 1)),
  },
  {
    name: "Title",
    kind: "title-cell",
    width: 110,
    share: 3.5,
    cell: ({ title, path }) => text(title, `${title}\n${path}`),
    rank: ({ title }) => searchable(title),
  },
  textColumn("Artist", ({ artist }) => artist),
  textColumn("Album", ({ album }) => album),
  textColumn("Genre", ({ genre }) => genre),
  {
    name: "BPM",
    kind: "number",
    width: 42,
    cell: ({ bpm }) => (bpm ? bpm.toFixed(1) : "–"),
    rank: ({ bpm }) => bpm || null,
  },
  {
    name: "Energy",
    kind: "energy-cell",
    width: 62,
    cell: ({ energy }) => energyMeter(energy),
    rank: ({ energy }) => energy || null,
  },
  {
    name: "Time",
    kind: "number minor",
    width: 42,
    cell: ({ duration }) => clock(duration),
    rank: ({ duration }) => duration,
  },
  {
    name: "Rating",
    kind: "stars",
    width: 66,
    cell: ({ rating }) =>
      rating
        ? element("span", { role: "img", "aria-label": `${rating} of 5` }, "★".repeat(rating))
        : "",
    rank: ({ rating }) => rating || null,
  },
  textColumn("Comment", ({ comment }) => comment, 3),
  textColumn("Folder", ({ path }) => fileName(path.slice(0, -fileName(path).length - 1))),
  {
    name: "Date added",
    kind: "number minor",
    width: 90,
    cell: ({ added }) => (added ? DATE.format(1000 * added) : ""),
    rank: ({ added }) => added || null,
  },
  {
    name: "Key confidence",
    kind: "number minor",
    width: 104,
    tip: "The chance that the key is right. Use Check by ear for the low ones.",
    cell: sureness,
    rank: ({ confirmed, confidence }) => (confirmed ? 2 : confidence || null),
  },
];

const USUAL = ["Key", "Title", "Artist", "BPM", "Energy", "Time"];
// Until the DJ picks the columns, a wider window has more of them.
if (innerWidth > 1200) USUAL.push("Genre", "Rating");
if (innerWidth > 1700) USUAL.push("Comment", "Date added");

const picked = () => preferences.columns ?? USUAL;

export function shownColumns() {
  const columns = COLUMNS.filter(({ name }) => name === "Title" || picked().includes(name));
  return state.source?.places ? [PLACE, ...columns] : columns;
}

/** @param {() => void} changed */
export function setUpColumnMenu(changed) {
  for (const { name } of COLUMNS) {
    const box = element("input", { type: "checkbox" });
    box.disabled = name === "Title";
    box.checked = box.disabled || picked().includes(name);
    box.addEventListener("change", () => {
      const others = picked().filter((each) => each !== name);
      prefer("columns", box.checked ? [...others, name] : others);
      changed();
    });
    byId("column-choices").append(element("label", {}, box, name));
  }
}

/** @type {{name?: string, descending?: boolean, tracks?: Track[], all?: Track[]}} */
let sorted = {};

/** @param {string} name @param {number} sign */
function sortAll(name, sign) {
  const { rank } = [PLACE, ...COLUMNS].find((column) => column.name === name) ?? COLUMNS[0];
  const ranks = tracks.map(rank);
  /** @param {Rank} a @param {Rank} b */
  const compare = (a, b) => Number(a > b) - Number(a < b);
  return [...tracks].sort((first, second) => {
    const [a, b] = [ranks[first.index], ranks[second.index]];
    const apart =
      a === null || b === null ? Number(a === null) - Number(b === null) : sign * compare(a, b);
    return apart || first.alphabetical - second.alphabetical;
  });
}

/**
 * Some tracks in a column's order. The whole library is sorted once, so searching sorts nothing.
 * @param {string} name @param {boolean} descending @param {Track[]} some
 */
export function sortedBy(name, descending, some) {
  if (
    name === PLACE.name ||
    sorted.name !== name ||
    sorted.descending !== descending ||
    sorted.tracks !== tracks
  ) {
    sorted = { name, descending, tracks, all: sortAll(name, descending ? -1 : 1) };
  }
  const wanted = new Uint8Array(tracks.length);
  for (const { index } of some) wanted[index] = 1;
  return sorted.all.filter(({ index }) => wanted[index]);
}
