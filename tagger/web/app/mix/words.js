// Lengths and key shifts in a DJ's words.

import { signed } from "../../shared/format.js";
import { BEATS_PER_BAR } from "./opened.js";
import { counted } from "../common/words.js";

/** @param {number} beats */
export const lengthWords = (beats) =>
  beats % BEATS_PER_BAR ? counted(beats, "beat") : counted(beats / BEATS_PER_BAR, "bar");

/** @param {number} shift */
export const semitones = (shift) =>
  `${signed(shift, Number.isInteger(shift) ? 0 : 2)} semitone${Math.abs(shift) === 1 ? "" : "s"}`;
