// Starts the page.

import { setUpDecks } from "./decks.js";
import { byId } from "./dom.js";
import { setUpFilters } from "./filters.js";
import { setUpInspector } from "./inspector.js";
import { tracks } from "./library.js";
import { setUpSet } from "./set.js";
import { setUpShortcuts } from "./shortcuts.js";
import { setUpStage } from "./stage.js";
import { setUpTempo } from "./tempo.js";
import { setUpWheel } from "./wheel.js";

byId(tracks.length ? "app" : "empty").hidden = false;
if (tracks.length) {
  setUpFilters();
  setUpWheel();
  setUpTempo();
  setUpInspector();
  setUpSet();
  setUpDecks();
  setUpStage();
  setUpShortcuts();
}
