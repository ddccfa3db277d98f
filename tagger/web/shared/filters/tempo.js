// The tempo filter: two boxes, and a histogram to drag across.

import { byId, svgElement } from "../dom.js";
import { clamp } from "../format.js";
import { tracks } from "../library.js";
import { state, update, watch } from "../state.js";

const BARS = 25;

let [slowest, fastest] = [0, 1];
/** @param {number} fraction */
const tempoAt = (fraction) => slowest + clamp(fraction, 0, 1) * (fastest - slowest);

function drawHistogram() {
  const tempos = tracks.map((track) => track.bpm).filter(Boolean);
  byId("tempo").hidden = !tempos.length;
  if (!tempos.length) return;
  slowest = Math.floor(tempos.reduce((a, b) => Math.min(a, b)));
  fastest = Math.floor(tempos.reduce((a, b) => Math.max(a, b))) + 1;
  byId("tempo-from").placeholder = String(slowest);
  byId("tempo-to").placeholder = String(fastest);

  const counts = new Array(BARS).fill(0);
  for (const bpm of tempos) counts[Math.floor(((bpm - slowest) / (fastest - slowest)) * BARS)] += 1;
  const bars = counts.map((count, bar) => {
    const height = 30 * Math.sqrt(count / Math.max(...counts));
    return svgElement("rect", { x: (100 * bar) / BARS, y: 30 - height, width: 80 / BARS, height });
  });
  byId("tempo-bars").replaceChildren(...bars);
}

export function setUpTempo() {
  watch(["library"], drawHistogram);
  const chart = byId("tempo-bars");
  const boxes = [byId("tempo-from"), byId("tempo-to")];
  boxes.forEach((box) => {
    box.addEventListener("input", () => {
      const [low, high] = boxes.map(({ value }) => (value === "" ? null : Number(value)));
      update({ tempoRange: [low ?? -Infinity, high ?? Infinity] });
    });
  });

  /** @type {number} */
  let anchor;
  /** @param {PointerEvent} event */
  const tempoUnder = (event) => Math.round(tempoAt(event.offsetX / chart.clientWidth));
  chart.addEventListener("pointerdown", (event) => {
    chart.setPointerCapture(event.pointerId);
    anchor = tempoUnder(event);
  });
  chart.addEventListener("pointermove", (event) => {
    if (!chart.hasPointerCapture(event.pointerId)) return;
    update({ tempoRange: [anchor, tempoUnder(event)].sort((a, b) => a - b) });
  });

  watch(["library", "tempoRange"], () => {
    const [low, high] = state.tempoRange;
    [...chart.children].forEach((rect, bar) => {
      const outside = tempoAt((bar + 1) / BARS) < low || tempoAt(bar / BARS) > high;
      rect.classList.toggle("outside", outside);
    });
    state.tempoRange.forEach((bpm, end) => {
      const typing = document.activeElement === boxes[end];
      if (!typing) boxes[end].value = Number.isFinite(bpm) ? String(bpm) : "";
    });
  });
}
