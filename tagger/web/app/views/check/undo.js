// The Undo button of Check by ear. It goes back to a track that was just decided.

import { onClick } from "../../common/controls.js";
import { lastEdit, undoEdit } from "../../data/edits.js";
import { byId } from "../../../shared/dom.js";
import { listenTo } from "./queue.js";
import { state, watch } from "../../data/state.js";

async function undo() {
  const edit = await undoEdit();
  if (edit && edit.track !== state.selected) listenTo(edit.track);
}

export function setUpUndo() {
  const button = byId("undo-edit");
  onClick("undo-edit", undo);
  watch(["detail", "view"], () => {
    const edit = lastEdit();
    button.disabled = !edit;
    button.title = edit ? `Undo the change to the ${edit.kind} of ${edit.track.title}` : "";
    button.querySelector("span").textContent = edit ? `Undo ${edit.kind}` : "Undo";
  });
}
