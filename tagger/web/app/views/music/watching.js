// The switch for watching folders, which analyses new music when it arrives.

import { get, send } from "../../data/api.js";
import { byId } from "../../../shared/dom.js";
import { report } from "../../frame/messages.js";
import { state, watchIn } from "../../data/state.js";
import { capitalised, counted } from "../../common/words.js";

const UNFINISHED = "not tagged yet, because it may be an unfinished download";

/** @param {Watcher} watcher */
function about({ installed, running, folders, backlog, unavailable }) {
  if (running) {
    const waiting = backlog ? ` ${counted(backlog, "file")} to go.` : "";
    return `Watching ${counted(folders.length, "folder")}, also while this app is closed.${waiting}`;
  }
  if (installed) return "Switched on. It starts in a moment, and whenever you log in.";
  if (unavailable) return capitalised(unavailable);
  const first = state.myFolders.length ? "" : " Add a folder first.";
  return `New downloads get analysed by themselves, also while this app is closed.${first}`;
}

/** @param {Watcher} watcher */
function show(watcher) {
  const { installed, running, unavailable, advice, unfinished } = watcher;
  const failures = [
    ...watcher.failures,
    ...unfinished.map((path) => ({ path, cause: UNFINISHED })),
  ];
  byId("watch").checked = installed || running;
  byId("watch").disabled = !installed && (Boolean(unavailable) || !state.myFolders.length);
  byId("watch-about").textContent = about(watcher);
  byId("watch-report").replaceChildren(...report({ notes: advice ? [advice] : [], failures }));
}

export function setUpWatching() {
  watchIn("music", ["myFolders"], async () => show(await get("watch")));
  byId("watch").addEventListener("change", async () => {
    const on = byId("watch").checked;
    try {
      show(await send("PUT", "watch", { on }));
    } catch (error) {
      byId("watch").checked = !on;
      throw error;
    }
  });
}
