// The DJ's own cues from their programs, along the foot of a waveform. A click jumps to one.
// They cannot be edited here.

import { get } from "../data/api.js";
import { childrenOf, element } from "../../shared/dom.js";
import { clock } from "../../shared/format.js";
import { programLabel } from "../data/programs.js";
import { deck } from "../data/selection.js";
import { state, update, watch } from "../data/state.js";
import { taskQueue } from "../common/timing.js";

// The first reading of a large collection takes seconds, so requests must not pile up behind it.
const reading = taskQueue();

function fetchDjCues() {
  const track = state.selected;
  if (!track) return;
  reading(async () => {
    if (track !== state.selected) return;
    const djCues = await get(`tracks/${track.id}/dj_cues`).catch((error) => ({
      cues: /** @type {DjCue[]} */ ([]),
      notes: [`Your own cues are not shown: ${error.message}`],
    }));
    if (track === state.selected) update({ djCues });
  });
}

/** Fetch the selected track's cues, and again when the DJ comes back from their program. */
export function setUpDjCues() {
  /** @type {Track | null} */
  let shown = null;
  watch(["selected"], () => {
    if (shown === state.selected) return;
    shown = state.selected;
    update({ djCues: null });
    fetchDjCues();
  });
  addEventListener("focus", fetchDjCues);
}

/** @param {DjCue} cue */
function makeFlag({ start, name, programs }) {
  const where = programs.map(programLabel).join(", ");
  const label = `Your cue in ${where}${name && `: ${name}`} at ${clock(start)}`;
  const title = `${label}\ntagger never changes it.`;
  return element(
    "button",
    { "aria-label": label, title, click: () => deck.seek(start) },
    element("bdi", {}, name),
    element("small", {}, where),
  );
}

/**
 * Fill `strip` with flags. `span` gives the seconds that it covers.
 * Returns a function to place them.
 * @param {HTMLElement} strip @param {() => number[]} span
 */
export function setUpDjFlags(strip, span) {
  function place() {
    const [from, to] = span();
    const shares = (state.djCues?.cues ?? []).map(({ start }) => (start - from) / (to - from));
    childrenOf(strip).forEach((flag, index) => {
      const [share, next = 1] = shares.slice(index);
      flag.hidden = !(share >= 0 && share <= 1);
      flag.style.left = `${100 * share}%`;
      flag.style.setProperty("--room", `${100 * (next - share)}%`);
    });
  }
  watch(["djCues"], () => {
    strip.replaceChildren(...(state.djCues?.cues ?? []).map(makeFlag));
    place();
  });
  return place;
}
