// Saving the DJ's edits, one after another, and undoing them.

import { send } from "./api.js";
import { showDetail } from "./selection.js";
import { state } from "./state.js";
import { taskQueue } from "../common/timing.js";

const saving = taskQueue();

/**
 * The edits made since the user last picked a track, oldest first.
 * @type {{track: Track, kind: EditKind}[]}
 */
export const recentEdits = [];

/**
 * Edit the selected track. `edit` may be a function, called once all earlier edits are saved.
 * @param {Edit | (() => Edit)} edit
 */
export function editTrack(edit) {
  const track = state.selected;
  return saving(async () => {
    const body = typeof edit === "function" ? edit() : edit;
    const detail = await send("POST", `tracks/${track.id}/edits`, body);
    recentEdits.push({ track, kind: detail.edits.at(-1) });
    showDetail(detail);
    return detail;
  });
}

/** What Undo would undo: the last of `recentEdits`, or else the selected track's last edit. */
export function lastEdit() {
  const kind = state.detail?.edits.at(-1);
  return recentEdits.at(-1) ?? (kind && { track: state.selected, kind });
}

/** Undo the last edit, and resolve to that edit. */
export function undoEdit() {
  return saving(async () => {
    const edit = lastEdit();
    if (!edit) return null;
    const detail = await send("DELETE", `tracks/${edit.track.id}/edits`);
    recentEdits.pop();
    showDetail(detail);
    return edit;
  });
}
