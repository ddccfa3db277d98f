// Choices that outlast the tab. The server keeps them, since the app's address can change.

import { get, send } from "./api.js";
import { byId } from "../../shared/dom.js";
import { inTurn } from "../common/timing.js";

/** @type {Preferences} */
export const preferences = {};
const saving = inTurn();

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
 * Give controls the values that they last had, and keep those that they get.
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
