// The list of saved sets, and the open set's name.

import { onPress } from "../../common/controls.js";
import { byId, element } from "../../../shared/dom.js";
import { trackCount } from "../../../shared/format.js";
import { report } from "../../frame/messages.js";
import { copySet, deleteSet, newSet, openSet, renameSet, restoreSet } from "./set.js";
import { state, watch } from "../../data/state.js";

const nameBox = byId("set-name");
/** What the list was last drawn from. It is not redrawn under a click that is under way. */
let drawn = "";

/** @param {ListedSet} set */
const words = ({ label, tracks }) => [
  element("span", { class: "name", dir: "auto" }, label),
  element("span", { class: "aside" }, trackCount(tracks)),
];

/** @param {ListedSet} set */
function keptRow(set) {
  const open = { class: "pick", title: set.label, click: () => openSet(set.id) };
  const row = element("li", {}, element("button", open, ...words(set)));
  row.ariaCurrent = set.id === state.plan?.id ? "true" : null;
  return row;
}

/** @param {ListedSet} set */
function deletedRow(set) {
  const restore = { "aria-label": `Restore ${set.label}`, click: () => restoreSet(set.id) };
  return element("li", {}, ...words(set), element("button", restore, "Restore"));
}

function showSets() {
  const { sets = [], failures = [] } = state.sets ?? {};
  const kept = sets.filter(({ deleted }) => !deleted).sort((a, b) => b.id - a.id);
  const deleted = sets.filter((each) => each.deleted && each.tracks);
  const shown = [...kept, ...deleted].map((each) => ({ ...each, changed: 0 }));
  if (drawn === (drawn = JSON.stringify([shown, failures, state.plan?.id]))) return;
  const hadFocus = byId("sets").contains(document.activeElement);
  byId("sets").replaceChildren(...kept.map(keptRow));
  byId("no-sets").hidden = kept.length > 0;
  byId("deleted-list").replaceChildren(...deleted.map(deletedRow));
  byId("deleted-sets").hidden = !deleted.length;
  byId("sets-report").replaceChildren(...report({ failures }));
  const current = byId("sets").querySelector("[aria-current]");
  current?.scrollIntoView({ block: "nearest" });
  if (hadFocus) current?.querySelector("button").focus();
}

function showName() {
  nameBox.value = state.plan?.name ?? "";
  nameBox.placeholder = state.plan?.steps.length ? state.plan.label : "Name your set";
}

/** @param {() => Promise<unknown>} create */
const thenName = (create) => async () => {
  await create();
  showName();
  nameBox.select();
  nameBox.focus();
};

export function setUpSavedSets() {
  watch(["sets", "plan"], showSets);
  watch(["plan"], () => document.activeElement === nameBox || showName());
  nameBox.addEventListener("change", () =>
    renameSet(nameBox.value.trim()).catch((error) => {
      showName();
      throw error;
    }),
  );
  nameBox.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") showName();
    if (key === "Enter" || key === "Escape") nameBox.blur();
  });
  onPress("new-set", thenName(newSet));
  onPress("copy-set", thenName(copySet));
  onPress("delete-set", deleteSet);
}
