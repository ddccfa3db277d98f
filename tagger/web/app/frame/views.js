// Which view is open. The address names it, so that Back and Reload work.

import { byId } from "../../shared/dom.js";
import { tracks } from "../../shared/library.js";
import { dismissWarning } from "./messages.js";
import { state, update, watch } from "../data/state.js";

/** @type {View[]} */
const VIEWS = ["music", "library", "check", "plan", "live", "settings"];
const ABOUT_TRACKS = ["library", "check", "plan", "live"];
const WITH_PLAYER = ["library", "check", "plan"];

/** @param {View} view */
export function openView(view) {
  if (location.hash !== `#${view}`) history.pushState(null, "", `#${view}`);
  followAddress();
}

function followAddress() {
  const named = VIEWS.find((each) => location.hash === `#${each}`);
  const first = tracks.length && !state.job ? "library" : "music";
  const view = named ?? (state.settings.error ? "settings" : first);
  if (view === state.view) return;
  showView(view);
  if (state.view) {
    byId(`view-${view}`).focus();
    dismissWarning();
  }
  update({ view, mix: null, pointed: null });
}

/** @param {View} view */
function showView(view) {
  const empty = !tracks.length && ABOUT_TRACKS.includes(view);
  byId("no-tracks").hidden = !empty;
  for (const each of VIEWS) byId(`view-${each}`).hidden = empty || each !== view;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#${view}` ? "page" : null;
  }
}

function showPlayer() {
  const { view, selected, mix } = state;
  const wanted = WITH_PLAYER.includes(view) && tracks.length > 0;
  byId("mix").hidden = !wanted || !mix;
  byId("deck").hidden = !wanted || Boolean(mix) || (!selected && view !== "library");
}

export function setUpViews() {
  addEventListener("hashchange", followAddress);
  followAddress();
  watch(["library"], () => showView(state.view));
  watch(["view", "library", "selected", "mix"], showPlayer);
}
