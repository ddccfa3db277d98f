// What analysing the chosen folders would change, and the choice of whether to write to the files.

import { onPress } from "../../common/controls.js";
import { forgetJob, jobPanel, showJobReport, startJob } from "./job.js";
import { byId } from "../../../shared/dom.js";
import { trackCount } from "../../../shared/format.js";
import { tracks } from "../../../shared/library.js";
import { recentFiles } from "./recent.js";
import { settingField, settingsAreSaved } from "../settings/settings.js";
import { state, watch } from "../../data/state.js";
import { counted, roughly } from "../../common/words.js";

const writing = () => byId("write-tags").checked;

/** @param {Preview} preview */
function titleOf({ files, to_do: toDo }) {
  if (!files) return "No music was found there";
  return toDo ? `${trackCount(toDo)} to analyse` : "Everything is up to date";
}

/** @param {Preview} preview */
function about({ files, to_do: toDo, unchanged, in_cloud: inCloud, upgrades, seconds }) {
  if (!files)
    return "Go back, and choose the folder that holds your MP3, FLAC, WAV, AIFF, M4A or Ogg files.";
  return [
    toDo && `That takes ${roughly(seconds)}.`,
    unchanged && `Already analysed: ${trackCount(unchanged)}.`,
    upgrades && `${counted(upgrades, "file")} from an older tagger will be analysed again.`,
    inCloud && `Only in the cloud: ${trackCount(inCloud)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function showChoice() {
  byId("start-tagging").textContent = writing() ? "Analyse and write tags" : "Analyse only";
  byId("reclaim-choice").hidden = !tracks.length || !writing();
}

function showPreview() {
  if (jobPanel() !== "preview") return;
  const { preview, recent } = state.job;
  byId("preview-title").textContent = titleOf(preview);
  byId("preview-about").textContent = about(preview);
  byId("preview-sample").replaceChildren(...recentFiles("A sample of the results", recent));
  byId("preview-options").hidden = byId("start-tagging").hidden = !preview.files;
  byId("download-choice").hidden = !preview.in_cloud;
  byId(state.settings.values.write_tags ? "write-tags" : "only-index").checked = true;
  showChoice();
  showJobReport(byId("preview-report"));
}

async function start() {
  await settingsAreSaved();
  const reclaim = writing() && byId("reclaim").checked;
  const options = { download: byId("download").checked, reclaim_keys: reclaim };
  await startJob({ kind: "tag", sources: state.job.sources, write: writing(), ...options });
}

export function setUpPreview() {
  byId("preview-settings").append(settingField("notation"), settingField("keep_key"));
  byId("write-choice").addEventListener("change", showChoice);
  onPress("leave-preview", forgetJob);
  onPress("start-tagging", start);
  watch(["job"], showPreview);
}
