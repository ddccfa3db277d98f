// The set, which the server keeps and judges. Every change to it can be undone.

import { get, send } from "./api.js";
import { onClick, onPress } from "./controls.js";
import { byId } from "./map/dom.js";
import { dismissWarning } from "./messages.js";
import { setRanking } from "./ranking.js";
import { state, update, watch, watchIn } from "./state.js";
import { inTurn } from "./timing.js";
import { trackOf } from "./tracks.js";

const saving = inTurn();
/** The ids that the set had before each change. */
const past = [];

const idsOf = (plan) => plan.steps.map(({ id }) => id);
const currentIds = () => idsOf(state.plan);
const show = (plan) => update({ plan, set: plan.steps.map(trackOf) });
const put = (fields) => send("PUT", "set", { ...setRanking(), ...fields });

/** Show the set as the server has it. If another tab has changed it, undoing would lose that. */
function takeUp(plan) {
  if (state.plan && String(idsOf(plan)) !== String(currentIds())) past.length = 0;
  show(plan);
}

const catchUp = async () => takeUp(await get("set"));

function undoably(change) {
  return saving(async () => {
    await catchUp();
    const before = currentIds();
    const plan = await change(before);
    past.push(before);
    dismissWarning();
    show(plan);
  });
}

/** Change the set by a function from its ids to new ones. */
export const changeSet = (rearrange) => undoably((ids) => put({ ids: rearrange(ids) }));

const build = (wishes) =>
  send("POST", "set/build", { ...setRanking(), name: state.plan.name, ...wishes });

export const buildSet = (wishes) => undoably(() => build(wishes));

export const renameSet = (name) => saving(async () => takeUp(await put({ name })));

/** Resolves once every change so far is saved. */
export const setIsSaved = () => saving(() => {});

function undo() {
  return saving(async () => {
    await catchUp();
    if (!past.length) return;
    const plan = await put({ ids: past.at(-1) });
    past.pop();
    show(plan);
  });
}

export function setUpSet() {
  saving(catchUp);
  document.addEventListener("visibilitychange", () => document.hidden || saving(catchUp));
  watchIn("plan", ["by", "anyTempo", "library"], () => saving(async () => takeUp(await put({}))));
  onClick("undo-set", undo);
  onPress("clear-set", () => changeSet(() => []));
  onPress("order-set", () => undoably((ids) => build({ ids })));
  watch(["plan"], () => {
    const { length } = state.set;
    byId("set-count").textContent = length || "";
    byId("undo-set").disabled = !past.length;
    byId("clear-set").disabled = byId("send").disabled = !length;
    byId("order-set").disabled = length < 2;
  });
}
