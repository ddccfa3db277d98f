// The tempo filter: two boxes, and a histogram to drag across.

import { byId, svgElement } from "./dom.js";
import { clamp } from "./format.js";
import { tracks } from "./library.js";
import { state, update, watch } from "./state.js";

const BARS = 25;

export function setUpTempo() {
  const tempos = tracks.map((track) => track.bpm).filter(Boolean);
  byId("tempo").hidden = !tempos.length;
  if (!tempos.length) return;
  const lowest = Math.floor(tempos.reduce((a, b) => Math.min(a, b)));
  const highest = Math.floor(tempos.reduce((a, b) => Math.max(a, b))) + 1;
  const tempoAt = (fraction) => lowest + clamp(fraction, 0, 1) * (highest - lowest);

  const counts = new Array(BARS).fill(0);
  for (const bpm of tempos) counts[Math.floor(((bpm - lowest) / (highest - lowest)) * BARS)] += 1;
  const bars = counts.map((count, bar) => {
    const height = 30 * Math.sqrt(count / Math.max(...counts));
    return svgElement("rect", { x: (100 * bar) / BARS, y: 30 - height, width: 80 / BARS, height });
  });
  const chart = byId("tempo-bars");
  chart.append(...bars);

  const boxes = [byId("tempo-from"), byId("tempo-to")];
  boxes.forEach((box, end) => {
    box.placeholder = end ? highest : lowest;
    box.addEventListener("input", () => {
      const [low, high] = boxes.map(({ value }) => (value === "" ? null : Number(value)));
      update({ tempoRange: [low ?? -Infinity, high ?? Infinity] });
    });
  });

  let anchor;
  const tempoUnder = (event) => Math.round(tempoAt(event.offsetX / chart.clientWidth));
  chart.addEventListener("pointerdown", (event) => {
    chart.setPointerCapture(event.pointerId);
    anchor = tempoUnder(event);
  });
  chart.addEventListener("pointermove", (event) => {
    if (!chart.hasPointerCapture(event.pointerId)) return;
    update({ tempoRange: [anchor, tempoUnder(event)].sort((a, b) => a - b) });
  });

  watch(["tempoRange"], () => {
    const [low, high] = state.tempoRange;
    bars.forEach((rect, bar) => {
      const outside = tempoAt((bar + 1) / BARS) < low || tempoAt(bar / BARS) > high;
      rect.classList.toggle("outside", outside);
    });
    state.tempoRange.forEach((bpm, end) => {
      const typing = document.activeElement === boxes[end];
      if (!typing) boxes[end].value = Number.isFinite(bpm) ? bpm : "";
    });
  });
}
