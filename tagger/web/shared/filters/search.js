// The search box, and finding the tracks that pass every filter.

import { byId } from "../dom.js";
import { fileName, trackCount } from "../format.js";
import { keys, noKey, tracks } from "../library.js";
import { state, update, watch } from "../state.js";

/** @type {Record<string, string>} */
const PLAIN_LETTERS = { ø: "o", ł: "l", đ: "d", ß: "ss", æ: "ae", œ: "oe", ı: "i", "’": "'" };

/**
 * Lower case without accents, so that "royksopp" finds "Röyksopp".
 * @param {string} text
 */
export function searchable(text) {
  if (!/[^ -~\n]/.test(text)) return text.toLowerCase();
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .replace(/[øłđßæœı’]/g, (letter) => PLAIN_LETTERS[letter]);
}

/** Every track with the text that is searched, by name. @type {{track: Track, text: string}[]} */
let searchEntries = [];

/** Also gives each track its `alphabetical` position. */
function indexTracks() {
  searchEntries = tracks
    .map((track) => ({ track, text: searchable(`${track.name}\n${fileName(track.path)}`) }))
    .sort((a, b) => (a.text < b.text ? -1 : Number(a.text > b.text)));
  searchEntries.forEach(({ track }, place) => (track.alphabetical = place));
}

/**
 * Whether a word names the key, as "11a", "f#m" and "gbm" do.
 * @param {string} word @param {Key} key
 */
const namesKey = (word, key) =>
  key !== noKey &&
  key.spellings.includes(word.replace("♭", "b").replace("♯", "#").replace(/^0/, ""));

/**
 * The tracks that have every word of a query in their name or file name, or as their key.
 * @param {string} query
 */
export function matching(query) {
  const words = searchable(query)
    .split(/\s+/)
    .filter(Boolean)
    .map((word) => ({ word, named: keys.find((key) => namesKey(word, key)) }));
  return searchEntries
    .filter(({ track, text }) =>
      words.every(({ word, named }) => track.key === named || text.includes(word)),
    )
    .map(({ track }) => track);
}

export const alphabetically = () => searchEntries.map(({ track }) => track);

/** @param {Track[]} candidates */
function byKeyAndTempo(candidates) {
  const [low, high] = state.tempoRange;
  const anyTempo = low === -Infinity && high === Infinity;
  // A track counts at its tempo as listed, so that "to 128" keeps 128.02.
  /** @param {number} bpm */
  const inRange = (bpm) => bpm && low - 0.05 <= bpm && bpm < high + 0.05;
  return candidates.filter(
    ({ key, bpm }) =>
      (!state.chosenKeys.size || state.chosenKeys.has(key)) && (anyTempo || inRange(bpm)),
  );
}

/** @param {boolean} otherwiseFiltered */
function showCount(otherwiseFiltered) {
  const [passed, all] = [state.shown.length, tracks.length];
  byId("count").textContent =
    passed === all
      ? trackCount(all)
      : `${passed.toLocaleString("en")} of ${all.toLocaleString("en")}`;
  byId("no-results").hidden = passed > 0;
  byId("clear-filters").hidden =
    !otherwiseFiltered &&
    !state.query &&
    !state.chosenKeys.size &&
    !state.tempoRange.some(Number.isFinite);
}

/**
 * The offline map finds words itself. The app has its server search, and passes `candidates`.
 * @param {() => Track[]} candidates The tracks that the key and tempo filters choose from, by name.
 * @param {(keyof State)[]} fields What those depend on.
 * @param {() => boolean} isFiltered Whether the page has another filter that is on.
 */
export function setUpSearch(
  candidates = () => matching(state.query),
  fields = ["query"],
  isFiltered = () => false,
) {
  const search = byId("search");
  watch(["library"], indexTracks);
  watch(["library", ...fields, "chosenKeys", "tempoRange"], () =>
    update({ shown: byKeyAndTempo(candidates()) }),
  );
  watch(["shown", "query"], () => showCount(isFiltered()));
  search.addEventListener("input", () => update({ query: search.value }));
  byId("clear-filters").addEventListener("click", () => {
    search.value = "";
    update({ query: "", chosenKeys: new Set(), tempoRange: [-Infinity, Infinity] });
  });
}
