// The selected track in detail, and its best matches.

import { keyBadge, keyBar, trackWords } from "../shared/badges.js";
import { byId, element } from "../shared/dom.js";
import { clock, signed } from "../shared/format.js";
import { gradeBadgeOf, reasons } from "./grades.js";
import { scoring } from "./embedded.js";
import { keys, noKey, tracks } from "../shared/library.js";
import { rankingControls } from "../shared/ranking.js";
import { fillList, setUpList, trackRow } from "../shared/rows.js";
import { addToSet } from "./set.js";
import { state, update, watch } from "../shared/state.js";
import { bestMatches } from "./suggest.js";

/** @type {Record<number, string>} */
const RHYTHMS = { 3: "sparse", 4: "relaxed", 5: "lively", 6: "busy" };
const TONES = ["bassy", "warm", "clear", "bright"];

/** @param {Track} track */
function factsOf(track) {
  const { key, root } = track;
  const sure = track.corrected ? "set by you" : `${Math.round(100 * track.confidence)} %`;
  return {
    Key: key === noKey ? "none" : `${key.code} · ${key.name}`,
    Confidence: key === noKey ? "–" : sure,
    Root: root ?? "–",
    Tuning: root ? `${signed(track.cents)} ct` : "–",
    BPM: track.bpm ? track.bpm.toFixed(1) : "none",
    Length: clock(track.duration),
    Rhythm: RHYTHMS[track.sides],
    Tone: TONES[Math.min(Math.floor(track.redness * TONES.length), TONES.length - 1)],
  };
}

/** @param {Track} track */
function showKeyChanges(track) {
  byId("key-changes").replaceChildren(keyBar(track, track.changes));
  const steps = track.changes.map(([start, index]) => `${clock(start)} ${keys[index].name}`);
  const steady = track.key === noKey ? "Too little pitched sound for a key" : "No key change";
  byId("key-story").textContent = steps.length ? `Key changes: ${steps.join(" → ")}` : steady;
}

function showDetails() {
  const track = state.selected;
  byId("no-selection").hidden = track !== null;
  byId("details").hidden = byId("matches-heading").hidden = track === null;
  if (!track) return;
  byId("title").textContent = track.title;
  byId("artist").textContent = track.artist;
  byId("title").title = `${track.name}\n${track.path}`;
  const facts = Object.entries(factsOf(track)).map(([name, fact]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, fact)),
  );
  byId("facts").replaceChildren(...facts);
  showKeyChanges(track);
}

/**
 * What to say under the list, if anything.
 * @param {Track} track @param {Match[]} found
 */
function noteOnMatches(track, found) {
  if (found.length) return track.key === noKey ? "With no key, only the tempo counts." : "";
  if (tracks.length === 1) return "This is the only track. Add more with: tagger retag FOLDER";
  if (track.key === noKey && !track.bpm) return "With no key and no beat, nothing can be matched.";
  if (state.anyTempo) return "No other recording can follow this one.";
  return `Nothing is within ${scoring.reachPercent} % of this tempo. Try “Any tempo”.`;
}

/** @param {Match} match */
function matchWords(match) {
  const { key, root, cents, changes } = match.track;
  const keysHeard = changes.length ? changes.map(([, index]) => keys[index].name) : [key.name];
  const facts = root ? [`root ${root}`, `${signed(cents)} ct`] : [];
  facts.splice(changes.length ? facts.length : 0, 0, keysHeard.join(" → "));
  const words = trackWords(match.track, reasons(state.selected, match));
  words.append(element("span", { class: "about" }, facts.join(" · ")));
  if (changes.length) words.append(keyBar(match.track, changes));
  return words;
}

function showMatches() {
  const { selected, anyTempo, by } = state;
  const found = selected ? bestMatches(selected, anyTempo, by) : [];
  update({ matches: found, pointed: null });
  const rows = found.map((match, rank) =>
    trackRow(
      match.track,
      element("span", { class: "rank" }, String(rank + 1)),
      keyBadge(match.track.key),
      matchWords(match),
      gradeBadgeOf(match),
    ),
  );
  fillList(byId("matches"), rows);
  byId("matches").parentElement.scrollTop = 0;
  byId("match-note").textContent = selected ? noteOnMatches(selected, found) : "";
}

export function setUpInspector() {
  setUpList(byId("matches"));
  watch(["selected"], showDetails);
  watch(["selected", "anyTempo", "by"], showMatches);
  byId("matches-heading").append(...rankingControls());
  byId("add-selected").addEventListener("click", () => addToSet(state.selected));
  if (tracks.length === 1) update({ selected: tracks[0] });
}
