// The queue of tracks whose key is least certain. A checked track stays in it, with a tick, until
// the user leaves the view.

import { get } from "../../data/api.js";
import { onClick } from "../../common/controls.js";
import { recentEdits } from "../../data/edits.js";
import { keyBadge, trackWords } from "../../../shared/badges.js";
import { byId, element } from "../../../shared/dom.js";
import { deck } from "../../data/selection.js";
import { state, update, watch, watchIn } from "../../data/state.js";
import { loadTracks, trackWithId } from "../../data/tracks.js";
import { openView } from "../../frame/views.js";
import { sureness } from "../../common/words.js";

const BATCH = 100;

/** @type {Track[]} */
let queue = [];
/** A track that was asked for in another view. @type {Track | null} */
let requested = null;
/**
 * The track whose detail is being fetched, and whether to play it when that arrives.
 * @type {{track: Track, play: boolean} | null}
 */
let starting = null;

/**
 * The start of the section with most energy in the main key. An intro may have only drums.
 * @param {Detail} detail
 */
function bestTimeToListen({ sections, key_changes: changes, main_key: key, duration }) {
  /** @param {Section} section */
  const inKey = ({ start }) =>
    (changes.findLast((each) => each.start <= start + 1)?.key ?? key) === key;
  /** @param {Section} section */
  const score = (section) => section.energy_level + (inKey(section) ? 100 : 0);
  const earlyEnough = sections.filter(({ start }) => start < 0.8 * duration);
  return earlyEnough.sort((a, b) => score(b) - score(a))[0]?.start ?? duration / 3;
}

/**
 * Select a track for checking. It starts to play if the previous one was playing.
 * @param {Track} track
 */
export function listenTo(track) {
  if (track === state.selected) return;
  starting = { track, play: deck.playing || Boolean(starting?.play) };
  update({ selected: track });
}

function startListening() {
  if (!state.detail || starting?.track !== state.selected) return;
  const { play } = starting;
  starting = null;
  deck.seek(bestTimeToListen(state.detail));
  if (play) deck.play();
}

/** @param {Track} track */
function pick(track) {
  if (!track) return;
  recentEdits.length = 0;
  listenTo(track);
}

/** @param {Track} track */
export function checkTrack(track) {
  requested = track;
  openView("check");
}

/** @param {Track} track */
function queueRow(track) {
  const click = () => {
    pick(track);
    deck.play();
  };
  const button = element(
    "button",
    { class: "pick", tabindex: -1, title: track.name, click },
    keyBadge(track.key),
    trackWords({ name: track.title }, track.artist),
    element("span", { class: track.confirmed ? "sure checked" : "sure" }, sureness(track)),
  );
  return element("li", track === state.selected ? { "aria-current": true } : {}, button);
}

function showQueue() {
  const checked = queue.filter((track) => track.confirmed).length;
  byId("queue").replaceChildren(...queue.map(queueRow));
  byId("queue").querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  byId("queue-count").textContent = checked ? `${checked} checked` : "";
  byId("all-checked").hidden = queue.length > 0;
  byId("bench").hidden = !queue.length;
}

async function fetchQueue() {
  const ids = await get("queue", { limit: BATCH });
  if (!ids.every(trackWithId)) await loadTracks();
  return ids.map(trackWithId).filter(Boolean);
}

/** Go on to the next track that is not checked. Resolves to whether there is one. */
export async function advance() {
  /** @param {Track} track */
  const isUnchecked = (track) => !track.confirmed;
  if (!queue.some(isUnchecked)) queue = [...new Set([...queue, ...(await fetchQueue())])];
  const next =
    queue.slice(queue.indexOf(state.selected) + 1).find(isUnchecked) ?? queue.find(isUnchecked);
  if (next) listenTo(next);
  return Boolean(next);
}

async function openQueue() {
  const first = requested;
  requested = null;
  if (first) pick(first);
  const unsure = await fetchQueue();
  if (state.view !== "check") return;
  queue = [...new Set([first, ...unsure])].filter(Boolean);
  pick(queue[0]);
  showQueue();
}

export function setUpQueue() {
  /** @param {number} by */
  const step = (by) => pick(queue[queue.indexOf(state.selected) + by]);
  onClick("queue-back", () => step(-1));
  onClick("queue-on", () => step(1));
  watch(["detail"], startListening);
  watchIn("check", [], openQueue);
  watch(["detail", "library"], () => state.view === "check" && queue.length && showQueue());
}
