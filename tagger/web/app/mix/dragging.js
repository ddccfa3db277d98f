// Moving a transition's points and changing its length, by pointer and by keyboard.

import { byId } from "../../shared/dom.js";
import { beatSeconds, beatsInView, LEAD, partOf } from "./lanes.js";
import { seekBeats } from "./listening.js";
import { change, room, SAME_SECONDS, shownDraft, SIDES, trackOn } from "./opened.js";
import { state, update } from "../data/state.js";

const LEAST_DRAG_PIXELS = 4;
/** @type {Record<string, number>} */
const DIRECTIONS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

/** @param {number[]} values @param {number} wanted */
const nearest = (values, wanted) =>
  values.reduce((best, each) => (Math.abs(each - wanted) < Math.abs(best - wanted) ? each : best));

/**
 * The seconds at which a track's point may stand: its phrases or bars, and where it is now.
 * @param {Side} side @param {boolean} byBar
 */
function stops(side, byBar) {
  const { bars, phrases, start } = state.transition[side];
  const { from, until } = room();
  const earliest = side === "a" ? from - SAME_SECONDS : 0;
  const end = (side === "b" && until) || trackOn(side).duration;
  const fits = (/** @type {number} */ time) =>
    time >= earliest && time + beatSeconds(side) < end && Math.abs(time - start) > SAME_SECONDS;
  return [start, ...(byBar ? bars : phrases).filter(fits)].sort((one, other) => one - other);
}

/**
 * The next stop before or after a track's point, if there is one.
 * @param {Side} side @param {number} direction
 */
export function nextStop(side, direction, byBar = false) {
  const now = shownDraft()[side];
  const beyond = stops(side, byBar).filter((time) => direction * (time - now) > SAME_SECONDS);
  return beyond.at(direction > 0 ? 0 : -1);
}

/** @param {Side} side @param {number} direction @param {boolean} byBar */
function step(side, direction, byBar) {
  const time = state.transition ? nextStop(side, direction, byBar) : undefined;
  if (time !== undefined) change({ [side]: time });
}

/**
 * The change that gives the transition a length. A cut becomes a blend or a fade.
 * @param {number} beats @returns {Partial<Draft>}
 */
export function withLength(beats) {
  const { style } = shownDraft();
  return { beats, style: style !== "cut" ? style : state.transition.can_blend ? "blend" : "fade" };
}

/**
 * Make an element draggable. Its functions get where the pointer is and where it went down, as
 * shares of the lanes' width. `dragged` is drawn meanwhile, and `dropped` is kept.
 * @typedef {(at: number, from: number, before: Draft, byBar: boolean) => Partial<Draft>} Drag
 * @param {HTMLElement} node
 * @param {{dragged: Drag, dropped?: Drag, clicked?: (at: number) => unknown}} acts
 */
function draggable(node, { dragged, dropped = dragged, clicked }) {
  node.addEventListener("pointerdown", (down) => {
    if (down.button || !state.transition) return;
    const { left, width } = partOf("a", "lane").getBoundingClientRect();
    const [pair, earlier, before] = [state.mix, state.draft, shownDraft()];
    const from = (down.clientX - left) / width;
    const listening = new AbortController();
    let moved = false;
    const isOpen = () => state.mix === pair && state.transition;
    /** @param {Drag} act @param {PointerEvent} event */
    const draftOf = (act, { clientX, shiftKey }) => ({
      ...before,
      ...act((clientX - left) / width, from, before, shiftKey),
    });
    const stop = () => {
      listening.abort();
      if (isOpen()) update({ draft: null });
    };
    /** @param {PointerEvent} event */
    const move = (event) => {
      moved ||= Math.abs(event.clientX - down.clientX) >= LEAST_DRAG_PIXELS;
      if (moved && isOpen()) update({ draft: draftOf(dragged, event) });
    };
    /** @param {PointerEvent} event */
    const drop = (event) => {
      stop();
      if (!isOpen()) return;
      if (!moved && clicked) return clicked(from);
      const draft = draftOf(dropped, event);
      if (earlier || JSON.stringify(draft) !== JSON.stringify(before)) change(draft);
    };
    /** @param {KeyboardEvent} event */
    const escape = (event) => {
      if (event.key !== "Escape") return;
      event.preventDefault();
      stop();
    };
    const { signal } = listening;
    node.setPointerCapture(down.pointerId);
    node.addEventListener("pointermove", move, { signal });
    node.addEventListener("pointerup", drop, { signal });
    node.addEventListener("pointercancel", stop, { signal });
    addEventListener("keydown", escape, { signal, capture: true });
  });
}

/** @param {HTMLElement} node @param {(direction: number, byBar: boolean) => unknown} act */
function onArrows(node, act) {
  node.addEventListener("keydown", (event) => {
    if (!(event.key in DIRECTIONS) || event.altKey || event.metaKey || !state.transition) return;
    event.preventDefault();
    act(DIRECTIONS[event.key], event.shiftKey);
  });
}

/** @param {Side} side */
function setUpSide(side) {
  /** @param {number} time @param {boolean} byBar */
  const snapped = (time, byBar) => ({ [side]: nearest(stops(side, byBar), time) });
  /** @param {number} at @param {number} from @param {Draft} before */
  const slid = (at, from, before) => before[side] - (at - from) * beatsInView() * beatSeconds(side);
  draggable(partOf(side, "lane"), {
    dragged: (at, from, before) => ({ [side]: slid(at, from, before) }),
    dropped: (at, from, before, byBar) => snapped(slid(at, from, before), byBar),
    clicked: (at) => seekBeats((at - LEAD) * beatsInView()),
  });
  draggable(partOf(side, "whole"), {
    dragged: (at, from, before, byBar) => {
      const { duration } = trackOn(side);
      const held = from * duration - before[side];
      const isOnFrame = held >= 0 && held <= before.beats * beatSeconds(side);
      return snapped(at * duration - (isOnFrame ? held : 0), byBar);
    },
  });
  onArrows(partOf(side, "whole"), (direction, byBar) => step(side, direction, byBar));
  for (const [name, direction] of Object.entries({ earlier: -1, later: 1 })) {
    byId(`${name}-${side}`).addEventListener("click", (e) => step(side, direction, e.shiftKey));
  }
}

export function setUpDragging() {
  SIDES.forEach(setUpSide);
  draggable(byId("overlap-end"), {
    dragged: (at, _, before) => {
      const beats = nearest(
        [before.beats, ...state.transition.lengths],
        (at - LEAD) * beatsInView(),
      );
      return beats === before.beats ? {} : withLength(beats);
    },
  });
  onArrows(byId("overlap-end"), (direction) => {
    const others = state.transition.lengths.filter((n) => direction * (n - shownDraft().beats) > 0);
    if (others.length) change(withLength(others.at(direction > 0 ? 0 : -1)));
  });
}
