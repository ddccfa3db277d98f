// What narrows the table: the search, which the server answers, and the chosen crate or folder.

import { get } from "../../data/api.js";
import { setText } from "../../common/controls.js";
import { byId, element } from "../../../shared/dom.js";
import { alphabetically, setUpSearch } from "../../../shared/filters/search.js";
import { state, update, watch } from "../../data/state.js";
import { capitalised } from "../../common/words.js";

const EXAMPLES = {
  128: "At this tempo",
  "8A": "In this key; Am works too",
  "drum & bass": "Also finds DnB and D&B",
  "genre:house": "Or artist, title, album, comment",
  "bpm:120-125": "A range of tempos",
  "key:8A,9A": "Any of these keys",
  "energy:7-10": "Peak time",
  "rating:4+": "Four stars or more",
  "added:30d": "New in the last 30 days",
  "-genre:pop": "All but these",
};

/** @type {Promise<void> | null} */
let searching = null;

/** Resolves when the table shows what has been typed. */
export const searched = async () => await searching;

/** Ask until the answer is for the latest text and library. One request runs at a time. */
async function search() {
  let query, library;
  while (query !== state.query || library !== state.library) {
    ({ query, library } = state);
    try {
      const { ids } = query.trim() ? await get("search", { q: query }) : await { ids: null };
      setText(byId("search-note"), "");
      if (ids || state.found) update({ found: ids && new Set(ids) });
    } catch (error) {
      // The table keeps the last result, so it does not jump while a term is being typed.
      setText(byId("search-note"), capitalised(error.message));
    }
  }
}

function candidates() {
  const { found, source } = state;
  return alphabetically().filter(
    (track) => (!found || found.has(track.id)) && (!source || source.has(track)),
  );
}

/** @param {string} text */
function addToSearch(text) {
  const box = byId("search");
  box.value = `${box.value.trim()} ${text}`.trim();
  byId("search-help").removeAttribute("open");
  box.focus();
  update({ query: box.value });
}

/** A menu closes on a click outside it, and on Escape. @param {HTMLDetailsElement} menu */
function closeWhenLeft(menu) {
  document.addEventListener("pointerdown", (event) => {
    if (!event.composedPath().includes(menu)) menu.open = false;
  });
  menu.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });
}

export function setUpFiltering() {
  setUpSearch(candidates, ["found", "source"], () => Boolean(state.source));
  watch(["query", "library"], () => {
    searching ??= search().finally(() => (searching = null));
  });
  byId("clear-filters").addEventListener("click", () => update({ source: null }));
  for (const [text, meaning] of Object.entries(EXAMPLES)) {
    const words = [element("kbd", {}, text), element("span", {}, meaning)];
    const button = element("button", { class: "quiet", click: () => addToSearch(text) }, ...words);
    byId("search-examples").append(element("li", {}, button));
  }
  byId("listing").querySelectorAll("details").forEach(closeWhenLeft);
}
