// Saving the set as one audio file with its track list.

import { get, send } from "../data/api.js";
import { chooseFolder } from "../views/music/browse.js";
import { onClick, onPress, setText } from "../common/controls.js";
import { byId, element } from "../../shared/dom.js";
import { clock, fileName, trackCount } from "../../shared/format.js";
import { notify, paragraphs, report, showDialog } from "../frame/messages.js";
import { prefer, preferences } from "../data/preferences.js";
import { state } from "../data/state.js";
import { latestOnly, sleep } from "../common/timing.js";
import { percent, roughly } from "../common/words.js";

const POLL_SECONDS = 0.5;
const USUAL_FOLDER = "tagger, in your Documents";
const FORMATS = {
  mp3: "MP3, 320 kbit/s: plays everywhere",
  m4a: "M4A (AAC), 320 kbit/s",
  flac: "FLAC: lossless",
  wav: "WAV: lossless, large",
  aiff: "AIFF: lossless, large",
};

/** Ask for the format and the folder. Resolves to null if the DJ cancels. */
async function ask() {
  const { label, seconds, steps } = state.plan;
  let folder = /** @type {string | undefined} */ (preferences["recording-folder"]);
  const options = Object.entries(FORMATS).map(([value, text]) =>
    element("option", { value }, text),
  );
  const format = element("select", { id: "recording-format" }, ...options);
  format.value = String(preferences["recording-format"] ?? "mp3");
  const place = element("bdi", { class: "name" }, folder ?? USUAL_FOLDER);
  const click = async () => {
    folder = (await chooseFolder()) ?? folder;
    place.textContent = folder ?? USUAL_FOLDER;
  };
  const form = element(
    "div",
    { id: "recording-choices" },
    element("label", { for: format.id }, "Format"),
    format,
    element("span", {}, "Folder"),
    element("span", { class: "actions" }, place, element("button", { click }, "Choose…")),
  );
  const about = paragraphs([
    `tagger mixes these ${trackCount(steps.length)} into one file of ${clock(seconds)}, just as “Play the set” sounds. The track list goes beside it, as a cue sheet.`,
    "You can go on working meanwhile. No file is replaced.",
  ]);
  if (!(await showDialog(`Save “${label}” as a recording`, [...about, form], "Save"))) return null;
  prefer("recording-format", format.value);
  prefer("recording-folder", folder);
  return { format: format.value, folder };
}

/** @param {Recording | null} recording */
function showProgress(recording) {
  const runs = recording?.state === "running";
  byId("recording").hidden = !runs;
  byId("record-set").disabled = runs;
  if (!runs) return;
  const { step, fraction, seconds_left: left, name } = recording;
  const words =
    left === null ? `${step}…` : `Recording: ${percent(fraction)}, ${roughly(left)} left`;
  setText(byId("recording-step"), words);
  byId("recording").title = `Recording “${name}”`;
  byId("recording-bar").value = step === "Recording" ? fraction : 0;
}

/** @param {Recording} recording */
function showEnd(recording) {
  const { state: ending, name, path, cue_sheet: sheet, seconds, error } = recording;
  if (ending === "cancelled") return notify("The recording was cancelled. Nothing was saved.");
  if (ending === "failed") {
    return showDialog(`“${name}” was not recorded`, paragraphs([error, "Nothing was saved."]));
  }
  const lines = [
    `The recording lasts ${clock(seconds)}. You find it at ${path}`,
    `Its track list is beside it: ${fileName(sheet)}`,
  ];
  return showDialog(`“${name}” is recorded`, [...paragraphs(lines), ...report(recording)]);
}

const followRecording = latestOnly(async (isOutdated) => {
  for (;;) {
    const recording = await get("recording");
    if (isOutdated()) return;
    showProgress(recording);
    if (!recording) return;
    if (recording.state !== "running" && !document.querySelector("dialog[open]")) {
      showEnd(recording);
      await send("DELETE", "recording");
      return;
    }
    await sleep(POLL_SECONDS);
  }
});

async function record() {
  const set = state.plan.id;
  const choices = await ask();
  if (!choices) return;
  showProgress(await send("POST", "recording", { set, ...choices }));
  followRecording();
}

async function cancel() {
  const recording = await send("DELETE", "recording");
  followRecording();
  if (recording && recording.state !== "running") showEnd(recording);
}

export function setUpRecording() {
  onClick("record-set", record);
  onPress("cancel-recording", cancel);
  followRecording();
}
