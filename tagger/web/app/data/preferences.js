// Choices that are kept after the tab is closed. The server stores them: the browser's storage
// belongs to one address, and the app's address can change.

import { get, send } from "./api.js";
import { byId } from "../../shared/dom.js";
import { taskQueue } from "../common/timing.js";

/** @type {Preferences} */
export const preferences = {};
const saving = taskQueue();

export async function loadPreferences() {
  Object.assign(preferences, await get("preferences"));
}

/** @param {string} name @param {unknown} value */
export function prefer(name, value) {
  if (JSON.stringify(value) === JSON.stringify(preferences[name])) return;
  preferences[name] = value;
  saving(() => send("PUT", "preferences", preferences));
}

/**
 * Give these controls their saved values, and save each change.
 * @param {...string} ids
 */
export function remember(...ids) {
  for (const id of ids) {
    const control = /** @type {HTMLInputElement} */ (byId(id));
    const property = control.type === "checkbox" ? "checked" : "value";
    if (id in preferences) Object.assign(control, { [property]: preferences[id] });
    control.addEventListener("change", () => prefer(id, control[property]));
  }
}
