// The DJ programs, as the server's registry lists them.

import { state } from "./state.js";

/** @param {string} name */
export const programLabel = (name) =>
  state.settings.programs.find((program) => program.name === name).label;
