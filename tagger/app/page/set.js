// The set, which the server keeps and judges. Every change to it can be undone.

import { get, send } from "./api.js";
import { onClick, onPress } from "./controls.js";
import { byId } from "./map/dom.js";
import { setRanking } from "./ranking.js";
import { state, update, watch, watchIn } from "./state.js";
import { inTurn } from "./timing.js";
import { trackOf } from "./tracks.js";

const saving = inTurn();
/** The ids that the set had before each change. */
const past = [];

const currentIds = () => state.plan?.steps.map(({ id }) => id) ?? [];
const show = (plan) => update({ plan, set: plan.steps.map(trackOf) });
const put = (fields) => send("PUT", "set", { ...setRanking(), ...fields });

function undoably(change) {
  return saving(async () => {
    // Or a set that could not be fetched would be taken for an empty one, and written over.
    if (!state.plan) show(await get("set"));
    const before = currentIds();
    const plan = await change(before);
    past.push(before);
    show(plan);
  });
}

/** Change the set by a function from its ids to new ones. */
export const changeSet = (rearrange) => undoably((ids) => put({ ids: rearrange(ids) }));

export const buildSet = (wishes) =>
  undoably(() => send("POST", "set/build", { ...setRanking(), name: state.plan.name, ...wishes }));

export const renameSet = (name) => saving(async () => show(await put({ name })));

/** Resolves once every change so far is saved. */
export const setIsSaved = () => saving(() => {});

function undo() {
  return saving(async () => {
    if (!past.length) return;
    const plan = await put({ ids: past.at(-1) });
    past.pop();
    show(plan);
  });
}

export function setUpSet() {
  saving(async () => show(await get("set")));
  watchIn("plan", ["by", "anyTempo", "library"], () => saving(async () => show(await put({}))));
  onClick("undo-set", undo);
  onPress("clear-set", () => changeSet(() => []));
  onPress("order-set", () => buildSet({ ids: currentIds() }));
  watch(["plan"], () => {
    const { length } = state.set;
    byId("set-count").textContent = length || "";
    byId("undo-set").disabled = !past.length;
    byId("clear-set").disabled = byId("send").disabled = !length;
    byId("order-set").disabled = length < 2;
  });
}
