// Starts the offline page.

import { playAlone, playTogether, setUpDecks } from "./decks.js";
import { byId } from "../shared/dom.js";
import { loadEmbedded, scoring } from "./embedded.js";
import { setUpInspector } from "./inspector.js";
import { tracks } from "../shared/library.js";
import { setUpResults } from "./results.js";
import { setTrackActions } from "../shared/rows.js";
import { setUpSearch } from "../shared/filters/search.js";
import { addToSet, setUpSet } from "./set.js";
import { setUpShortcuts } from "./shortcuts.js";
import { setUpStage } from "../shared/stage/stage.js";
import { update } from "../shared/state.js";
import { setUpTempo } from "../shared/filters/tempo.js";
import { setUpWheel } from "../shared/filters/wheel.js";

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
