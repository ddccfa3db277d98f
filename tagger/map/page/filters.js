// The search box, and the list of the tracks that pass every filter.

import { byId } from "./dom.js";
import { trackCount } from "./format.js";
import { noKey, tracks } from "./library.js";
import { activate, fillList, keyBadge, setUpList, trackRow, trackWords } from "./rows.js";
import { state, update, watch } from "./state.js";

const PAGE_OF_RESULTS = 60;
const PLAIN_LETTERS = { ø: "o", ł: "l", đ: "d", ß: "ss", æ: "ae", œ: "oe", ı: "i", "’": "'" };

/** Lower case without accents, so that "royksopp" finds "Röyksopp". */
function folded(text) {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .replace(/[øłđßæœı’]/g, (letter) => PLAIN_LETTERS[letter]);
}

function searchEntries() {
  const entries = tracks.map((track) => {
    const file = track.path.split(/[/\\]/).at(-1);
    return { track, text: folded(`${track.name}\n${file}`) };
  });
  return entries.sort((a, b) => (a.text > b.text) - (a.text < b.text));
}

/** Whether a word names the key, as "8a" and "am" do. */
const namesKey = (word, key) =>
  key !== noKey && (word === key.code.toLowerCase() || word === key.name.toLowerCase());

function passing(entries) {
  const words = folded(state.query).split(/\s+/).filter(Boolean);
  const [low, high] = state.tempoRange;
  const anyTempo = low === -Infinity && high === Infinity;
  // A track counts at its tempo as listed, so that "to 128" keeps 128.02.
  const inRange = (bpm) => bpm && low - 0.05 <= bpm && bpm < high + 0.05;
  const passes = ({ track, text }) =>
    (!state.chosenKeys.size || state.chosenKeys.has(track.key)) &&
    (anyTempo || inRange(track.bpm)) &&
    words.every((word) => text.includes(word) || namesKey(word, track.key));
  return entries.filter(passes).map(({ track }) => track);
}

function nextResults(listed) {
  byId("more-results").hidden = state.shown.length <= listed + PAGE_OF_RESULTS;
  return state.shown
    .slice(listed, listed + PAGE_OF_RESULTS)
    .map((track) => trackRow(track, keyBadge(track.key), trackWords(track)));
}

function showResults() {
  const [passed, all] = [state.shown.length, tracks.length];
  byId("count").textContent =
    passed === all
      ? trackCount(all)
      : `${passed.toLocaleString("en")} of ${all.toLocaleString("en")}`;
  byId("no-results").hidden = passed > 0;
  byId("clear-filters").hidden =
    !state.query && !state.chosenKeys.size && !state.tempoRange.some(Number.isFinite);
  fillList(byId("results"), nextResults(0));
  byId("results").parentElement.scrollTop = 0;
}

export function setUpFilters() {
  const [search, results] = [byId("search"), byId("results")];
  const entries = searchEntries();
  watch(["query", "chosenKeys", "tempoRange"], () => update({ shown: passing(entries) }));
  watch(["shown"], showResults);
  setUpList(results);

  search.addEventListener("input", () => update({ query: search.value }));
  search.addEventListener("keydown", (event) => {
    if (!["Enter", "ArrowDown"].includes(event.key) || event.isComposing) return;
    event.preventDefault();
    results.querySelector(".pick")?.focus();
    if (event.key === "Enter" && state.shown.length) activate(state.shown[0], event);
  });
  byId("more-results").addEventListener("click", () => {
    const rows = nextResults(results.children.length);
    results.append(...rows);
    rows[0].firstChild.focus();
  });
  byId("clear-filters").addEventListener("click", () => {
    search.value = "";
    update({ query: "", chosenKeys: new Set(), tempoRange: [-Infinity, Infinity] });
  });
}
