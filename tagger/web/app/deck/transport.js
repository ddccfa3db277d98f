// A player's button, clock, playhead and position slider.

import { setText } from "../common/controls.js";
import { clock } from "../../shared/format.js";
import { capitalised } from "../common/words.js";

/** @import { Player } from "../sound/player.js" */

/**
 * Call `draw` when the player changes, and in every frame while it plays.
 * @param {Player} player @param {() => unknown} draw
 */
export function followPlayer(player, draw) {
  /** @type {number} */
  let frame;
  const step = () => {
    cancelAnimationFrame(frame);
    draw();
    if (player.playing) frame = requestAnimationFrame(step);
  };
  player.addEventListener("change", step);
  step();
}

/** @param {HTMLElement} panel @param {Player} player */
export function setUpTransport(panel, player) {
  /** @type {HTMLButtonElement} */
  const toggle = panel.querySelector(".toggle");
  /** @type {HTMLInputElement} */
  const slider = panel.querySelector("[type=range]");
  const playhead = panel.querySelector(".playhead");
  const time = panel.querySelector(".time");
  const problem = panel.querySelector(".problem");
  let dragging = false;

  function showPosition() {
    const seconds = dragging ? slider.valueAsNumber : player.position;
    const words = `${clock(Math.floor(seconds))} / ${clock(player.duration)}`;
    playhead.style.translate = `${(100 * seconds) / (player.duration || 1)}%`;
    if (words !== time.textContent) slider.ariaValueText = time.textContent = words;
    if (Math.abs(slider.valueAsNumber - seconds) > 0.5) slider.value = String(seconds);
  }

  function showState() {
    const { playing, origin, route, duration } = player;
    panel.classList.toggle("playing", playing);
    toggle.ariaLabel = playing ? "Pause" : "Play";
    toggle.ariaBusy = playing && origin === null ? "true" : null;
    toggle.querySelector("use").setAttribute("href", playing ? "#icon-pause" : "#icon-play");
    toggle.disabled = slider.disabled = !route;
    slider.max = String(duration);
    setText(problem, capitalised(player.problem));
  }

  toggle.addEventListener("click", () => player.toggle());
  slider.addEventListener("input", () => {
    dragging = true;
    showPosition();
  });
  slider.addEventListener("change", () => {
    dragging = false;
    player.seek(slider.valueAsNumber);
  });
  slider.addEventListener("pointerup", () => setTimeout(() => (dragging = false)));
  player.addEventListener("change", showState);
  showState();
  followPlayer(player, showPosition);
}
