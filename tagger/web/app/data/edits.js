// Saving the DJ's edits, one after another, and undoing them.

import { send } from "./api.js";
import { notify } from "../frame/messages.js";
import { changeWasMade } from "../frame/undo.js";
import { showDetail } from "./selection.js";
import { state } from "./state.js";
import { taskQueue } from "../common/timing.js";

const saving = taskQueue();

/**
 * The edits made since the user last picked a track, oldest first.
 * @type {{track: Track, kind: EditKind}[]}
 */
export const recentEdits = [];
/** All edits that were made in this tab and not undone. @type {typeof recentEdits} */
const allEdits = [];

/**
 * Edit the selected track. `edit` may be a function, called once all earlier edits are saved.
 * @param {Edit | (() => Edit)} edit
 */
export function editTrack(edit) {
  const track = state.selected;
  return saving(async () => {
    const body = typeof edit === "function" ? edit() : edit;
    const detail = await send("POST", `tracks/${track.id}/edits`, body);
    for (const edits of [recentEdits, allEdits]) edits.push({ track, kind: detail.edits.at(-1) });
    changeWasMade(async () => Boolean(await undoEdit(() => allEdits.at(-1))));
    showDetail(detail);
    return detail;
  });
}

/** What Undo would undo: the last recent edit, else the selected track's, else any track's. */
export function lastEdit() {
  const kind = state.detail?.edits.at(-1);
  return recentEdits.at(-1) ?? (kind && { track: state.selected, kind }) ?? allEdits.at(-1);
}

/** Undo the last edit, say so, and resolve to that edit. */
export function undoEdit(choose = lastEdit) {
  return saving(async () => {
    const edit = choose();
    if (!edit) return null;
    const detail = await send("DELETE", `tracks/${edit.track.id}/edits`);
    for (const edits of [recentEdits, allEdits]) {
      const at = edits.findLastIndex(({ track }) => track === edit.track);
      if (at >= 0) edits.splice(at, 1);
    }
    showDetail(detail);
    notify(`Undid the change to the ${edit.kind} of ${edit.track.title}`);
    return edit;
  });
}
