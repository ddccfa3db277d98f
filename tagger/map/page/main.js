// Starts the offline page.

import { playAlone, playTogether, setUpDecks } from "./decks.js";
import { byId } from "./dom.js";
import { loadEmbedded, scoring } from "./embedded.js";
import { setUpInspector } from "./inspector.js";
import { tracks } from "./library.js";
import { setUpResults } from "./results.js";
import { setTrackActions } from "./rows.js";
import { setUpSearch } from "./search.js";
import { addToSet, setUpSet } from "./set.js";
import { setUpShortcuts } from "./shortcuts.js";
import { setUpStage } from "./stage.js";
import { update } from "./state.js";
import { setUpTempo } from "./tempo.js";
import { setUpWheel } from "./wheel.js";

loadEmbedded();
update({ by: scoring.by });
setTrackActions({
  play(track) {
    update({ selected: track });
    playAlone(track);
  },
  add: addToSet,
  together: playTogether,
  togetherLabel: "Play together on deck B",
  togetherSign: () => "B",
});
byId(tracks.length ? "app" : "empty").hidden = false;
if (tracks.length) {
  setUpSearch();
  setUpResults();
  setUpWheel();
  setUpTempo();
  setUpInspector();
  setUpSet();
  setUpDecks();
  setUpStage();
  setUpShortcuts();
}
