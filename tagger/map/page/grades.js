// A transition in words.

import { gradeOf } from "./compatibility.js";
import { element } from "./dom.js";
import { signed } from "./format.js";
import { scoring } from "./library.js";
import { state } from "./state.js";

// Best first, as in `scoring.GRADES`. The word is always written beside the colour.
const GRADE_COLOURS = ["#6ee7a8", "#c9e87a", "#ffd27a", "#ff9486"];
const AUDIBLE_CENTS = 15;

export function gradeBadge(transition) {
  const grade = gradeOf(transition);
  const score = element(
    "data",
    { value: transition.score },
    String(Math.floor(100 * transition.score)),
  );
  const badge = element("span", { class: "grade" }, score, grade);
  const colour = GRADE_COLOURS[scoring.GRADES.findIndex(([, word]) => word === grade)];
  badge.style.setProperty("--grade", colour ?? "inherit");
  return badge;
}

/** Why a track fits after `outgoing`, or does not: key, tempo and tuning. */
export function reasons(outgoing, { track, keyed, transposition, speed, inReach, cents }) {
  const { index } = track.key;
  const heard = index - (index % 12) + ((index + transposition) % 12);
  const rootStep = (12 + track.rootClass + transposition - outgoing.rootClass) % 12;
  const byRoot = state.by === "root";
  const change = inReach ? `${signed(100 * (speed - 1), 1)}%` : "out of reach";
  return [
    keyed && (byRoot ? scoring.ROOT_RELATIONS[rootStep] : outgoing.key.relations[heard]),
    track.bpm > 0 && `${Math.round(track.bpm)} BPM${outgoing.bpm ? ` (${change})` : ""}`,
    keyed && Math.abs(cents) >= AUDIBLE_CENTS && `${Math.round(Math.abs(cents))} ct apart`,
  ]
    .filter(Boolean)
    .join(" · ");
}
