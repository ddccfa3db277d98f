// Tracks as list rows, and what a click or a key does to a track wherever it is shown.

import { childrenOf, element, icon, passFocus, smallButton, targetOf } from "./dom.js";
import { state, update, watch } from "./state.js";

/** @type {WeakMap<Element, Track>} */
const trackOfRow = new WeakMap();

/** @type {TrackActions} */
let actions;

/** @param {TrackActions} given */
export function setTrackActions(given) {
  actions = given;
}

/**
 * Act on a click or on Enter: select and play, unless Shift or Alt is held.
 * @param {Track} track @param {MouseEvent | KeyboardEvent} event
 */
export function activate(track, event) {
  if (event.shiftKey) actions.add(track);
  else if (event.altKey) actions.together(track);
  else actions.play(track);
}

/**
 * A row whose main button holds `content`.
 * @param {Track} track @param {...Child} content
 */
export function trackRow(track, ...content) {
  /** @type {Attributes} */
  const pick = { class: "pick", title: track.name, click: (event) => activate(track, event) };
  const point = () => state.pointed !== track && update({ pointed: track });
  const leave = () => update({ pointed: null });
  const row = element(
    "li",
    { pointermove: point, pointerleave: leave, focusin: point, focusout: leave },
    element("button", pick, ...content),
    smallButton(actions.togetherLabel, actions.togetherSign(), () => actions.together(track)),
    smallButton("Add to set", icon("plus"), () => actions.add(track)),
  );
  for (const button of childrenOf(row)) button.tabIndex = -1;
  trackOfRow.set(row, track);
  return row;
}

/** The track of the row that has the focus, if any. */
export const focusedTrack = () => trackOfRow.get(document.activeElement.closest("li"));

/**
 * Replace a list's rows. The list is one tab stop, and keeps the keyboard's focus.
 * @param {HTMLElement} list @param {HTMLElement[]} rows
 */
export function fillList(list, rows) {
  const hadFocus = list.querySelector(":focus-visible");
  list.replaceChildren(...rows);
  markSelected(list);
  const first = list.querySelector(".pick");
  if (first) first.tabIndex = 0;
  if (hadFocus) first?.focus();
}

/** @param {HTMLElement} list */
function markSelected(list) {
  for (const row of list.children) {
    row.ariaCurrent = trackOfRow.get(row) === state.selected ? "true" : null;
  }
}

/** @param {HTMLElement} list */
export function setUpList(list) {
  watch(["selected"], () => markSelected(list));
  list.addEventListener("keydown", (event) => {
    const row = targetOf(event).closest("li");
    /** @type {Record<string, Node>} */
    const next = {
      ArrowDown: row.nextElementSibling?.firstChild,
      ArrowUp: row.previousElementSibling?.firstChild,
      ArrowRight: targetOf(event).nextElementSibling,
      ArrowLeft: targetOf(event).previousElementSibling,
      Home: list.firstChild.firstChild,
      End: list.lastChild.firstChild,
    };
    if (!(event.key in next)) return;
    event.preventDefault();
    const target = /** @type {HTMLElement} */ (next[event.key]);
    if (target?.matches(".pick")) passFocus(list.querySelector("[tabindex='0']"), target);
    else target?.focus();
  });
}
