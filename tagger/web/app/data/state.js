// The map's state, with what the app adds to it.

import { state, update, watch } from "../../shared/state.js";

Object.assign(state, {
  view: null,
  /** From /api/state. */
  revision: null,
  job: null,
  following: false,
  /** From /api/settings, and the library's folders from /api/folders. */
  settings: null,
  myFolders: [],
  /** The selected track in full, and its waveform; null until they arrive. */
  detail: null,
  peaks: null,
  /** The position, in the detail's cues, of the one that the cue tools act on. */
  cue: 0,
  /** Whether the selected track is sounding. */
  playing: false,
  /** Whether a suggestion may be shifted in pitch to fit. */
  shifting: false,
  /** From /api/set. */
  plan: null,
  /** The two tracks whose transition is open. */
  mix: null,
});

export { state, update, watch };

/** Call `react` when a view opens, and when one of the fields is updated while it is open. */
export function watchIn(view, fields, react) {
  watch(["view", ...fields], () => state.view === view && react());
}

/** Update only those fields whose content differs, so that polling redraws nothing. */
export function updateChanged(fields) {
  const differs = ([name, value]) => JSON.stringify(value) !== JSON.stringify(state[name]);
  update(Object.fromEntries(Object.entries(fields).filter(differs)));
}
