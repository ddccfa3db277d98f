// What the user has chosen. Panels change it through `update` and follow it through `watch`.

/** types.d.ts explains each field. The app adds its own in app/data/state.js. */
export const state = /** @type {State} */ ({
  library: null,
  layout: null,
  selected: null,
  by: "both",
  anyTempo: false,
  matches: [],
  pointed: null,
  chosenKeys: new Set(),
  tempoRange: [-Infinity, Infinity],
  query: "",
  shown: [],
  set: [],
});

/** @type {{fields: (keyof State)[], react: () => unknown}[]} */
const watchers = [];

/**
 * Call `react` now, and whenever one of the named fields is updated.
 * @param {(keyof State)[]} fields @param {() => unknown} react
 */
export function watch(fields, react) {
  watchers.push({ fields, react });
  react();
}

/** @param {Partial<State>} changes */
export function update(changes) {
  Object.assign(state, changes);
  for (const { fields, react } of watchers) {
    if (fields.some((field) => field in changes)) react();
  }
}
