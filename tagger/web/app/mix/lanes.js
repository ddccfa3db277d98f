// Drawing a transition: both tracks on one line of bars, each whole track, and the clash.

import { clearedContext } from "../common/controls.js";
import { byId, element } from "../../shared/dom.js";
import { BEATS_PER_BAR, room, SAME_SECONDS, shownDraft, SIDES, trackOn } from "./opened.js";
import { state, watch } from "../data/state.js";
import { paintWaveform } from "../deck/waveform.js";

/** The share of the lanes' width that lies before the overlap. */
export const LEAD = 0.25;
const FEWEST_BEATS_IN_VIEW = 96;
const COLOURS = { a: "#55d6f5", b: "#c3a6ff" };
const [TINT_OF_B, SILENT, BAR, PHRASE] = ["#b98cffa6", "#0b0d12c4", "#ffffff1f", "#ffffff8c"];
const LEAST_BAR_GAP = 6;
const FLAG_HEIGHT = 14;
// The server's measure is 1 for a usual outro over a usual intro.
const [RUBS_FROM, CLASHES_FROM] = [0.75, 1.5];

/** @param {Side} side @param {"lane" | "whole"} part */
export const partOf = (side, part) => byId(`${part}-${side}`);

/** The incoming track's beats across the lanes. A drag does not change it. */
export const beatsInView = () => Math.max(FEWEST_BEATS_IN_VIEW, 2 * state.transition.beats + 32);

/**
 * A track's seconds that pass in one beat of the incoming track.
 * @param {Side} side
 */
export function beatSeconds(side) {
  const { start, end } = state.transition[side];
  return (end - start) / state.transition.beats;
}

/**
 * The bar at a second of a track, as in "bar 17", or "" if the track has no grid.
 * @param {Side} side @param {number} seconds
 */
export function barAt(side, seconds) {
  const { bars, has_grid: hasGrid } = state.transition[side];
  const count = bars.filter((bar) => bar < seconds + SAME_SECONDS).length;
  return hasGrid ? `bar ${Math.max(count, 1)}` : "";
}

/** @param {number} clash */
export const clashLevel = (clash) =>
  clash < RUBS_FROM ? "smooth" : clash < CLASHES_FROM ? "rubs" : "clashes";

/**
 * The seconds of a track at which the overlap starts and ends.
 * @param {Side} side
 */
function overlapIn(side) {
  const draft = shownDraft();
  return [draft[side], draft[side] + draft.beats * beatSeconds(side)];
}

/**
 * Paint a track's waveform, dark where it is not heard. Returns what is needed to paint on it.
 * @param {Side} side @param {"lane" | "whole"} part @param {number} from @param {number} to
 */
function paintTrack(side, part, from, to) {
  const canvas = partOf(side, part).querySelector("canvas");
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!width) return null;
  paintWaveform(canvas, { peaks: state.mixPeaks[side], detail: null }, from, to);
  const context = canvas.getContext("2d");
  /** @param {number} time */
  const x = (time) => ((time - from) / (to - from)) * width;
  /** @param {number} left @param {number} right @param {string | CanvasGradient} colour */
  const cover = (left, right, colour) => {
    context.fillStyle = colour;
    context.fillRect(left, 0, right - left, height);
  };
  const [start, end] = overlapIn(side).map(x);
  context.globalCompositeOperation = "source-atop";
  if (side === "b") cover(0, width, TINT_OF_B);
  const { from: cameIn, until } = room();
  const place = state.set.findIndex(({ id }) => id === trackOn("a").id);
  if (side === "a") {
    if (cameIn) cover(0, x(state.plan.steps[place].mix_in), SILENT);
    cover(end, Math.max(end, width), SILENT);
  } else {
    cover(Math.min(start, 0), start, SILENT);
    if (until !== null) cover(x(until), Math.max(x(until), width), "#0b0d1280");
  }
  context.globalCompositeOperation = "source-over";
  return { context, x, cover, start, end, width, height };
}

/**
 * Paint one of the DJ's cues as a white flag, on the side of a lane that has no bar numbers.
 * @param {CanvasRenderingContext2D} context
 * @param {string} name @param {number} left @param {number} top
 */
function paintFlag(context, name, left, top) {
  context.fillStyle = "#fff";
  context.fillRect(left, 0, 1, context.canvas.clientHeight);
  context.fillRect(left, top, context.measureText(name).width + 8, FLAG_HEIGHT);
  context.fillStyle = "#0b0d12";
  context.fillText(name, left + 4, top + FLAG_HEIGHT - 3);
}

/** @param {Side} side */
function paintLane(side) {
  const seconds = beatsInView() * beatSeconds(side);
  const from = shownDraft()[side] - LEAD * seconds;
  const painted = paintTrack(side, "lane", from, from + seconds);
  if (!painted) return;
  const { context, x, cover, start, end, width, height } = painted;
  const { bars, phrases, has_grid: hasGrid } = state.transition[side];
  if (hasGrid && x(bars[1]) - x(bars[0]) > LEAST_BAR_GAP) {
    for (const time of bars) cover(Math.round(x(time)), Math.round(x(time)) + 1, BAR);
  }
  // The track's fader: it is open at the top.
  const [open, closed] = [1.5, height - 1.5];
  const opens = shownDraft().style === "cut" ? start : end;
  context.beginPath();
  context.moveTo(side === "a" ? 0 : start, side === "a" ? open : closed);
  context.lineTo(side === "a" ? start : opens, open);
  context.lineTo(side === "a" ? end : width, side === "a" ? closed : open);
  Object.assign(context, { strokeStyle: "#0b0d12", lineWidth: 4 });
  context.stroke();
  Object.assign(context, { strokeStyle: COLOURS[side], lineWidth: 2 });
  context.stroke();
  context.font = "600 11px system-ui, sans-serif";
  context.lineJoin = "round";
  for (const time of phrases.filter((each) => x(each) > -60 && x(each) < width)) {
    const [words, y] = [barAt(side, time), side === "a" ? height - 4 : 12];
    cover(Math.round(x(time)), Math.round(x(time)) + 1, PHRASE);
    Object.assign(context, { fillStyle: "#e9ecf2", strokeStyle: "#0b0d12", lineWidth: 3 });
    context.strokeText(words, x(time) + 6, y);
    context.fillText(words, x(time) + 6, y);
  }
  const top = side === "a" ? 0 : height - FLAG_HEIGHT;
  for (const cue of state.mixCues[side]) {
    paintFlag(context, cue.name || "Your cue", Math.round(x(cue.start)), top);
  }
}

/** @param {Side} side */
function paintWhole(side) {
  const painted = paintTrack(side, "whole", 0, trackOn(side).duration);
  if (!painted) return;
  const { context, x, cover, start, end, height } = painted;
  for (const time of state.transition[side].phrases) {
    cover(Math.round(x(time)), Math.round(x(time)) + 1, "#ffffff38");
  }
  context.fillStyle = "#fff";
  for (const cue of state.mixCues[side]) {
    context.fillRect(Math.round(x(cue.start)), 0, 1, height);
    context.fillRect(Math.round(x(cue.start)), height - 6, 7, 6);
  }
  cover(start, end, "#ffffff38");
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 2 });
  context.strokeRect(start + 1, 1, Math.max(end - start - 2, 1), height - 2);
}

function showBars() {
  const { beats, style } = shownDraft();
  const clash = state.draft ? null : state.clash;
  const count = style === "cut" ? 0 : Math.ceil(beats / BEATS_PER_BAR);
  const cells = Array.from({ length: count }, (_, bar) => {
    const level = clash?.length ? clashLevel(clash[bar]) : "";
    const title = `Bar ${bar + 1} of the mix${level && `: ${level}`}`;
    return element("span", { "data-level": level, title }, String(bar + 1));
  });
  byId("clash").replaceChildren(...cells);
  byId("mix").style.setProperty("--overlap", `${(100 * beats) / beatsInView()}%`);
}

function paint() {
  for (const side of SIDES) partOf(side, "lane").classList.toggle("loading", !state.mixPeaks[side]);
  byId("overlap").hidden = !state.transition;
  if (!state.transition) {
    for (const canvas of byId("mix").querySelectorAll("canvas")) clearedContext(canvas);
    return;
  }
  SIDES.forEach(paintLane);
  SIDES.forEach(paintWhole);
  showBars();
}

export function setUpLanes() {
  byId("mix").style.setProperty("--lead", `${100 * LEAD}%`);
  watch(["transition", "draft", "clash", "mixPeaks", "mixCues", "plan"], paint);
  new ResizeObserver(paint).observe(byId("mix-lanes"));
}
