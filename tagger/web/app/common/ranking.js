// The ranking options of sets and suggestions. Each set has its own limit for key shifts.

import { element } from "../../shared/dom.js";
import { rankingControls } from "../../shared/ranking.js";
import { prefer, preferences } from "../data/preferences.js";
import { state, update, watch } from "../data/state.js";

const WIDEST_SHIFT = 2;

export const setRanking = () => ({ by: state.by, any_tempo: state.anyTempo });

export const suggestionRanking = () => ({
  ...setRanking(),
  max_shift: state.shifting ? WIDEST_SHIFT : 0,
});

export function suggestionControls(idPrefix = "") {
  /** @type {HTMLInputElement} */
  const box = element("input", {
    type: "checkbox",
    change: () => update({ shifting: box.checked }),
  });
  const title = `Also suggest tracks that fit when shifted by up to ${WIDEST_SHIFT} semitones`;
  watch(["shifting"], () => (box.checked = state.shifting));
  return [...rankingControls(idPrefix), element("label", { title }, box, "Allow a pitch shift")];
}

export function setUpRanking() {
  let chosen = false;
  update({ by: state.settings.values.by, ...preferences.ranking });
  // Until the user chooses here, the settings decide.
  watch(["by", "anyTempo", "shifting"], () => {
    const { by, anyTempo, shifting } = state;
    if (chosen) prefer("ranking", { by, anyTempo, shifting });
    chosen = true;
  });
}
