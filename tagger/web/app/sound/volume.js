// The volume of all that the app plays.

import { byId } from "../../shared/dom.js";
import { setVolume } from "./player.js";
import { remember } from "../data/preferences.js";
import { percent } from "../common/words.js";

export function setUpVolume() {
  const slider = /** @type {HTMLInputElement} */ (byId("volume"));
  const apply = () => {
    // Squared, so that equal steps of the slider sound about equal.
    setVolume(slider.valueAsNumber ** 2);
    slider.ariaValueText = percent(slider.valueAsNumber);
    slider.title = `Volume: ${slider.ariaValueText}`;
  };
  remember("volume");
  slider.addEventListener("input", apply);
  // After a drag the arrow keys go back to the player and the lists.
  slider.addEventListener("pointerup", () => slider.blur());
  apply();
}
