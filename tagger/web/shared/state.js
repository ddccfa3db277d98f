// What the user has chosen. Panels change it through `update` and follow it through `watch`.

export const state = {
  /** These two change whenever the tracks of library.js do, or their places on the map. */
  library: null,
  layout: null,
  selected: null,
  /** What matches and grades go by: "both", "tiv", "key" or "root". */
  by: "both",
  anyTempo: false,
  /** The selected track's best matches, each with its `track`. */
  matches: [],
  /** The track or key centre under the pointer or the keyboard's cursor. */
  pointed: null,
  /** Keys chosen on the wheel; none means all. */
  chosenKeys: new Set(),
  tempoRange: [-Infinity, Infinity],
  query: "",
  /** The tracks that pass the filters, by name. */
  shown: [],
  set: [],
};

const watchers = [];

/** Call `react` now, and whenever one of the named fields is updated. */
export function watch(fields, react) {
  watchers.push({ fields, react });
  react();
}

export function update(changes) {
  Object.assign(state, changes);
  for (const { fields, react } of watchers) {
    if (fields.some((field) => field in changes)) react();
  }
}
