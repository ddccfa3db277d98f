// The tools that name, move, delete and add cues.

import { onClick, onPress, setDisabled } from "../../common/controls.js";
import { editTrack } from "../../data/edits.js";
import { followCue, goToCue, moveCue } from "../../deck/flags.js";
import { byId, element } from "../../../shared/dom.js";
import { clock } from "../../../shared/format.js";
import { deck } from "../../data/selection.js";
import { state, watch } from "../../data/state.js";
import { CUE_NAMES } from "../../common/words.js";

const STEP_WITHOUT_GRID_SECONDS = 0.1;

/** @param {number} direction */
function stepCue(direction) {
  const { cues, beats, duration } = state.detail;
  const { start } = cues[state.cue];
  /** @param {number} beat */
  const beyond = (beat) => direction * (beat - start) > 0.01;
  const beat = direction > 0 ? beats.find(beyond) : beats.findLast(beyond);
  const time = beats.length ? beat : start + direction * STEP_WITHOUT_GRID_SECONDS;
  return time >= 0 && time < duration ? moveCue(state.cue, time) : null;
}

function nextCue() {
  const next = state.detail.cues.findIndex(({ start }) => start > deck.position + 0.01);
  goToCue(Math.max(next, 0));
}

async function addCue() {
  const time = deck.position;
  followCue(await editTrack({ action: "add_cue", kind: byId("cue-kind").value, time }), time);
}

/** @param {{kind?: string, name?: string}} change */
function changeCue(change) {
  // After a refusal, the controls must show the cue as it still is.
  return editTrack({ action: "change_cue", index: state.cue, ...change }).finally(showTools);
}

function setUpNaming() {
  const box = byId("cue-label");
  box.addEventListener("change", () => changeCue({ name: box.value }));
  box.addEventListener("keydown", ({ key, isComposing }) => {
    if (isComposing) return;
    if (key === "Escape") box.value = state.detail.cues[state.cue].name ?? "";
    if (key === "Escape" || key === "Enter") box.blur();
  });
}

function showTools() {
  const cue = state.detail?.cues[state.cue];
  const name = cue && `Cue ${state.cue + 1}: ${CUE_NAMES[cue.kind]}, ${clock(cue.start)}`;
  byId("cue-name").textContent = name ?? "No cues";
  setDisabled(["next-cue", "cue-earlier", "cue-later", "move-cue", "delete-cue"], !cue);
  setDisabled(["cue-label", "selected-cue-kind"], !cue);
  if (document.activeElement !== byId("cue-label")) byId("cue-label").value = cue?.name ?? "";
  byId("selected-cue-kind").value = cue?.kind ?? "";
  byId("add-cue").disabled = !state.detail;
}

export function setUpCueCheck() {
  const kinds = () =>
    Object.entries(CUE_NAMES).map(([value, name]) => element("option", { value }, name));
  const selectedKind = byId("selected-cue-kind");
  selectedKind.append(...kinds());
  selectedKind.addEventListener("change", () => changeCue({ kind: selectedKind.value }));
  setUpNaming();
  byId("cue-kind").append(...kinds());
  byId("cue-kind").value = "drop";
  onClick("next-cue", nextCue);
  onPress("cue-earlier", () => stepCue(-1));
  onPress("cue-later", () => stepCue(1));
  onPress("move-cue", () => moveCue(state.cue, deck.position));
  onPress("delete-cue", () => editTrack({ action: "delete_cue", index: state.cue }));
  onPress("add-cue", addCue);
  watch(["detail", "cue"], showTools);
}
