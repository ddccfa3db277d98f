// Painting a stretch of a track: the waveform in three bands, over the beat grid.

import { clearedContext } from "../common/controls.js";

/**
 * The seconds in view, the canvas's size, and the pixel at which a time is drawn.
 * @typedef {{from: number, to: number, width: number, height: number, x(time: number): number}}
 *   WaveView
 */

const BANDS = { peak: "#2b6f9e", low: "#3fb4e6", high: "#e4f4fb" };
const [BEAT, BAR, BAR_NUMBER] = ["#ffffff40", "#ff6b6b", "#c6ccd8"];
const FAINT_BAR = "#ffffff1c";
const LEAST_LINE_GAP = 12;
const LEAST_NUMBER_GAP = 60;
// This share of the points fits the height, so one very loud hit does not make the rest tiny.
const SHARE_THAT_FITS = 0.995;

/** @type {WeakMap<Peaks, Map<number, {bands: Float32Array[], top: number}>>} */
const averagedBands = new WeakMap();

/**
 * The bands with every `step` points averaged, and the value that fills the height.
 * @param {Peaks} peaks @param {number} step
 */
function bandsAt(peaks, step) {
  if (!averagedBands.has(peaks)) averagedBands.set(peaks, new Map());
  const known = averagedBands.get(peaks);
  if (!known.has(step)) {
    const bands = [peaks.peak, peaks.low, peaks.high].map((band) => {
      const means = new Float32Array(Math.ceil(band.length / step));
      band.forEach((value, n) => (means[Math.floor(n / step)] += value / step));
      return means;
    });
    const loud = bands[0].slice().sort()[Math.floor(SHARE_THAT_FITS * bands[0].length)];
    known.set(step, { bands, top: Math.max(loud, 1) });
  }
  return known.get(step);
}

/** @param {CanvasRenderingContext2D} context @param {Peaks} peaks @param {WaveView} view */
function paintBands(context, peaks, { from, to, width, height, x }) {
  const step = Math.max(Math.floor(((to - from) * peaks.rate) / width), 1);
  const { bands, top } = bandsAt(peaks, step);
  const seconds = step / peaks.rate;
  const first = Math.max(Math.floor(from / seconds) - 1, 0);
  const last = Math.min(Math.ceil(to / seconds), bands[0].length - 1);
  Object.values(BANDS).forEach((colour, band) => {
    /** @param {number} n @param {number} side */
    const edge = (n, side) =>
      context.lineTo(x((n + 0.5) * seconds), height * (0.5 + (0.47 * side * bands[band][n]) / top));
    context.beginPath();
    for (let n = first; n <= last; n++) edge(n, -1);
    for (let n = last; n >= first; n--) edge(n, 1);
    context.fillStyle = colour;
    context.fill();
  });
}

/**
 * Zoomed in, draw every beat and each bar's number. Zoomed out, draw only the bars that fit.
 * @param {CanvasRenderingContext2D} context @param {Detail} detail @param {WaveView} view
 */
function paintGrid(context, { beats, downbeats }, { from, to, height, x }) {
  if (downbeats.length < 2) return;
  const barWidth = (x(downbeats.at(-1)) - x(downbeats[0])) / (downbeats.length - 1);
  const near = barWidth >= LEAST_NUMBER_GAP;
  const every = 2 ** Math.max(Math.ceil(Math.log2(LEAST_LINE_GAP / barWidth)), 0);
  /** @param {number} time */
  const inView = (time) => time >= from - 1 && time <= to;
  context.fillStyle = BEAT;
  if (near) for (const time of beats.filter(inView)) context.fillRect(x(time) - 0.5, 0, 1, height);
  context.font = "600 11px system-ui, sans-serif";
  downbeats.forEach((time, bar) => {
    if (bar % every || !inView(time)) return;
    context.fillStyle = near ? BAR : FAINT_BAR;
    context.fillRect(near ? x(time) - 1 : Math.round(x(time)), 0, near ? 2 : 1, height);
    context.fillStyle = BAR_NUMBER;
    if (near) context.fillText(String(bar + 1), x(time) + 5, height - 5);
  });
}

/**
 * Paint the seconds `from` to `to`, with whichever of the peaks and the detail have arrived.
 * @param {HTMLCanvasElement} canvas
 * @param {Pick<State, "peaks" | "detail">} sound
 * @param {number} from
 * @param {number} to
 */
export function paintWaveform(canvas, { peaks, detail }, from, to) {
  const context = clearedContext(canvas);
  if (!context || !(to > from)) return;
  const { clientWidth: width, clientHeight: height } = canvas;
  /** @type {WaveView} */
  const view = { from, to, width, height, x: (time) => ((time - from) / (to - from)) * width };
  if (peaks) paintBands(context, peaks, view);
  if (detail) paintGrid(context, detail, view);
}
