// A transition in words.

import { gradeBadge } from "../shared/badges.js";
import { gradeOf } from "./compatibility.js";
import { fasterOrSlower } from "../shared/format.js";
import { scoring } from "./embedded.js";
import { state } from "../shared/state.js";

const AUDIBLE_CENTS = 15;

/** @param {Match} transition */
export const gradeBadgeOf = (transition) =>
  gradeBadge({ ...transition, grade: gradeOf(transition) });

/**
 * Why a track fits after `outgoing`, or does not: key, tempo and tuning.
 * @param {Track} outgoing @param {Match} match
 */
export function reasons(outgoing, { track, keyed, transposition, speed, inReach, cents }) {
  const { index } = track.key;
  const heard = index - (index % 12) + ((index + transposition) % 12);
  const rootStep = (12 + track.rootClass + transposition - outgoing.rootClass) % 12;
  const byRoot = state.by === "root";
  // A track that must be slowed down to match is the faster one.
  const ownTempo = fasterOrSlower(1 / speed, Math.abs(1 / speed - 1) < 0.01 ? 1 : 0);
  const change = inReach ? ownTempo : "out of reach";
  return [
    keyed && (byRoot ? scoring.ROOT_RELATIONS[rootStep] : outgoing.key.moves[heard]),
    track.bpm > 0 && `${Math.round(track.bpmIn)} BPM${outgoing.bpm ? ` (${change})` : ""}`,
    keyed && Math.abs(cents) >= AUDIBLE_CENTS && `${Math.round(Math.abs(cents))} ct apart`,
  ]
    .filter(Boolean)
    .join(" · ");
}
