// The shared state, with the fields that the app adds. ../types.d.ts explains each.

import { state, update, watch } from "../../shared/state.js";

Object.assign(state, {
  view: null,
  revision: null,
  job: null,
  following: false,
  settings: null,
  myFolders: [],
  detail: null,
  peaks: null,
  djCues: null,
  cue: 0,
  playing: false,
  shifting: false,
  plan: null,
  mix: null,
});

export { state, update, watch };

/**
 * Call `react` when a view opens, and when one of the fields is updated while it is open.
 * @param {View} view @param {(keyof State)[]} fields @param {() => unknown} react
 */
export function watchIn(view, fields, react) {
  watch(["view", ...fields], () => state.view === view && react());
}

/**
 * Update only those fields whose content differs, so that polling redraws nothing.
 * @param {Partial<State>} fields
 */
export function updateChanged(fields) {
  /** @param {[keyof State, unknown]} field */
  const differs = ([name, value]) => JSON.stringify(value) !== JSON.stringify(state[name]);
  const entries = /** @type {[keyof State, unknown][]} */ (Object.entries(fields));
  update(Object.fromEntries(entries.filter(differs)));
}
