// The set, which the server keeps and judges. Every change to it can be undone.

import { get, send } from "../../data/api.js";
import { onClick, onPress } from "../../common/controls.js";
import { byId } from "../../../shared/dom.js";
import { dismissWarning } from "../../frame/messages.js";
import { setRanking } from "../../common/ranking.js";
import { state, update, watch, watchIn } from "../../data/state.js";
import { inTurn } from "../../common/timing.js";
import { trackOf } from "../../data/tracks.js";

const saving = inTurn();

/** @param {Plan} plan */
const idsOf = (plan) => plan.steps.map(({ id }) => id);
/** @param {Plan} plan */
const show = (plan) => update({ plan, set: plan.steps.map(trackOf) });
/** @param {SetRequest} fields */
const put = (fields) => send("PUT", "set", { ...setRanking(), ...fields });

/** Show the set as the server has it, and say whether another tab had changed it. */
async function catchUp() {
  const [shown, plan] = [state.plan, await get("set")];
  show(plan);
  return Boolean(shown) && String(idsOf(shown)) !== String(idsOf(plan));
}

/** @param {(ids: number[]) => Promise<Plan>} change */
function undoably(change) {
  return saving(async () => {
    await catchUp();
    show(await change(idsOf(state.plan)));
    dismissWarning();
  });
}

/**
 * Change the set by a function from its ids to new ones.
 * @param {(ids: number[]) => number[]} rearrange
 */
export const changeSet = (rearrange) => undoably((ids) => put({ ids: rearrange(ids) }));

/** @param {BuildRequest} wishes */
const build = (wishes) =>
  send("POST", "set/build", { ...setRanking(), name: state.plan.name, ...wishes });

/** @param {BuildRequest} wishes */
export const buildSet = (wishes) => undoably(() => build(wishes));

/** @param {string} name */
export const renameSet = (name) => saving(async () => show(await put({ name })));

/** Resolves once every change so far is saved: to whether the set is the one that was shown. */
export const setIsAsShown = () => saving(async () => !(await catchUp()));

const undo = () => saving(async () => show(await send("POST", "set/undo")));

export function setUpSet() {
  saving(catchUp);
  document.addEventListener("visibilitychange", () => document.hidden || saving(catchUp));
  watchIn("plan", ["by", "anyTempo", "library"], () => saving(async () => show(await put({}))));
  onClick("undo-set", undo);
  onPress("clear-set", () => changeSet(() => []));
  onPress("order-set", () => undoably((ids) => build({ ids })));
  watch(["plan"], () => {
    const { length } = state.set;
    byId("set-count").textContent = String(length || "");
    byId("undo-set").disabled = !state.plan?.can_undo;
    byId("clear-set").disabled = byId("send").disabled = !length;
    byId("order-set").disabled = length < 2;
  });
}
