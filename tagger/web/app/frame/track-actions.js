// What can be done with a track, from the table, the map, a list or the player.

import { startFrom } from "../views/plan/builder.js";
import { onClick } from "../common/controls.js";
import { byId, icon } from "../../shared/dom.js";
import { setTrackActions } from "../../shared/rows.js";
import { activeTrack } from "../../shared/stage/stage.js";
import { notify, warn } from "./messages.js";
import { checkTrack } from "../views/check/queue.js";
import { playTrack } from "../data/selection.js";
import { changeSet } from "../views/plan/set.js";
import { state, update, watch } from "../data/state.js";
import { openView } from "./views.js";

/** @param {Track} track */
async function add(track) {
  if (state.plan?.steps.some(({ id }) => id === track.id)) {
    notify(`${track.title} is in your set already`);
    return;
  }
  await changeSet((ids) => [...new Set([...ids, track.id])]);
  notify(`Added ${track.title} to your set`);
}

/**
 * Hear a track mixed in: after the one that the suggestions follow, or else after the selected one.
 * @param {Track} track
 */
function mixIn(track) {
  const before = state.view === "library" ? state.seed : state.selected;
  if (before && before !== track) update({ mix: [before, track] });
  else warn("Play one track first, then mix another one in.");
}

export function setUpTrackActions() {
  setTrackActions({
    play: playTrack,
    add,
    together: mixIn,
    togetherLabel: "Hear it mixed in",
    togetherSign: () => icon("mix"),
  });
  /** @param {(track: Track) => unknown} act */
  const withTrack = (act) => () => {
    const track = activeTrack();
    if (track) act(track);
    else warn("Pick a track first.");
  };
  onClick("add-selected", withTrack(add));
  onClick("check-selected", withTrack(checkTrack));
  onClick(
    "plan-selected",
    withTrack((track) => {
      openView("plan");
      startFrom(track);
    }),
  );
  watch(["view"], () => (byId("deck-actions").hidden = state.view === "check"));
}
