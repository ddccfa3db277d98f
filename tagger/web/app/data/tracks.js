// Keeping the page's copy of the library, and of the map's layout, up to date.

import { get } from "./api.js";
import { fetchTable } from "./first-table.js";
import { byId, element } from "../../shared/dom.js";
import {
  isPlaced,
  keys,
  nameOf,
  noKey,
  setLayout,
  setLibrary,
  tracks,
} from "../../shared/library.js";
import { state, update, watch } from "./state.js";
import { clickIsOver, sleep } from "../common/timing.js";

// During an analysis, the pause between two fetches is this many times as long as a fetch.
const PAUSE_FACTOR = 10;
const SHORTEST_PAUSE_SECONDS = 1;

/** @type {Map<number, Track>} */
let tracksById = new Map();
let loadedRevision = -1;
let layoutIsStale = true;

/** @param {number} id */
export const trackWithId = (id) => tracksById.get(id);

/** @param {string} name */
export const keyNamed = (name) => keys.find((key) => key.name === name) ?? noKey;

/**
 * The library's object for a track in an answer. A track outside the library gets a new one.
 * @param {TrackFields} fields
 */
export function trackOf({ id, title, artist, path, key, bpm, duration, energy_level: energy }) {
  const name = nameOf({ artist, title });
  const described = {
    id,
    title,
    artist,
    name,
    path,
    key: keyNamed(key),
    bpm,
    duration,
    energy,
    x: NaN,
  };
  return tracksById.get(id) ?? /** @type {Track} */ (described);
}

/**
 * Show an edit at once, without fetching the whole table.
 * @param {Detail} detail
 */
export function applyDetail({ id, key_index: index, bpm, confidence, confirmed }) {
  const track = tracksById.get(id);
  const key = keys[index] ?? noKey;
  if (!track) return;
  layoutIsStale ||= key !== track.key;
  Object.assign(track, { key, bpm: bpm ?? 0, confidence, confirmed });
}

export async function loadTracks(fetching = fetchTable()) {
  const { revision, table } = await fetching;
  await clickIsOver();
  const list = table.id.map((id, row) => {
    const track = tracksById.get(id) ?? /** @type {Track} */ ({ id, x: NaN, y: NaN });
    layoutIsStale ||= track.key !== keys[table.key[row]];
    track.title = table.title[row];
    track.artist = table.artist[row];
    track.path = table.path[row];
    track.key = keys[table.key[row]];
    track.confidence = table.confidence[row];
    track.confirmed = Boolean(table.confirmed[row]);
    track.bpm = table.bpm[row];
    track.energy = table.energy_level[row];
    track.duration = table.duration[row];
    track.genre = table.genre[row];
    track.album = table.album[row];
    track.comment = table.comment[row];
    track.rating = table.rating[row];
    track.added = table.added[row];
    return track;
  });
  layoutIsStale ||= list.length !== tracks.length;
  tracksById = new Map(list.map((track) => [track.id, track]));
  loadedRevision = revision;
  setLibrary(table.keys, list);
  if (state.selected && !tracksById.has(state.selected.id)) update({ selected: null });
}

async function loadLayout() {
  const status = byId("map-status");
  const first = !tracks.some(isPlaced);
  status.replaceChildren(first ? element("span", { class: "busy" }, "Drawing the map…") : "");
  layoutIsStale = false;
  try {
    const { id, x, y, sides, redness, keys: centres } = await get("map");
    id.forEach((each, n) => {
      const place = { x: x[n], y: y[n], sides: sides[n], redness: redness[n] };
      Object.assign(tracksById.get(each) ?? {}, place);
    });
    setLayout(centres);
    status.replaceChildren();
  } catch (error) {
    status.replaceChildren(error.message);
  }
}

/** Run `load`, and then rest if an analysis is going on. @param {() => unknown} load */
export async function paced(load) {
  const start = performance.now();
  await load();
  const seconds = (performance.now() - start) / 1000;
  if (analysing()) await sleep(Math.max(PAUSE_FACTOR * seconds, SHORTEST_PAUSE_SECONDS));
}

/**
 * Run `load` whenever one of the fields is updated and `needed` says so, one run at a time.
 * @param {(keyof State)[]} fields @param {() => boolean} needed @param {() => unknown} load
 */
function reloadWhen(fields, needed, load) {
  let loading = false;
  watch(fields, async () => {
    if (loading) return;
    loading = true;
    try {
      while (needed()) {
        await paced(load);
      }
    } finally {
      loading = false;
    }
  });
}

export const analysing = () => state.job?.state === "running" && state.job.kind !== "preview";

export function setUpTracks() {
  // In Check by ear each edit changes the library. `applyDetail` shows it with no new table.
  const tableNeeded = () =>
    state.revision > loadedRevision && (state.view !== "check" || !tracks.length);
  reloadWhen(["revision", "view", "settings"], tableNeeded, loadTracks);
  let { notation } = state.settings.values;
  watch(["settings"], () => {
    if (notation !== state.settings.values.notation) loadTracks();
    ({ notation } = state.settings.values);
  });
  const layoutNeeded = () => layoutIsStale && state.view === "library" && tracks.length > 0;
  reloadWhen(["library", "view"], layoutNeeded, loadLayout);
}
