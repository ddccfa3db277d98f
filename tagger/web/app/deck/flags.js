// The cues over a waveform. A click jumps to one; while checking by ear it can also be dragged.

import { editTrack } from "../data/edits.js";
import { childrenOf, element } from "../../shared/dom.js";
import { clamp, clock } from "../../shared/format.js";
import { deck } from "../data/selection.js";
import { state, update, watch } from "../data/state.js";
import { cueName } from "../common/words.js";

const MOST_CLICK_PIXELS = 4;

/** @param {number} index */
export function goToCue(index) {
  update({ cue: index });
  deck.seek(state.detail.cues[index].start);
}

/**
 * Fill `strip` with flags. `span` gives the seconds that it covers.
 * Returns a function to place them.
 * @param {HTMLElement} strip @param {() => number[]} span
 */
export function setUpFlags(strip, span) {
  /** @type {{index: number, time: number, grabOffset: number, pressedAt: number} | null} */
  let dragged = null;

  function place() {
    const [from, to] = span();
    const flags = childrenOf(strip);
    state.detail?.cues.forEach(({ start }, index) => {
      const share = ((dragged?.index === index ? dragged.time : start) - from) / (to - from);
      const flag = flags[index];
      if (!flag) return;
      flag.hidden = !(share >= 0 && share <= 1) && dragged?.index !== index;
      flag.style.left = `${100 * share}%`;
    });
  }

  /** @param {PointerEvent} event */
  function timeAt({ clientX }) {
    const [from, to] = span();
    const share =
      (clientX - dragged.grabOffset - strip.getBoundingClientRect().left) / strip.clientWidth;
    return clamp(from + share * (to - from), 0, deck.duration);
  }

  /** @param {Cue} cue @param {number} index */
  function makeFlag(cue, index) {
    const { start, kind } = cue;
    let moved = false;
    /** @param {PointerEvent} event */
    const pointerdown = (event) => {
      moved = false;
      if (state.view !== "check") return;
      const grabOffset = event.clientX - flag.getBoundingClientRect().left;
      dragged = { index, time: start, grabOffset, pressedAt: event.clientX };
      flag.setPointerCapture(event.pointerId);
    };
    /** @param {PointerEvent} event */
    const pointermove = (event) => {
      if (!dragged) return;
      moved ||= Math.abs(event.clientX - dragged.pressedAt) > MOST_CLICK_PIXELS;
      if (moved) dragged.time = timeAt(event);
      place();
    };
    const lostpointercapture = () => {
      const time = dragged?.time;
      dragged = null;
      if (moved) moveCue(index, time).finally(place);
    };
    const label = `Cue ${index + 1}: ${cueName(cue)} at ${clock(start)}`;
    const click = () => moved || goToCue(index);
    const listeners = { click, pointerdown, pointermove, lostpointercapture };
    const flag = element(
      "button",
      { "aria-label": label, title: label, "data-kind": kind, ...listeners },
      element("b", {}, String(index + 1)),
      element("bdi", {}, cueName(cue)),
    );
    return flag;
  }

  watch(["detail"], () => {
    strip.replaceChildren(...(state.detail?.cues ?? []).map(makeFlag));
    place();
  });
  watch(["detail", "cue", "view"], () => {
    [...strip.children].forEach((flag, index) => {
      flag.ariaCurrent = state.view === "check" && index === state.cue ? "true" : null;
    });
  });
  return place;
}

/**
 * Move a cue to the beat nearest a time. It stays selected, even if it passes another cue.
 * @param {number} index @param {number} time
 */
export async function moveCue(index, time) {
  followCue(await editTrack({ action: "move_cue", index, time }), time);
}

/** @param {Detail} detail @param {number} time */
export function followCue({ id, cues }, time) {
  const gaps = cues.map(({ start }) => Math.abs(start - time));
  if (id === state.selected?.id) update({ cue: gaps.indexOf(Math.min(...gaps)) });
}
