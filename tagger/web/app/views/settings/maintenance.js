// The actions beside the settings: adding the launcher, updating Mixxx or undoing that, and Quit.

import { get, send } from "../../data/api.js";
import { onPress } from "../../common/controls.js";
import { byId, childrenOf, element } from "../../../shared/dom.js";
import { paragraphs, showDialog, showOutcome } from "../../frame/messages.js";
import { watchIn } from "../../data/state.js";

async function setLauncher() {
  const box = byId("launcher");
  const installed = box.checked;
  box.checked = !installed;
  box.checked = (await send("PUT", "launcher", { installed })).installed;
}

async function undoInMixxx() {
  const words = paragraphs([
    "This removes the crates, playlists, cues and grids that tagger gave Mixxx, and puts back the keys that it replaced. Quit Mixxx first.",
  ]);
  if (!(await showDialog("Undo tagger's changes in Mixxx?", words, "Undo in Mixxx"))) return;
  showOutcome("Undone in Mixxx", await send("POST", "mixxx", { remove: true }));
}

async function quit() {
  await send("POST", "quit");
  const words = ["Your work is saved, and you can close this tab."];
  const goodbye = element(
    "div",
    { class: "blank" },
    element("h2", {}, "tagger has quit"),
    ...paragraphs(words),
  );
  for (const part of childrenOf(document.body)) part.hidden = true;
  document.body.append(goodbye);
}

export function setUpMaintenance() {
  watchIn(
    "settings",
    [],
    async () => (byId("launcher").checked = (await get("launcher")).installed),
  );
  byId("launcher").addEventListener("change", setLauncher);
  onPress("sync-mixxx", async () => showOutcome("Mixxx is updated", await send("POST", "mixxx")));
  onPress("unsync-mixxx", undoInMixxx);
  onPress("quit", quit);
}
