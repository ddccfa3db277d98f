// The transition that is open: fetching it, and changing it. In a set, a change is saved.

import { get, send } from "../data/api.js";
import { fromBase64 } from "../../shared/format.js";
import { Player } from "../sound/player.js";
import { changeWithUndo } from "../views/plan/set.js";
import { state, update, updateChanged, watch } from "../data/state.js";
import { latestOnly, sleep, taskQueue } from "../common/timing.js";

/** @type {Side[]} */
export const SIDES = ["a", "b"];
export const BEATS_PER_BAR = 4;
export const SAME_SECONDS = 0.06;
// A key that is pressed several times makes one change.
const SETTLE_SECONDS = 0.25;
// The server cannot stop work that it has begun. So while the DJ hops from pair to pair, nothing is
// fetched for one until it has stayed open for a moment.
const HOPPING_SECONDS = 1.5;
const STAY_SECONDS = 0.4;

export const player = new Player();
const saving = taskQueue();
/**
 * The points that the DJ is trying on a pair that is not in the set.
 * @type {MixPoints | null}
 */
let trial = null;
let [shownPair, shownQuery, shownShifts] = ["", "", ""];
let arriving = Promise.resolve();
let [hasStayed, openedAt] = [Promise.resolve(), -Infinity];

Object.assign(state, {
  transition: null,
  draft: null,
  clash: null,
  mixPeaks: { a: null, b: null },
  mixCues: { a: [], b: [] },
  mixShifts: { shift: 0, shift_a: 0 },
  listening: "pair",
});

/** @param {Side} side */
export const trackOn = (side) => state.mix[SIDES.indexOf(side)];

/** The incoming track's position in the set, or 0 if the pair is not in it. */
export function placeInSet() {
  if (!state.mix) return 0;
  const place = state.set.findIndex(({ id }) => id === state.mix[1].id);
  return place > 0 && state.set[place - 1].id === state.mix[0].id ? place : 0;
}

/** @param {number} place */
export const openPlace = (place) => update({ mix: state.set.slice(place - 1, place + 1) });

/** @param {PlanStep} step @returns {MixPoints | null} */
export function pointsOf({ mix_out, mix_in, mix_beats, mix_style }) {
  return mix_beats ? { mix_out, mix_in, mix_beats, mix_style } : null;
}

/** The key shifts that the set gives a pair. */
export function shiftsInSet(place = placeInSet()) {
  /** @param {number} n */
  const of = (n) => (place && state.plan.steps[n].shift_semitones) || 0;
  return { shift: of(place), shift_a: of(place - 1) };
}

/** The second of A from which it plays alone, and the second of B at which it is mixed out. */
export function room() {
  const place = placeInSet();
  const [before, after] = place ? [state.plan.steps[place - 1], state.plan.steps[place + 1]] : [];
  return { from: before?.mix_end ?? 0, until: after?.mix_beats ? after.mix_out : null };
}

/** The transition as it is drawn now. */
export function shownDraft() {
  const { a, b, beats, mix_style: style } = state.transition;
  return state.draft ?? { a: a.start, b: b.start, beats, style };
}

/** @param {Draft} draft @returns {MixPoints} */
const asPoints = ({ a, b, beats, style }) => ({
  mix_out: a,
  mix_in: b,
  mix_beats: beats,
  mix_style: style,
});

const pairIds = () => ({ a: state.mix[0].id, b: state.mix[1].id });

/** The query that names the open transition, exactly as the server last gave it. */
export function transitionQuery() {
  const { a, b, beats, mix_style: style } = state.transition;
  return { ...pairIds(), ...asPoints({ a: a.start, b: b.start, beats, style }) };
}

export const isChanged = () =>
  placeInSet() ? state.plan.steps[placeInSet()].fixed : trial !== null;

const fetchPeaks = latestOnly(async (isOutdated) => {
  await hasStayed;
  if (!state.mix || isOutdated()) return;
  /** @param {Track} track */
  const waveform = ({ id }) => get(`tracks/${id}/waveform`, {}, isOutdated.signal).catch(() => {});
  const fetchSide = async (/** @type {Side} */ side) => {
    // If the file cannot be read, the player says so.
    const found = await waveform(trackOn(side));
    if (!found || isOutdated()) return;
    const [peak, low, high] = [found.peak, found.low, found.high].map(fromBase64);
    update({ mixPeaks: { ...state.mixPeaks, [side]: { rate: found.rate, peak, low, high } } });
  };
  await Promise.all(SIDES.map(fetchSide));
  // The server remembers a waveform, so the next transition then shows at once.
  const next = !isOutdated() && placeInSet() && state.set[placeInSet() + 1];
  if (next) await waveform(next);
});

const fetchCues = latestOnly(async (isOutdated) => {
  update({ mixCues: { a: [], b: [] } });
  await hasStayed;
  if (!state.mix || isOutdated()) return;
  for (const side of SIDES) {
    // The library's player says why a program's cues cannot be read.
    const found = await get(`tracks/${trackOn(side).id}/dj_cues`, {}, isOutdated.signal).catch(
      () => {},
    );
    if (isOutdated()) return;
    if (found) update({ mixCues: { ...state.mixCues, [side]: found.cues } });
  }
});

const fetchLayout = latestOnly(async (isOutdated, /** @type {object} */ query) => {
  await hasStayed;
  if (!query || isOutdated()) return;
  try {
    const transition = await get("transition/layout", query, isOutdated.signal);
    if (!isOutdated()) updateChanged({ transition });
  } catch (error) {
    if (isOutdated()) return;
    shownQuery = "";
    player.fail(error.message);
  }
});

const fetchClash = latestOnly(async (isOutdated) => {
  if (state.clash) update({ clash: null });
  if (!state.transition) return;
  const query = { ...transitionQuery(), ...state.mixShifts };
  const found = await get("transition/clash", query, isOutdated.signal).catch(() => {});
  if (!isOutdated()) update({ clash: found ? found.bars : [] });
});

/** Fetch whatever a change of the pair, the set or the trial has outdated. */
async function refresh() {
  const pair = JSON.stringify(state.mix && pairIds());
  if (pair !== shownPair) {
    [shownPair, shownShifts, trial] = [pair, "", null];
    const now = performance.now() / 1000;
    hasStayed = now < openedAt + HOPPING_SECONDS ? sleep(STAY_SECONDS) : Promise.resolve();
    if (state.mix) openedAt = now;
    update({ transition: null, draft: null, mixPeaks: { a: null, b: null } });
    fetchPeaks();
    fetchCues();
  }
  if (JSON.stringify(shiftsInSet()) !== shownShifts) {
    shownShifts = JSON.stringify(shiftsInSet());
    update({ mixShifts: shiftsInSet() });
  }
  const points = placeInSet() ? pointsOf(state.plan.steps[placeInSet()]) : trial;
  const query = state.mix && { ...pairIds(), ...points, until: room().until };
  if (JSON.stringify(query) !== shownQuery) {
    shownQuery = JSON.stringify(query);
    arriving = fetchLayout(query);
  }
  await arriving;
}

/** @param {MixPoints | null} points Null gives the transition back to the planner. */
function prepareSaving(points) {
  const [pair, named] = [shownPair, { set: state.plan?.id, ...pairIds() }];
  const inSet = placeInSet() > 0;
  return async () => {
    const method = points ? "PUT" : "DELETE";
    if (inSet) await changeWithUndo(() => send(method, "set/transition", { ...named, ...points }));
    else if (pair === shownPair) trial = points;
    await refresh();
  };
}

/**
 * The last change that was asked for. It is saved even if the editor moves on meanwhile.
 * @type {{pair: string} | null}
 */
let latest = null;

/** @param {Partial<Draft>} changes */
export async function change(changes) {
  const draft = { ...shownDraft(), ...changes };
  const [save, mine] = [prepareSaving(asPoints(draft)), { pair: shownPair }];
  latest = mine;
  update({ draft });
  await sleep(SETTLE_SECONDS);
  if (latest !== mine && latest.pair === mine.pair) return;
  try {
    await saving(save);
  } finally {
    if (state.draft === draft) update({ draft: null });
  }
}

export async function giveBack() {
  latest = { pair: shownPair };
  await saving(prepareSaving(null));
  update({ draft: null });
}

export function setUpOpened() {
  watch(["mix", "plan"], refresh);
  watch(["transition", "mixShifts"], fetchClash);
}
