// The set that this tab has open. The server stores it and scores its transitions.
// Every request names the set, so another tab can work on another one.

import { get, send } from "../../data/api.js";
import { onClick, onPress, setDisabled } from "../../common/controls.js";
import { byId } from "../../../shared/dom.js";
import { notify, warn } from "../../frame/messages.js";
import { setRanking } from "../../common/ranking.js";
import { state, update, updateChanged, watch, watchIn } from "../../data/state.js";
import { clickIsOver, oneAtATime, taskQueue } from "../../common/timing.js";
import { analysing, trackOf } from "../../data/tracks.js";
import { changeWasMade } from "../../frame/undo.js";

const saving = taskQueue();
/** The id of the set that was deleted last, until something else is done. */
let justDeleted = 0;

/** @param {Plan} plan */
const idsOf = (plan) => plan.steps.map(({ id }) => id);
/** @param {Plan} plan */
const outlineOf = ({ id, steps }) => String([id, steps.map((s) => [s.id, s.shift_semitones])]);
const aboutSet = () => ({ set: state.plan.id, ...setRanking() });
/** @param {SetRequest} fields */
const put = (fields) => send("PUT", "set", { ...aboutSet(), ...fields });

/** @param {Plan} plan */
function show(plan) {
  const isOther = plan.id !== state.plan?.id;
  const chosen = state.place?.instead_of ?? state.place?.after;
  const placeIsGone = isOther || (chosen !== undefined && !idsOf(plan).includes(chosen));
  update({ plan, set: plan.steps.map(trackOf), ...(placeIsGone && { place: null }) });
  if (isOther && state.mix) update({ mix: null });
}

/** @param {Plan} plan */
const isShown = (plan) =>
  JSON.stringify(plan) === JSON.stringify(state.plan) &&
  plan.steps.every((step, place) => trackOf(step) === state.set[place]);

const listSets = async () => updateChanged({ sets: await get("sets") });

/** Show the set as the server has it, and say whether another tab had changed it. */
async function reloadSet() {
  await listSets();
  const shown = state.plan;
  const isDeleted = state.sets.sets.some(({ id, deleted }) => id === shown?.id && deleted);
  const plan = await get("set", { set: isDeleted ? null : shown?.id });
  await clickIsOver();
  // An analysis changes the library every second. Drawing the same set again would end a drag.
  if (!(analysing() && isShown(plan))) show(plan);
  if (isDeleted) warn(`“${shown.label}” was deleted in another tab. It is under “Deleted sets”.`);
  return Boolean(shown) && outlineOf(shown) !== outlineOf(state.plan);
}

/** Show the set that a request gives, and the list of sets after it. @param {Plan} plan */
async function showWithList(plan) {
  justDeleted = 0;
  show(plan);
  await listSets();
}

/**
 * Send a request that changes the open set, after all earlier ones. `change` gets the set's track
 * ids as the server has them now. Resolves to false if the set was deleted meanwhile.
 * @param {(ids: number[]) => Promise<Plan>} change
 */
export function changeWithUndo(change) {
  return saving(async () => {
    const meant = state.plan?.id;
    await reloadSet();
    if (meant && meant !== state.plan.id) return false;
    await showWithList(await change(idsOf(state.plan)));
    changeWasMade(undo);
    return true;
  });
}

/**
 * Change the set. `rearrange` gets its track ids and returns the new ones.
 * @param {(ids: number[]) => number[]} rearrange
 */
export const changeSet = (rearrange) => changeWithUndo((ids) => put({ ids: rearrange(ids) }));

/** Pin a track, or shift its key. @param {StepRequest} fields */
export const changeStep = (fields) =>
  changeWithUndo(() => send("PATCH", "set/step", { set: state.plan.id, ...fields }));

/** Put a track into a gap, or in the place of another. @param {SetPlace & StepRequest} fields */
export const placeTrack = (fields) =>
  changeWithUndo(() => send("POST", "set/place", { set: state.plan.id, ...fields }));

/**
 * Build into the open set if that is empty, and otherwise make a new set.
 * @param {BuildRequest} choices @param {string} name for a set that has none
 */
export function buildSet(choices, name) {
  return changeWithUndo(() => {
    const { plan } = state;
    const isEmpty = !plan.steps.length && !plan.notes.length;
    const isTaken = state.sets.sets.some((each) => each.label === name && !each.deleted);
    const target = isEmpty ? { name: plan.name || (isTaken ? "" : name) } : { name, new: true };
    const { max_shift } = plan.ranking;
    return send("POST", "set/build", { ...aboutSet(), max_shift, ...choices, ...target });
  });
}

/** @param {() => Promise<Plan>} request */
const switchTo = (request) => saving(async () => showWithList(await request()));

/** @param {number} id */
export const openSet = (id) => switchTo(() => send("POST", `sets/${id}/open`));
/** @param {number} id */
export const restoreSet = (id) => switchTo(() => send("POST", `sets/${id}/restore`));
export const newSet = () => switchTo(() => send("POST", "sets"));
export const copySet = () => switchTo(() => send("POST", "sets", { copy: state.plan.id }));
/** @param {string} name */
export const renameSet = (name) => switchTo(() => put({ name }));

export function deleteSet() {
  return saving(async () => {
    const { id, label } = state.plan;
    update({ sets: await send("DELETE", `sets/${id}`) });
    justDeleted = id;
    show(await get("set"));
    changeWasMade(undo);
    notify(`Deleted “${label}”`, { label: "Undo", click: () => restoreSet(id) });
  });
}

/** Wait until all changes are saved. Resolves to false if another tab has changed the set. */
export const setIsAsShown = () => saving(async () => !(await reloadSet()));

function undo() {
  return saving(async () => {
    if (justDeleted) {
      await showWithList(await send("POST", `sets/${justDeleted}/restore`));
      notify(`“${state.plan.label}” is back`);
    } else if (state.plan.can_undo) {
      await showWithList(await send("POST", "set/undo", { set: state.plan.id }));
      notify(`Undid the last change to “${state.plan.label}”`);
    } else {
      return false;
    }
    return true;
  });
}

/** Where other tracks for the set come from: its crate, or with null the whole library. */
export const chosenSource = () =>
  byId("fits-source").value === "crate" ? state.plan.source : null;

/** @param {boolean} pick whether other tracks take the places of those that are not pinned */
const rebuild = (pick) =>
  changeWithUndo(() =>
    send("POST", "set/rebuild", { ...aboutSet(), pick, source: chosenSource() }),
  );

function showTools() {
  const { plan, set } = state;
  const isSaved = state.sets?.sets.some(({ id }) => id === plan?.id);
  byId("set-count").textContent = String(set.length || "");
  byId("undo-set").disabled = !plan?.can_undo && !justDeleted;
  byId("set-shifts").value = String(plan?.ranking.max_shift ?? 0);
  setDisabled(["copy-set", "delete-set"], !isSaved);
  setDisabled(["clear-set", "send"], !set.length);
  setDisabled(["order-set", "rebuild-set"], set.length < 2);
}

export function setUpSet() {
  saving(reloadSet);
  document.addEventListener("visibilitychange", () => document.hidden || saving(reloadSet));
  const refresh = oneAtATime(() =>
    saving(async () => {
      await reloadSet();
      const { by, any_tempo } = state.plan.ranking;
      const differs = by !== state.by || any_tempo !== state.anyTempo;
      if (differs && state.set.length) show(await put({}));
    }),
  );
  watchIn("plan", ["by", "anyTempo", "library"], refresh);
  onClick("undo-set", undo);
  onPress("clear-set", () => changeSet(() => []));
  onPress("order-set", () => rebuild(false));
  onPress("rebuild-set", () => rebuild(true));
  byId("set-shifts").addEventListener("change", () => {
    const max_shift = Number(byId("set-shifts").value);
    changeWithUndo(() => put({ max_shift }));
  });
  watch(["plan", "sets"], showTools);
}
