// Keys that work anywhere on the page. The list for users is in page.html.

import { nudge, playTogether, togglePlayback } from "./decks.js";
import { byId, targetOf } from "../shared/dom.js";
import { addToSet } from "./set.js";
import { activeTrack, mapCamera, ZOOM_STEP, zoomBy, zoomToMatches } from "../shared/stage/stage.js";
import { update } from "../shared/state.js";

/** @param {(track: Track) => void} act */
function withTrack(act) {
  const track = activeTrack();
  if (track) act(track);
}

/** @type {Record<string, () => void>} */
const SHORTCUTS = {
  "/": () => byId("search").select(),
  "?": () => byId("help").showModal(),
  m: () => byId("map").focus(),
  n: () => byId("matches").querySelector(".pick")?.focus(),
  b: () => withTrack(playTogether),
  s: () => withTrack(addToSet),
  " ": togglePlayback,
  ",": () => nudge(-1),
  ".": () => nudge(1),
  "+": () => zoomBy(ZOOM_STEP),
  "=": () => zoomBy(ZOOM_STEP),
  "-": () => zoomBy(1 / ZOOM_STEP),
  0: () => mapCamera.showAll(),
  f: zoomToMatches,
  escape: () => update({ selected: null, pointed: null }),
};

export function setUpShortcuts() {
  byId("show-help").addEventListener("click", SHORTCUTS["?"]);
  // A button is pressed when Space is released. That must not undo the pause.
  /** @param {HTMLElement} target */
  const spaceIsOurs = (target) => !target.matches("button:not(.pick, li *), [type=checkbox]");
  document.addEventListener("keyup", (event) => {
    if (event.key === " " && targetOf(event).matches("li button")) event.preventDefault();
  });
  document.addEventListener("keydown", (event) => {
    const { key } = event;
    const target = targetOf(event);
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    if (byId("help").open || target.matches("[type=search], [type=number], select")) return;
    const act = SHORTCUTS[key.toLowerCase()];
    if (!act || (key === " " && !spaceIsOurs(target))) return;
    event.preventDefault();
    act();
  });
}
