// Sending the set to a DJ program, and saying what to click there.

import { send } from "../../data/api.js";
import { onPress } from "../../common/controls.js";
import { byId, element } from "../../../shared/dom.js";
import { paragraphs, showDialog, showOutcome, warn } from "../../frame/messages.js";
import { preferences, remember } from "../../data/preferences.js";
import { state } from "../../data/state.js";
import { setIsAsShown } from "./set.js";

const program = byId("send-program");
const isFile = () => program.value === "m3u8";
const programName = () => program.selectedOptions[0].text;

async function sendSet() {
  if (!(await setIsAsShown())) {
    warn("The set was changed in another window. Look it over, then send it.");
    return;
  }
  const { id, label } = state.plan;
  const cues = byId("send-cues").checked && !isFile();
  /** @param {boolean} replace */
  const post = (replace) =>
    send("POST", "export", { set: id, name: label, program: program.value, cues, replace });
  let sent = await post(false);
  if (sent.replaces) {
    const words = paragraphs([
      "You sent a list of that name before. This set would take its place, and any changes that you made to it would go.",
      "To keep both, cancel and give this set another name.",
    ]);
    if (!(await showDialog(`Replace “${sent.replaces}”?`, words, "Replace"))) return;
    sent = await post(true);
  }
  const done = isFile() ? "is saved" : `is ready for ${programName()}`;
  showOutcome(sent.written ? `“${sent.name}” ${done}` : "Nothing was sent", sent, sent.playing);
}

function showProgram() {
  byId("send").textContent = isFile() ? "Save playlist" : `Send to ${programName()}`;
  byId("send-cues").disabled = isFile();
}

/**
 * Until the DJ chooses a program, offer the one whose lists hold the most tracks.
 * @param {Crates} found
 */
export function offerProgram({ crates }) {
  if ("send-program" in preferences) return;
  /** @param {string} name */
  const listed = (name) =>
    crates.reduce((sum, crate) => sum + (crate.program === name ? 1 + crate.size : 0), 0);
  const names = [...program.options].map(({ value }) => value);
  program.value = names.reduce((best, name) => (listed(name) > listed(best) ? name : best));
  showProgram();
}

export function setUpSend() {
  const writable = state.settings.programs.filter((each) => each.writable);
  program.append(...writable.map(({ name, label }) => element("option", { value: name }, label)));
  remember("send-program", "send-cues");
  program.addEventListener("change", showProgram);
  showProgram();
  onPress("send", sendSet);
}
