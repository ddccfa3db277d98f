// Saving the DJ's edits, one after another, and taking them back.

import { send } from "./api.js";
import { showDetail } from "./selection.js";
import { state } from "./state.js";
import { inTurn } from "../common/timing.js";

const saving = inTurn();

/**
 * The edits made since a track was last picked by hand, as `{track, kind}`, oldest first.
 * @type {{track: Track, kind: EditKind}[]}
 */
export const trail = [];

/**
 * Edit the selected track. `edit` may be a function, called once all earlier edits are saved.
 * @param {Edit | (() => Edit)} edit
 */
export function editTrack(edit) {
  const track = state.selected;
  return saving(async () => {
    const body = typeof edit === "function" ? edit() : edit;
    const detail = await send("POST", `tracks/${track.id}/edits`, body);
    trail.push({ track, kind: detail.edits.at(-1) });
    showDetail(detail);
    return detail;
  });
}

/** What Undo would take back: the last edit made here, else the selected track's last ever. */
export function lastEdit() {
  const kind = state.detail?.edits.at(-1);
  return trail.at(-1) ?? (kind && { track: state.selected, kind });
}

/** Take back the last edit, and resolve to what it was. */
export function undoEdit() {
  return saving(async () => {
    const edit = lastEdit();
    if (!edit) return null;
    const detail = await send("DELETE", `tracks/${edit.track.id}/edits`);
    trail.pop();
    showDetail(detail);
    return edit;
  });
}
