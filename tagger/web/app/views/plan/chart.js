// The set's energy, tempo and keys over time.

import { byId, svgElement } from "../../../shared/dom.js";
import { clock } from "../../../shared/format.js";
import { shiftedKey } from "./shifted.js";
import { state, update, watch } from "../../data/state.js";

/**
 * A track's place along the chart, in pixels.
 * @typedef {object} Span
 * @property {PlanStep} step
 * @property {Track} track
 * @property {number} left
 * @property {number} width
 * @property {number} middle
 * @property {boolean} fitsLabel
 */

const [LEFT, RIGHT, TOP] = [64, 16, 10];
const [KEY_HEIGHT, AXIS_HEIGHT, GAP] = [20, 22, 6];
const ENERGY_SHARE = 0.6;
const LEAST_TEMPO_RANGE = 8;
const LEAST_LABELLED_WIDTH = 26;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 360, 1440, 10080];

/** @param {number} x @param {number} y @param {string | number} words */
const label = (x, y, words, kind = "") => svgElement("text", { x, y, class: kind }, String(words));
/** @param {number[][]} points @param {string} kind */
const line = (points, kind) => svgElement("polyline", { points: points.join(" "), class: kind });

/** @param {Span[]} spans @param {number} top @param {number} bottom */
function energyLane(spans, top, bottom) {
  const levels = spans.flatMap(({ track, step }) => [track.energy || 1, step.target_energy ?? 1]);
  const highest = Math.max(...levels) + 0.5;
  /** @param {number} level */
  const y = (level) => bottom - (level / highest) * (bottom - top);
  const bars = spans.flatMap(({ track, left, width, middle, fitsLabel }) => {
    const level = track.energy || 0;
    const box = { x: left, y: y(level), width, height: bottom - y(level), rx: 3, class: "bar" };
    const number = fitsLabel && level ? label(middle, bottom - 8, level, "value") : "";
    const click = () => update({ place: { instead_of: track.id } });
    return [svgElement("rect", { ...box, click }, svgElement("title", {}, track.name)), number];
  });
  const aimed = spans.filter(({ step }) => step.target_energy);
  const aim = line(
    aimed.map(({ step, middle }) => [middle, y(step.target_energy)]),
    "aim",
  );
  const middleY = (top + bottom) / 2;
  const sample = [12, 50].map((x) => [x, middleY + 20]);
  const legend = aimed.length
    ? [label(12, middleY + 8, "Target", "lane"), line(sample, "aim")]
    : [];
  return [label(12, middleY - 10, "Energy", "lane"), ...legend, ...bars, aim];
}

/** @param {Span[]} spans @param {number} top @param {number} bottom */
function tempoLane(spans, top, bottom) {
  const timed = spans.filter(({ track }) => track.bpm);
  const tempos = timed.map(({ track }) => track.bpm);
  const [low, high] = [Math.min(...tempos), Math.max(...tempos)];
  const range = Math.max(high - low, LEAST_TEMPO_RANGE);
  /** @param {number} bpm */
  const y = (bpm) => bottom - 2 - (0.5 + (bpm - (low + high) / 2) / range) * (bottom - top - 18);
  const points = timed.flatMap(({ track, left, width }) =>
    [left + 0.1 * width, left + 0.9 * width].map((x) => [x, y(track.bpm)]),
  );
  const numbers = timed
    .filter(({ fitsLabel }) => fitsLabel)
    .map(({ track, middle }) => label(middle, y(track.bpm) - 9, Math.round(track.bpm)));
  return [label(12, (top + bottom) / 2, "BPM", "lane"), line(points, "tempo"), ...numbers];
}

/** @param {Span[]} spans @param {number} top */
function keyLane(spans, top) {
  const middleY = top + KEY_HEIGHT / 2;
  const blocks = spans.flatMap(({ track, step, left, width, middle, fitsLabel }) => {
    const { code, colour } = shiftedKey(track.key, step.shift_semitones);
    return [
      svgElement("rect", { x: left, y: top, width, height: KEY_HEIGHT, rx: 3, fill: colour }),
      fitsLabel ? label(middle, middleY, code, "code") : "",
    ];
  });
  return [label(12, middleY, "Key", "lane"), ...blocks];
}

/** @param {number} seconds @param {(time: number) => number} x @param {number} y */
function timeAxis(seconds, x, y) {
  const step = 60 * (TICK_MINUTES.find((minutes) => x(60 * minutes) - x(0) >= 80) ?? seconds);
  const times = Array.from({ length: Math.floor(seconds / step) + 1 }, (_, n) => n * step);
  return times.map((time) => label(x(time), y, clock(time), "tick"));
}

/** A band behind the chosen track. @param {Span[]} spans @param {number} bottom */
function highlight(spans, bottom) {
  return spans
    .filter(({ step }) => step.id === state.place?.instead_of)
    .map(({ left, width }) =>
      svgElement("rect", { x: left - 2, y: 0, width: width + 4, height: bottom, class: "chosen" }),
    );
}

function draw() {
  const chart = byId("chart");
  const { plan, set } = state;
  chart.toggleAttribute("hidden", !set.length);
  const { width, height } = chart.getBoundingClientRect();
  if (!width || !plan.seconds) return;
  /** @param {number} time */
  const x = (time) => LEFT + (time / plan.seconds) * (width - LEFT - RIGHT);
  const spans = plan.steps.map((step, place) => {
    const [left, right] = [step.starts, plan.steps[place + 1]?.starts ?? plan.seconds].map(x);
    const inner = Math.max(right - left - 2, (right - left) / 2);
    const fitsLabel = inner >= LEAST_LABELLED_WIDTH;
    return { step, track: set[place], left, width: inner, middle: left + inner / 2, fitsLabel };
  });
  const keyTop = height - AXIS_HEIGHT - KEY_HEIGHT;
  const split = TOP + ENERGY_SHARE * (keyTop - TOP);
  chart.replaceChildren(
    ...highlight(spans, height - AXIS_HEIGHT + 2),
    ...energyLane(spans, TOP, split - GAP),
    ...tempoLane(spans, split, keyTop - GAP),
    ...keyLane(spans, keyTop),
    ...timeAxis(plan.seconds, x, height - AXIS_HEIGHT / 2),
  );
}

export function setUpChart() {
  watch(["plan", "place"], draw);
  new ResizeObserver(draw).observe(byId("chart"));
}
