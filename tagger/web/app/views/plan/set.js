// The set. The server stores it and scores its transitions. Every change to it can be undone.

import { get, send } from "../../data/api.js";
import { onClick, onPress } from "../../common/controls.js";
import { byId } from "../../../shared/dom.js";
import { dismissWarning } from "../../frame/messages.js";
import { setRanking } from "../../common/ranking.js";
import { state, update, watch, watchIn } from "../../data/state.js";
import { taskQueue } from "../../common/timing.js";
import { trackOf } from "../../data/tracks.js";

const saving = taskQueue();

/** @param {Plan} plan */
const idsOf = (plan) => plan.steps.map(({ id }) => id);
/** @param {Plan} plan */
const show = (plan) => update({ plan, set: plan.steps.map(trackOf) });
/** @param {SetRequest} fields */
const put = (fields) => send("PUT", "set", { ...setRanking(), ...fields });

/** Show the set as the server has it, and say whether another tab had changed it. */
async function reloadSet() {
  const [shown, plan] = [state.plan, await get("set")];
  show(plan);
  return Boolean(shown) && String(idsOf(shown)) !== String(idsOf(plan));
}

/** @param {(ids: number[]) => Promise<Plan>} change */
function changeWithUndo(change) {
  return saving(async () => {
    await reloadSet();
    show(await change(idsOf(state.plan)));
    dismissWarning();
  });
}

/**
 * Change the set. `rearrange` gets its track ids and returns the new ones.
 * @param {(ids: number[]) => number[]} rearrange
 */
export const changeSet = (rearrange) => changeWithUndo((ids) => put({ ids: rearrange(ids) }));

/** @param {BuildRequest} choices */
const build = (choices) =>
  send("POST", "set/build", { ...setRanking(), name: state.plan.name, ...choices });

/** @param {BuildRequest} choices */
export const buildSet = (choices) => changeWithUndo(() => build(choices));

/** @param {string} name */
export const renameSet = (name) => saving(async () => show(await put({ name })));

/** Wait until all changes are saved. Resolves to false if another tab has changed the set. */
export const setIsAsShown = () => saving(async () => !(await reloadSet()));

const undo = () => saving(async () => show(await send("POST", "set/undo")));

export function setUpSet() {
  saving(reloadSet);
  document.addEventListener("visibilitychange", () => document.hidden || saving(reloadSet));
  watchIn("plan", ["by", "anyTempo", "library"], () => saving(async () => show(await put({}))));
  onClick("undo-set", undo);
  onPress("clear-set", () => changeSet(() => []));
  onPress("order-set", () => changeWithUndo((ids) => build({ ids })));
  watch(["plan"], () => {
    const { length } = state.set;
    byId("set-count").textContent = String(length || "");
    byId("undo-set").disabled = !state.plan?.can_undo;
    byId("clear-set").disabled = byId("send").disabled = !length;
    byId("order-set").disabled = length < 2;
  });
}
