// The server's one job: starting it, its progress and its end.

import { get, send } from "../../data/api.js";
import { refreshState } from "../../frame/connection.js";
import { figures, onPress, setText } from "../../common/controls.js";
import { byId } from "../../../shared/dom.js";
import { report } from "../../frame/messages.js";
import { recentFiles } from "./recent.js";
import { loadSettings } from "../settings/settings.js";
import { state, watch } from "../../data/state.js";
import { latestOnly } from "../../common/timing.js";
import { openView } from "../../frame/views.js";
import { capitalised, counted, percent, roughly } from "../../common/words.js";

const PANELS = ["choose", "preview", "progress"];
const COUNTS = {
  tagged: "Tagged",
  indexed: "Analysed, file untouched",
  restored: "Put back",
  unchanged: "Needed nothing",
  "no key": "Have no key",
  "in cloud": "Only in the cloud",
  failed: "Failed",
};

export const jobIsActive = () => ["running", "pausing", "paused"].includes(state.job?.state);

export function jobPanel() {
  if (!state.job) return "choose";
  return state.job.kind === "preview" && state.job.state === "done" ? "preview" : "progress";
}

/**
 * @param {"POST" | "DELETE"} method
 * @param {"job" | "job/pause" | "job/resume"} route
 * @param {JobRequest} [body]
 */
async function command(method, route, body) {
  await send(method, route, body);
  await refreshState();
}

/** @param {JobRequest} job */
export async function startJob(job) {
  await command("POST", "job", job);
  if ("write" in job) await loadSettings();
}

export const forgetJob = () => command("DELETE", "job");

/** Fill an element with the job's notes and failures. They are fetched only if they changed. */
export const showJobReport = latestOnly(async (isOutdated, /** @type {HTMLElement} */ place) => {
  const { kind, sources, counts, notes, state: stage } = state.job;
  const version = JSON.stringify([kind, sources, counts.failed, notes, stage]);
  if (place.dataset.version === version) return;
  const job = await get("job");
  if (isOutdated()) return;
  place.dataset.version = version;
  place.replaceChildren(...report(job ?? {}));
});

/** @param {Job} job */
function titleOf({ kind, state: stage, step, counts }) {
  const done = kind === "restore" ? "Tagging is undone" : "Your music is ready";
  const titles = {
    running: `${step}…`,
    pausing: "Pausing…",
    paused: "Paused",
    failed: "That did not work",
    done: counts.failed ? `Done, except for ${counted(counts.failed, "file")}` : done,
  };
  return titles[stage];
}

/** @param {Job} job */
function about({ state: stage, done, total, seconds_left: left, error, keys_changed: changed }) {
  if (stage === "failed") return capitalised(error);
  if (stage === "done") {
    return changed
      ? `${counted(changed, "file")} showed another key before. “Undo tagging” brings it back.`
      : "";
  }
  const files = total === null ? "" : `${done.toLocaleString("en")} of ${counted(total, "file")}`;
  const time = stage === "running" && left !== null ? `${roughly(left)} left` : "";
  return [files, time].filter(Boolean).join(" · ");
}

function showProgress() {
  const { job } = state;
  const active = jobIsActive();
  const counts = Object.entries(COUNTS).filter(([status]) => job.counts[status]);
  setText(byId("progress-title"), titleOf(job));
  setText(byId("progress-about"), about(job));
  setText(byId("pause-job"), job.state === "running" ? "Pause" : "Go on");
  if (job.fraction === null) byId("progress-bar").removeAttribute("value");
  else byId("progress-bar").value = job.fraction;
  byId("progress-bar").hidden = byId("progress-running").hidden = !active;
  const hasTracks = Boolean(job.counts.tagged || job.counts.indexed);
  byId("progress-usable").hidden = !(active && job.kind === "tag" && hasTracks);
  byId("pause-job").hidden = job.kind === "preview";
  byId("progress-over").hidden = active;
  byId("open-library").hidden = job.kind === "restore";
  byId("retry-job").hidden = job.state !== "failed" && !job.counts.failed;
  const shown = job.kind === "preview" ? [] : counts;
  const numbers = shown.map(([status, name]) => [name, job.counts[status].toLocaleString("en")]);
  byId("progress-counts").replaceChildren(...figures(Object.fromEntries(numbers)));
  byId("progress-recent").replaceChildren(...recentFiles("Latest", job.recent));
  showJobReport(byId("progress-report"));
}

/** The job in the top bar, while another view is open. */
function showStatus() {
  const { job, view } = state;
  const status = byId("job-status");
  status.hidden = !job || job.kind === "preview" || view === "music";
  if (status.hidden) return;
  const share = jobIsActive() && job.fraction !== null ? ` ${percent(job.fraction)}` : "";
  status.classList.toggle("busy", job.state === "running");
  setText(status, titleOf(job) + share);
}

function showJob() {
  const panel = jobPanel();
  const moved = byId(panel).hidden && PANELS.some((id) => !byId(id).hidden);
  for (const id of PANELS) byId(id).hidden = id !== panel;
  const stage = { preview: 1, tag: 2, restore: 0 }[state.job?.kind] ?? 0;
  byId("stages").hidden = state.job?.kind === "restore";
  [...byId("stages").children].forEach(
    (item, n) => (item.ariaCurrent = n === stage ? "step" : null),
  );
  if (panel === "progress") showProgress();
  if (moved) byId(panel).querySelector("h2").focus();
}

export function setUpJob() {
  onPress("pause-job", () =>
    command("POST", state.job.state === "running" ? "job/pause" : "job/resume"),
  );
  onPress("stop-job", forgetJob);
  onPress("leave-job", forgetJob);
  onPress("retry-job", () => startJob({ kind: state.job.kind, sources: state.job.sources }));
  onPress("open-library", async () => {
    await forgetJob();
    openView("library");
  });
  watch(["job"], showJob);
  watch(["job", "view"], showStatus);
}
