// Choosing the music folders to analyse, or to put back as they were.

import { get, send } from "../../data/api.js";
import { chooseFolder } from "./browse.js";
import { onClick, onPress } from "../../common/controls.js";
import { jobIsActive, startJob } from "./job.js";
import { byId, element, icon } from "../../../shared/dom.js";
import { fileName, trackCount } from "../../../shared/format.js";
import { paragraphs, report, showDialog } from "../../frame/messages.js";
import { prefer, preferences } from "../../data/preferences.js";
import { state, update, watch, watchIn } from "../../data/state.js";
import { latestOnly } from "../../common/timing.js";
import { programLabel } from "../../data/programs.js";

/** @type {Folders["offered"]} */
let offered = [];

/** @param {HTMLElement} list */
const tickedIn = (list) =>
  [...list.querySelectorAll("input")].filter((box) => box.checked).map((box) => box.value);

/**
 * @param {string} path
 * @param {string} about
 * @param {boolean} checked
 * @param {(checked: boolean) => void} change
 */
function folderRow(path, about, checked, change = () => {}) {
  const box = element("input", { type: "checkbox", value: path });
  box.checked = checked;
  box.addEventListener("change", () => change(box.checked));
  const words = element(
    "span",
    {},
    element("b", { dir: "auto" }, fileName(path) || path),
    element("bdi", {}, path),
  );
  return element(
    "li",
    {},
    element("label", {}, box, icon("folder"), words, element("em", {}, about)),
  );
}

/** @param {string} path @param {boolean} checked */
function tick(path, checked) {
  prefer("folders", { ...preferences.folders, [path]: checked });
  byId("start-preview").disabled = !tickedIn(byId("folders")).length;
}

function showFolders() {
  const chosen = preferences.folders ?? {};
  /** @type {Map<string, HTMLElement>} */
  const rows = new Map();
  /** @param {string} path @param {string} about @param {boolean} byDefault */
  const add = (path, about, byDefault) => {
    /** @param {boolean} checked */
    const change = (checked) => tick(path, checked);
    if (!rows.has(path)) rows.set(path, folderRow(path, about, chosen[path] ?? byDefault, change));
  };
  for (const { path, tracks, exists, watched } of state.myFolders) {
    add(path, exists ? `${trackCount(tracks)} in your library` : "Not connected", exists);
    if (!exists && (tracks || !watched)) {
      const click = () => forgetFolder(path, tracks);
      rows.get(path).firstChild.appendChild(element("button", { click }, "Forget…"));
    }
  }
  for (const { path, programs } of offered) {
    const users = programs.map(programLabel).join(" and ");
    add(path, users ? `Used by ${users}` : "Your music folder", false);
  }
  for (const path in chosen) if (chosen[path]) add(path, "Chosen by you", true);
  const none = element("li", { class: "hint" }, "No music folder was found. Choose one below.");
  byId("folders").replaceChildren(...(rows.size ? rows.values() : [none]));
  byId("start-preview").disabled = !tickedIn(byId("folders")).length;
}

const loadFolders = latestOnly(async (isOutdated) => {
  const found = await get("folders");
  if (isOutdated()) return;
  offered = found.offered;
  byId("folders-report").replaceChildren(...report(found));
  update({ myFolders: found.mine });
  showFolders();
});

async function addFolder() {
  const path = await chooseFolder();
  if (!path) return;
  tick(path, true);
  showFolders();
  byId("start-preview").focus();
}

/** @param {string} path @param {number} tracks */
async function forgetFolder(path, tracks) {
  const words = paragraphs([
    `This takes ${trackCount(tracks)} out of tagger's library. No file is changed.`,
    "Do it if you have deleted the folder. If its drive is only unplugged, cancel. If you have moved the folder, cancel and add its new place first.",
  ]);
  if (!(await showDialog(`Forget “${fileName(path) || path}”?`, words, "Forget"))) return;
  await send("DELETE", "folders", { path });
  tick(path, false);
  await loadFolders();
}

async function undoTagging() {
  const present = state.myFolders.filter(({ exists }) => exists);
  const rows = present.map(({ path, tracks }) => folderRow(path, trackCount(tracks), true));
  const list = element("ul", { class: "choices" }, ...rows);
  const words = paragraphs([
    "The files in these folders get back the tags that they had before tagger. Its results go, and so do your changes to grids and cues. Keys and tempos that you corrected stay.",
  ]);
  const agreed = await showDialog("Undo tagging?", [...words, list], "Undo tagging");
  if (agreed && tickedIn(list).length) await startJob({ kind: "restore", sources: tickedIn(list) });
}

export function setUpFolders() {
  /** @type {string} */
  let stage;
  byId("folders").append(element("li", { class: "hint busy" }, "Looking for your music…"));
  byId("start-preview").disabled = true;
  watchIn("music", [], loadFolders);
  watch(["job"], () => {
    const before = stage;
    stage = `${state.job?.kind} ${state.job?.state}`;
    if (stage !== before && state.view === "music") loadFolders();
  });
  watch(["job", "myFolders"], () => {
    byId("undo-tagging").disabled = jobIsActive() || !state.myFolders.some(({ exists }) => exists);
  });
  onClick("add-folder", addFolder);
  onClick("undo-tagging", undoTagging);
  onPress("start-preview", () => startJob({ kind: "preview", sources: tickedIn(byId("folders")) }));
}
