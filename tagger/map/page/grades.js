// A transition in words.

import { gradeOf } from "./compatibility.js";
import { element } from "./dom.js";
import { signed } from "./format.js";
import { scoring } from "./library.js";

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
  const change = inReach ? `${signed(100 * (speed - 1), 1)}%` : "out of reach";
  return [
    keyed && outgoing.key.relations[heard],
    track.bpm > 0 && `${Math.round(track.bpm)} BPM${outgoing.bpm ? ` (${change})` : ""}`,
    keyed && Math.abs(cents) >= AUDIBLE_CENTS && `${Math.round(Math.abs(cents))} ct apart`,
  ]
    .filter(Boolean)
    .join(" · ");
}
