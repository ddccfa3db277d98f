// The offline page's list of the tracks that pass every filter.

import { keyBadge, trackWords } from "../shared/badges.js";
import { byId } from "../shared/dom.js";
import { activate, fillList, setUpList, trackRow } from "../shared/rows.js";
import { state, watch } from "../shared/state.js";

const PAGE_OF_RESULTS = 60;

/** @param {number} listed */
function nextResults(listed) {
  byId("more-results").hidden = state.shown.length <= listed + PAGE_OF_RESULTS;
  return state.shown
    .slice(listed, listed + PAGE_OF_RESULTS)
    .map((track) => trackRow(track, keyBadge(track.key), trackWords(track)));
}

export function setUpResults() {
  const [search, results] = [byId("search"), byId("results")];
  watch(["shown"], () => {
    fillList(results, nextResults(0));
    results.parentElement.scrollTop = 0;
  });
  setUpList(results);
  search.addEventListener("keydown", (event) => {
    if (!["Enter", "ArrowDown"].includes(event.key) || event.isComposing) return;
    event.preventDefault();
    results.querySelector(".pick")?.focus();
    if (event.key === "Enter" && state.shown.length) activate(state.shown[0], event);
  });
  byId("more-results").addEventListener("click", () => {
    const rows = nextResults(results.children.length);
    results.append(...rows);
    rows[0].querySelector(".pick").focus();
  });
}
