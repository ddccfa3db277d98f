// tagger/ranking/suggest.py and library/copies.py, held to the same results as compatibility.js is.

import { judgeFrom, lowered, tivLength } from "./compatibility.js";
import { scoring } from "./embedded.js";
import { noKey, tracks } from "./library.js";

const EVERY_TEMPO_PERCENT = 100;

function soundAlike(first, second, semitones, wholeDistance) {
  for (let part = 0; 12 * part < first.length; part++) {
    const [one, other] = [
      lowered(first.subarray(12 * part), semitones),
      second.subarray(12 * part),
    ];
    const limit = part === scoring.WHOLE ? wholeDistance : scoring.PART_DISTANCE;
    if (!(tivLength(one, other, -1) < limit * (tivLength(one) + tivLength(other)))) return false;
  }
  return true;
}

function areCopies(one, other) {
  const seconds = Math.abs(one.duration - other.duration);
  if (seconds > scoring.DURATION_SECONDS) return false;
  const print = one.fingerprint;
  if (print.some(Boolean) && print.every((byte, at) => byte === other.fingerprint[at])) return true;
  const octaves = Math.log2(Math.max(one.bpm, 1)) - Math.log2(Math.max(other.bpm, 1));
  const semitones = Math.round((other.cents - one.cents) / 100);
  const wholeDistance =
    seconds <= scoring.EXACT_SECONDS ? scoring.EXACT_WHOLE_DISTANCE : scoring.WHOLE_DISTANCE;
  return (
    Math.abs(octaves - Math.round(octaves)) <= scoring.TEMPO_OCTAVES &&
    Math.abs(other.cents - one.cents - 100 * semitones) <= scoring.TUNING_CENTS &&
    soundAlike(one.tivs, other.tivs, semitones, wholeDistance)
  );
}

/** The transitions to the best tracks to play next, each recording only once. */
export function bestMatches(seed, anyTempo, by) {
  if (seed.key === noKey && !seed.bpm) return [];
  const lifted = seed.key === noKey ? EVERY_TEMPO_PERCENT : null;
  const standing = ({ score, track }) => score - (track.key === noKey);
  const ranked = tracks
    .map(judgeFrom(seed, anyTempo ? lifted : scoring.reachPercent, by))
    .filter(({ inReach, track }) => inReach && track !== seed && !areCopies(seed, track))
    .sort((a, b) => standing(b) - standing(a));
  const found = [];
  for (const match of ranked) {
    if (found.length === scoring.matches) break;
    if (!found.some(({ track }) => areCopies(match.track, track))) found.push(match);
  }
  return found;
}
