// The library view: its panes, and hiding the map to make room for the others.

import { onClick } from "../../common/controls.js";
import { byId } from "../../../shared/dom.js";
import { setUpFiltering } from "./filtering.js";
import { prefer, preferences } from "../../data/preferences.js";
import { setUpSources } from "./sources.js";
import { setUpSuggestions } from "./suggestions.js";
import { state } from "../../data/state.js";
import { setUpTable } from "./table.js";

/** @param {boolean} shown */
function showMap(shown) {
  byId("show-map").ariaPressed = String(shown);
  byId("view-library").classList.toggle("no-map", !shown);
  for (const id of ["stage", "legend", "map-status"]) byId(id).hidden = !shown;
}

export function setUpLibrary() {
  Object.assign(state, { found: null, source: null, seed: null });
  for (const setUp of [setUpFiltering, setUpTable, setUpSources, setUpSuggestions]) setUp();
  showMap(preferences.map ?? true);
  onClick("show-map", () => {
    prefer("map", !(preferences.map ?? true));
    showMap(preferences.map);
  });
}
