// Correcting the track's energy level.

import { editTrack } from "../../data/edits.js";
import { byId, element } from "../../../shared/dom.js";
import { state, watch } from "../../data/state.js";

const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

/** @param {number} level */
function makeButton(level) {
  const click = () => level === state.detail.energy_level || editTrack({ action: "energy", level });
  const button = element("button", { "aria-label": `Energy ${level}`, click }, String(level));
  button.style.setProperty("--level", String(level));
  return button;
}

export function setUpEnergyCheck() {
  const buttons = LEVELS.map(makeButton);
  byId("energy-levels").append(...buttons);
  watch(["detail"], () => {
    const { detail } = state;
    buttons.forEach((button, n) => {
      button.ariaPressed = String(LEVELS[n] === detail?.energy_level);
      button.toggleAttribute("disabled", !detail);
    });
    const whose = detail?.edits.includes("energy") ? " · set by you" : "";
    byId("energy-about").textContent = `1 is ambient, 10 is peak time${whose}`;
  });
}
