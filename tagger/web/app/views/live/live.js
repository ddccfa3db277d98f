// What Mixxx is playing and what to play next, large enough to read from the decks.

import { get, send } from "../../data/api.js";
import { energyMeter, figures, onPress, setText, suggestionWords } from "../../common/controls.js";
import { gradeBadge, keyBadge } from "../../../shared/badges.js";
import { byId, element } from "../../../shared/dom.js";
import { preferences, remember } from "../../data/preferences.js";
import { suggestionControls, suggestionRanking } from "../../common/ranking.js";
import { listSources } from "../../common/sources.js";
import { state, watch, watchIn } from "../../data/state.js";
import { latestOnly, sleep, taskQueue } from "../../common/timing.js";
import { trackOf } from "../../data/tracks.js";
import { capitalised } from "../../common/words.js";

const POLL_SECONDS = 0.4;
const SUGGESTIONS = 8;

const requests = taskQueue();
/** @type {number | null} */
let shownRevision = null;

/** @param {Track} track */
const tempo = ({ bpm }) => (bpm ? String(Number(bpm.toFixed(1))) : "–");

/**
 * A track with the key that the ranking used. The DJ may have set that key in Mixxx.
 * @param {TrackFields} fields
 */
const playedTrack = (fields) => trackOf({ ...fields, id: null });

/** @param {Track} track */
function nowPlaying(track) {
  const facts = { Key: track.key.name, BPM: tempo(track), Energy: energyMeter(track.energy) };
  return [
    element("h2", { class: "caption" }, "Now playing"),
    keyBadge(track.key),
    element("p", { id: "now-title", dir: "auto" }, track.title),
    element("p", { id: "now-artist", dir: "auto" }, track.artist),
    element("dl", { class: "figures" }, ...figures(facts)),
  ];
}

/** @param {Step} step */
function nextRow(step) {
  const track = playedTrack(step);
  return element(
    "li",
    {},
    keyBadge(track.key),
    suggestionWords(track, step.reasons),
    element(
      "dl",
      { class: "figures" },
      ...figures({ BPM: tempo(track), Energy: String(track.energy || "–") }),
    ),
    gradeBadge(step),
  );
}

/** @param {Partial<Live>} live */
function show({ on, revision, playing, steps, list, needs_restart: needsRestart, trouble }) {
  if (revision === shownRevision) return;
  shownRevision = revision;
  byId("live-off").hidden = on;
  byId("stop-live").hidden = !on;
  byId("live-waiting").hidden = !on || Boolean(playing);
  byId("live-board").hidden = !on || !playing;
  byId("live-none").hidden = steps.length > 0;
  byId("now").replaceChildren(...(playing ? nowPlaying(playedTrack(playing)) : []));
  byId("live-steps").replaceChildren(...steps.map(nextRow));
  setText(byId("live-trouble"), capitalised(trouble ?? ""));
  const where = `${needsRestart ? "Restart Mixxx once, then load" : "Load"} them from Playlists › ${list}`;
  byId("live-list").textContent =
    on && list ? `${where}. Click that list again to refresh it.` : "";
}

/** @param {boolean} on */
function follow(on) {
  const source = byId("live-source").value || null;
  const energy = byId("live-energy").value || null;
  const choices = { on, ...suggestionRanking(), source, energy, limit: SUGGESTIONS };
  return requests(async () => show(await send("PUT", "live", choices)));
}

const pollLive = latestOnly(async (isOutdated) => {
  while (state.view === "live" && !isOutdated()) {
    // A failure is ignored here: the page's banner already says when the server does not answer.
    await requests(() => get("live").then(show, () => {}));
    await sleep(POLL_SECONDS);
  }
});

export function setUpLive() {
  const followAgain = () => state.following && follow(true);
  byId("live-ranking").append(...suggestionControls("live-"));
  remember("live-energy", "live-source");
  show({ on: state.following, steps: [] });
  onPress("start-live", () => follow(true));
  onPress("stop-live", () => follow(false));
  byId("view-live").addEventListener("change", followAgain);
  watchIn("live", [], pollLive);
  watchIn("live", [], () => listSources(byId("live-source"), preferences["live-source"]));
  watch(["following"], () => (byId("live-on").hidden = !state.following));
}
