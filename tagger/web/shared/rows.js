// Tracks as list rows, and what a click or a key does to a track wherever it is shown.

import { element, icon, passFocus, smallButton } from "./dom.js";
import { state, update, watch } from "./state.js";

const trackOfRow = new WeakMap();

/**
 * What the page does to a track: `play` selects and plays it, `add` puts it in the set, and
 * `together` plays it with the selected one, from a button with `togetherLabel` and `togetherSign()`.
 */
let actions;

export function setTrackActions(given) {
  actions = given;
}

/** Act on a click or on Enter: select and play, unless Shift or Alt is held. */
export function activate(track, event) {
  if (event.shiftKey) actions.add(track);
  else if (event.altKey) actions.together(track);
  else actions.play(track);
}

/** A row whose main button holds `content`. */
export function trackRow(track, ...content) {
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
  for (const button of row.children) button.tabIndex = -1;
  trackOfRow.set(row, track);
  return row;
}

/** The track of the row that has the focus, if any. */
export const focusedTrack = () => trackOfRow.get(document.activeElement.closest("li"));

/** Replace a list's rows. The list is one tab stop, and keeps the keyboard's focus. */
export function fillList(list, rows) {
  const hadFocus = list.querySelector(":focus-visible");
  list.replaceChildren(...rows);
  markSelected(list);
  const first = list.querySelector(".pick");
  if (first) first.tabIndex = 0;
  if (hadFocus) first?.focus();
}

function markSelected(list) {
  for (const row of list.children) {
    row.ariaCurrent = trackOfRow.get(row) === state.selected ? "true" : null;
  }
}

export function setUpList(list) {
  watch(["selected"], () => markSelected(list));
  list.addEventListener("keydown", (event) => {
    const row = event.target.closest("li");
    const next = {
      ArrowDown: row.nextElementSibling?.firstChild,
      ArrowUp: row.previousElementSibling?.firstChild,
      ArrowRight: event.target.nextElementSibling,
      ArrowLeft: event.target.previousElementSibling,
      Home: list.firstChild.firstChild,
      End: list.lastChild.firstChild,
    };
    if (!(event.key in next)) return;
    event.preventDefault();
    const target = next[event.key];
    if (target?.matches(".pick")) passFocus(list.querySelector("[tabindex='0']"), target);
    else target?.focus();
  });
}
