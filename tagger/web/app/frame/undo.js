// What Z does where no Undo button can take it: it undoes the kind of change that was made last.

import { notify } from "./messages.js";

/** @type {() => Promise<boolean>} */
let undoLast = async () => false;

/**
 * Note that a change was made. `undo` undoes one such change, says so, and resolves to true.
 * @param {() => Promise<boolean>} undo
 */
export function changeWasMade(undo) {
  undoLast = undo;
}

export async function undoAnywhere() {
  if (!(await undoLast())) notify("There is nothing to undo");
}
