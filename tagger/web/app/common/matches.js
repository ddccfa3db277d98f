// What mixes well after the last track of the set.

import { get } from "../data/api.js";
import { suggestionWords } from "./controls.js";
import { gradeBadge, keyBadge } from "../../shared/badges.js";
import { byId, element } from "../../shared/dom.js";
import { fillList, setUpList, trackRow } from "../../shared/rows.js";
import { setRanking } from "./ranking.js";
import { state, watchIn } from "../data/state.js";
import { latestOnly } from "./timing.js";
import { trackOf } from "../data/tracks.js";
import { capitalised } from "./words.js";

const MATCHES = 10;

/** @param {Step} step @param {number} rank */
function matchRow(step, rank) {
  const track = trackOf(step);
  return trackRow(
    track,
    element("span", { class: "rank" }, String(rank + 1)),
    keyBadge(track.key),
    suggestionWords(track, step.reasons),
    gradeBadge(step),
  );
}

/**
 * Return a function that fills `list` with a track's matches.
 * @param {HTMLElement} list
 * @param {HTMLElement} note
 * @param {() => Ranking} ranking
 * @param {string} emptyText
 */
function matchList(list, note, ranking, emptyText) {
  /** @type {Track | null} */
  let listedFor = null;
  /** @param {Step[]} steps @param {string} words */
  const show = (steps, words) => {
    fillList(list, steps.map(matchRow));
    note.textContent = words;
  };
  setUpList(list);
  /** @param {IsOutdated} isOutdated @param {Track | null} track @param {Track[]} without */
  const fill = async (isOutdated, track, without = []) => {
    if (track !== listedFor || !track) show([], track ? "Looking…" : emptyText);
    listedFor = track;
    if (!track) return;
    const limit = MATCHES + Math.min(without.length, 100);
    const { steps = [], notes } = await get(`tracks/${track.id}/suggestions`, {
      ...ranking(),
      limit,
    }).catch((error) => ({ steps: /** @type {Step[]} */ ([]), notes: [error.message] }));
    if (isOutdated()) return;
    const fresh = steps.filter((step) => !without.includes(trackOf(step))).slice(0, MATCHES);
    const none = state.anyTempo
      ? "No other track fits."
      : "No other track is near this tempo. Try “Any tempo”.";
    // The server's notes are about its best tracks, and we may have left those out.
    const words = without.length && steps.length ? "" : notes.map(capitalised).join(" ");
    show(fresh, words || (fresh.length ? "" : none));
  };
  return latestOnly(fill);
}

export function setUpMatches() {
  const afterSet = matchList(
    byId("follow-list"),
    byId("follow-note"),
    setRanking,
    "Tracks that suit the end of your set appear here.",
  );
  watchIn("plan", ["set"], () => afterSet(state.set.at(-1), state.set));
}
