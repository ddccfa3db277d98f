// The tracks and keys that every panel shows. The offline map fills them once, and the app
// whenever they change.

import { update } from "./state.js";

/** The 24 keys by index, then an entry for "no key". */
export const keys = Array.from(
  { length: 25 },
  (_, index) => /** @type {Key} */ ({ index, tracks: [], x: NaN, y: NaN }),
);
export const noKey = keys.at(-1);

/** @type {Track[]} */
export let tracks = [];

/** The keys that are in use and have a place on the map. @type {Key[]} */
export let centres = [];

/** @param {Place} place @returns {place is Key} */
export const isCentre = (place) => "tracks" in place;

/**
 * In the app, a new track is listed before the map has found a place for it.
 * @param {Point} place
 */
export const isPlaced = (place) => !Number.isNaN(place.x);

/** @param {{artist: string, title: string}} track */
export const nameOf = ({ artist, title }) => (artist ? `${artist} - ${title}` : title);

/** @param {KeyRow} key */
const colourOf = ({ hour, minor }) =>
  hour ? `hsl(${190 - 30 * hour} ${minor ? "62% 76%" : "72% 66%"})` : "#aab1bf";

/**
 * Take the key table of tagger/map/data.py, and tracks whose `key` is one of `keys`.
 * @param {KeyRow[]} keyTable @param {Track[]} list
 */
export function setLibrary(keyTable, list) {
  keyTable.forEach(({ code, name, spellings, hour, minor, moves }, index) => {
    Object.assign(keys[index], { code, name, spellings, hour, minor, moves, tracks: [] });
    keys[index].colour = colourOf(keys[index]);
  });
  tracks = list;
  tracks.forEach((track, index) => {
    track.index = index;
    track.name = nameOf(track);
    track.key.tracks.push(track);
  });
  centres = centres.filter((key) => key.tracks.length);
  update({ library: Symbol() });
}

/**
 * Set the keys' positions on the map. Call this after the tracks have their positions.
 * @param {KeyRow[]} keyTable
 */
export function setLayout(keyTable) {
  keyTable.forEach(({ x, y }, index) => Object.assign(keys[index], { x, y, centroid: { x, y } }));
  centres = keys.filter((key) => key.tracks.length);
  update({ layout: Symbol() });
}
