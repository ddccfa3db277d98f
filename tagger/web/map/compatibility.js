// tagger/ranking/compatibility.py for H over whole tracks, with no shift.
// tests/web/map/test_map_parity.py checks that the results are the same.

import { clamp } from "../shared/format.js";
import { scoring } from "./embedded.js";
import { noKey } from "../shared/library.js";

/**
 * The length of a TIV, or of `first + sign × second`.
 * @param {Tiv} first @param {Tiv} second
 */
export function tivLength(first, second = first, sign = 0) {
  let sum = 0;
  for (let n = 0; n < 12; n++) sum += (first[n] + sign * second[n]) ** 2;
  return Math.sqrt(sum);
}

/** @param {Tiv} tiv @param {number} semitones */
export function lowered(tiv, semitones) {
  const result = new Float64Array(12);
  for (let k = 0; k < 6; k++) {
    const angle = (2 * Math.PI * semitones * (k + 1)) / 12;
    const [re, im] = tiv.subarray(2 * k);
    result[2 * k] = re * Math.cos(angle) - im * Math.sin(angle);
    result[2 * k + 1] = re * Math.sin(angle) + im * Math.cos(angle);
  }
  return result;
}

/**
 * H = R × D, from the lengths of two TIVs' difference and sum.
 * @param {number} difference @param {number} sum
 */
const smallScale = (difference, sum) =>
  (difference / (2 * scoring.MAX_NORM)) * (1 - sum / (2 * scoring.MAX_NORM));

/** @param {Tiv} first @param {Tiv} second */
const distanceH = (first, second) =>
  smallScale(tivLength(first, second, -1), tivLength(first, second, 1));

/** @param {Tiv} first @param {Tiv} second */
function nearness(first, second) {
  const [middle, width] = scoring.H_SCALE;
  return 1 / (1 + Math.exp((distanceH(first, second) - middle) / width));
}

/**
 * 1 − H / worst, where `worst` is the largest H that TIVs of these lengths can have.
 * @param {Tiv} first @param {Tiv} second
 */
function closeness(first, second) {
  const [one, other] = [tivLength(first), tivLength(second)];
  const worst = smallScale(one + other, Math.abs(one - other));
  return clamp((worst - distanceH(first, second)) / Math.max(worst, 1e-30), 0, 1);
}

/** @param {ArrayLike<number>} first @param {ArrayLike<number>} second */
function dot(first, second) {
  let sum = 0;
  for (let n = 0; n < first.length; n++) sum += first[n] * second[n];
  return sum;
}

/**
 * Fill `centres` with the probability of each of the 24 keys and 12 root notes.
 * @param {Track} track @param {Basis} by @param {Float64Array} centres
 */
function centresOf({ keyProbabilities, rootClass }, by, centres) {
  centres.fill(0);
  if (by === "root") centres[24 + rootClass] = 1;
  else centres.set(keyProbabilities);
  if (by !== "both") return centres;
  for (let tonic = 0; tonic < 12; tonic++) {
    const undecided = Math.min(centres[tonic], centres[12 + tonic]);
    centres[tonic] -= undecided;
    centres[12 + tonic] -= undecided;
    centres[24 + rootClass] += 2 * undecided;
  }
  return centres;
}

/** @param {Track} track @param {Basis} by */
const isKeyed = (track, by) => track.key !== noKey && (by !== "tiv" || track.tiv.some(Boolean));

/**
 * The speed at which the incoming track matches, and the share of the score that is kept.
 * @param {number} playing @param {number} own @param {number | null} reachPercent
 */
export function matchTempo(playing, own, reachPercent) {
  const known = playing > 0 && own > 0;
  const ratio = known ? playing / own : 1;
  const speed = ratio * (ratio > Math.SQRT2 ? 0.5 : ratio < Math.SQRT1_2 ? 2 : 1);
  if (reachPercent === null) return { speed, inReach: true, kept: 1 };
  const near = 100 * Math.abs(speed - 1) <= reachPercent + scoring.REACH_SLACK;
  const stretch = Math.abs(Math.log(speed));
  const kept = near ? 1 - scoring.STRETCH_LOSS * stretch : scoring.OUT_OF_REACH - stretch;
  return { speed, inReach: near && (known || playing <= 0), kept: Math.max(kept, 0) };
}

/**
 * Return a function that scores the move from `outgoing` to a track. A null reach is any tempo.
 * @param {Track} outgoing @param {number | null} reachPercent @param {Basis} by
 */
export function judgeFrom(outgoing, reachPercent, by) {
  const chances = centresOf(outgoing, by, new Float64Array(scoring.AFFINITY.length));
  const wanted = scoring.AFFINITY.map((row) => dot(row, chances));
  const raisedBy = Array.from({ length: 12 }, (_, up) => ({
    affinities: wanted.map((__, centre) => wanted[centre - (centre % 12) + ((centre + up) % 12)]),
    tiv: lowered(outgoing.tiv, up),
  }));
  const precision = 10 ** scoring.SCORE_DECIMALS;

  /** @param {Track} track @param {{affinities: number[], tiv: Tiv}} wanted */
  function fitOf(track, { affinities, tiv }) {
    if (by === "tiv") return nearness(tiv, track.tiv);
    const affinity = dot(affinities, centresOf(track, by, chances));
    if (by !== "both") return affinity;
    return scoring.KEY_WEIGHT * affinity + (1 - scoring.KEY_WEIGHT) * closeness(tiv, track.tiv);
  }

  /** @param {Track} track @returns {Match} */
  return (track) => {
    const { speed, inReach, kept } = matchTempo(outgoing.bpmOut, track.bpmIn, reachPercent);
    const keyed = isKeyed(outgoing, by) && isKeyed(track, by);
    const pitch =
      (track.cents - outgoing.cents) / 100 + (scoring.keylock ? 0 : 12 * Math.log2(speed));
    const nearest = Math.floor(pitch + 0.5);
    const transposition = ((nearest % 12) + 12) % 12;
    let harmony = scoring.KEYLESS_HARMONY;
    if (keyed) {
      harmony = fitOf(track, raisedBy[transposition]);
      harmony *= 1 - scoring.DETUNING_LOSS * Math.sin(Math.PI * (pitch - nearest)) ** 2;
    }
    const score = Math.round(harmony * kept * precision) / precision;
    return { track, score, keyed, speed, inReach, transposition, cents: 100 * (pitch - nearest) };
  };
}

/** @param {Match} match */
export function gradeOf({ keyed, score }) {
  return keyed ? scoring.GRADES.find(([least]) => score >= least)[1] : scoring.KEYLESS_GRADE;
}
