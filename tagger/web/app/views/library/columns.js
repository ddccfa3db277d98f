// The table's columns: what each shows, and what it sorts by.

import { energyMeter } from "../../common/controls.js";
import { keyBadge } from "../../../shared/badges.js";
import { element } from "../../../shared/dom.js";
import { clock } from "../../../shared/format.js";
import { noKey, tracks } from "../../../shared/library.js";
import { searchable } from "../../../shared/filters/search.js";
import { sureness } from "../../common/words.js";

/** @typedef {string | number | null} Rank What a column sorts a track by. */
/**
 * @typedef {object} Column
 * @property {string} name
 * @property {string} kind The class names of its cells.
 * @property {(track: Track) => Child | Child[]} cell
 * @property {(track: Track) => Rank} rank
 */

/** @param {string} words @param {string} tip */
const text = (words, tip = words) => element("bdi", { title: tip }, words);

/** A track whose `rank` is null comes last, whichever way the column is sorted. @type {Column[]} */
export const COLUMNS = [
  {
    name: "Key",
    kind: "key-cell",
    cell: ({ key }) => [keyBadge(key), key === noKey ? "" : key.name],
    rank: ({ key }) => (key === noKey ? null : 2 * parseInt(key.code) + (key.minor ? 0 : 1)),
  },
  {
    name: "Title",
    kind: "title-cell",
    cell: ({ title, path }) => text(title, `${title}\n${path}`),
    rank: ({ title }) => searchable(title),
  },
  {
    name: "Artist",
    kind: "minor",
    cell: ({ artist }) => text(artist),
    rank: ({ artist }) => searchable(artist) || null,
  },
  {
    name: "BPM",
    kind: "number",
    cell: ({ bpm }) => (bpm ? bpm.toFixed(1) : "–"),
    rank: ({ bpm }) => bpm || null,
  },
  {
    name: "Energy",
    kind: "energy-cell",
    cell: ({ energy }) => energyMeter(energy),
    rank: ({ energy }) => energy || null,
  },
  {
    name: "Time",
    kind: "number minor",
    cell: ({ duration }) => clock(duration),
    rank: ({ duration }) => duration,
  },
  {
    name: "Key sure",
    kind: "number minor",
    cell: sureness,
    rank: ({ confirmed, confidence }) => (confirmed ? 2 : confidence || null),
  },
];

/** @type {{name?: string, descending?: boolean, tracks?: Track[], all?: Track[]}} */
let sorted = {};

/** @param {string} name @param {number} sign */
function sortAll(name, sign) {
  const { rank } = COLUMNS.find((column) => column.name === name) ?? COLUMNS[0];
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
  if (sorted.name !== name || sorted.descending !== descending || sorted.tracks !== tracks) {
    sorted = { name, descending, tracks, all: sortAll(name, descending ? -1 : 1) };
  }
  const wanted = new Uint8Array(tracks.length);
  for (const { index } of some) wanted[index] = 1;
  return sorted.all.filter(({ index }) => wanted[index]);
}
