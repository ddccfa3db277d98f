// The best matches, as tagger/ranking/suggest.py and library/catalog/copies.py find them.
// tests/web/map/test_map_parity.py checks that the results are the same.

import { judgeFrom, lowered, tivLength } from "./compatibility.js";
import { scoring } from "./embedded.js";
import { noKey, tracks } from "../shared/library.js";

const EVERY_TEMPO_PERCENT = 100;

/**
 * How far apart each part of two tracks is, or null if their tempo or tuning differ.
 * @param {Track} one @param {Track} other @param {number} mostCents
 */
function distances(one, other, mostCents) {
  const octaves = Math.log2(Math.max(one.bpm, 1)) - Math.log2(Math.max(other.bpm, 1));
  const semitones = Math.round((other.cents - one.cents) / 100);
  if (Math.abs(octaves - Math.round(octaves)) > scoring.TEMPO_OCTAVES) return null;
  if (Math.abs(other.cents - one.cents - 100 * semitones) > mostCents) return null;
  return Array.from({ length: one.tivs.length / 12 }, (_, part) => {
    const first = lowered(one.tivs.subarray(12 * part), semitones);
    const second = other.tivs.subarray(12 * part);
    const lengths = tivLength(first) + tivLength(second);
    return lengths ? tivLength(first, second, -1) / lengths : Infinity;
  });
}

/** @param {Track} one @param {Track} other */
function areCopies(one, other) {
  const [longer, moreSilence] = [other.duration - one.duration, other.silence - one.silence];
  const soundApart = Math.abs(longer - moreSilence);
  const seconds = Math.min(Math.abs(longer), soundApart);
  if (seconds > scoring.DURATION_SECONDS) return false;
  const print = one.fingerprint;
  if (print.some(Boolean) && print.every((byte, at) => byte === other.fingerprint[at])) return true;
  const [whole, ...parts] = distances(one, other, scoring.TUNING_CENTS) ?? [Infinity];
  const limit =
    seconds <= scoring.EXACT_SECONDS ? scoring.EXACT_WHOLE_DISTANCE : scoring.WHOLE_DISTANCE;
  const shifted =
    Math.abs(moreSilence) > scoring.EXACT_SECONDS && whole < scoring.SHIFTED_WHOLE_DISTANCE;
  if (shifted && soundApart <= scoring.EXACT_SECONDS) return true;
  const differing = parts.filter((distance) => distance >= scoring.PART_DISTANCE).length;
  return whole < limit && differing <= Number(shifted);
}

/** @param {number} one @param {number} other */
function isSameArtist(one, other) {
  /** @param {number} hash */
  const hasSuffix = (hash) => hash % 2 ** scoring.SUFFIX_BITS > 0;
  if (hasSuffix(one) && hasSuffix(other)) return one === other;
  return one >>> scoring.SUFFIX_BITS === other >>> scoring.SUFFIX_BITS;
}

/** @param {Track} one @param {Track} other */
function areEdits(one, other) {
  if (!one.song || one.song !== other.song) return false;
  const [ones, others] = [one.artistHashes, other.artistHashes];
  if (ones.length && others.length) {
    return ones.some((hash) => others.some((each) => isSameArtist(hash, each)));
  }
  const [whole] = distances(one, other, scoring.EDIT_TUNING_CENTS) ?? [Infinity];
  return whole < scoring.EDIT_DISTANCE;
}

/** @param {Track} one @param {Track} other */
const areSameSong = (one, other) => areEdits(one, other) || areCopies(one, other);

/**
 * The transitions to the best tracks to play next, each song only once.
 * @param {Track} seed @param {boolean} anyTempo @param {Basis} by
 */
export function bestMatches(seed, anyTempo, by) {
  if (seed.key === noKey && !seed.bpm) return [];
  const widestReach = seed.key === noKey ? EVERY_TEMPO_PERCENT : null;
  /** @param {Match} match */
  const sortScore = ({ score, track }) => score - Number(track.key === noKey);
  const ranked = tracks
    .map(judgeFrom(seed, anyTempo ? widestReach : scoring.reachPercent, by))
    .filter(({ inReach, track }) => inReach && track !== seed && !areSameSong(seed, track))
    .sort((a, b) => sortScore(b) - sortScore(a));
  /** @type {Match[]} */
  const found = [];
  for (const match of ranked) {
    if (found.length === scoring.matches) break;
    if (!found.some(({ track }) => areSameSong(match.track, track))) found.push(match);
  }
  return found;
}
