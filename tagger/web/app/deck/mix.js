// Hearing a transition, beat-matched at the tracks' mix points, with a choice of pitch shift.

import { get, withQuery } from "../data/api.js";
import { onClick } from "../common/controls.js";
import { keyBadge } from "../../shared/badges.js";
import { byId, element } from "../../shared/dom.js";
import { clock, fasterOrSlower, signed } from "../../shared/format.js";
import { Player } from "../sound/player.js";
import { deck } from "../data/selection.js";
import { state, update, watch } from "../data/state.js";
import { latestOnly } from "../common/timing.js";
import { setUpTransport } from "./transport.js";

const player = new Player();

/** @param {number} shift */
const semitones = (shift) =>
  `${signed(shift, Number.isInteger(shift) ? 0 : 2)} semitone${Math.abs(shift) === 1 ? "" : "s"}`;

/**
 * The pitch shifts to offer, each once and with a reason.
 * @param {Transition} transition
 */
function shiftChoices({ shift_semitones: best, key_match: nearest, keys_fit: keysFit }) {
  const keyMatch = keysFit ? nearest : null;
  return [...new Set([0, keyMatch ?? 0, best])].map((shift) => {
    const reasons = [shift === keyMatch && "keys match", shift === best && "smoothest"];
    const reason = reasons.filter(Boolean).join(", ") || "as it is";
    return { shift, name: shift ? semitones(shift) : "No pitch shift", reason };
  });
}

/** @param {{a: number, b: number}} pair @param {Transition} transition */
function offerShifts(pair, transition) {
  const buttons = shiftChoices(transition).map(({ shift, name, reason }, n) => {
    const click = () => {
      // The position is kept, so that two shifts can be compared on the same notes.
      const { position, duration } = player;
      for (const button of buttons) button.ariaPressed = String(button === buttons[n]);
      player.load(withQuery("transition/audio", { ...pair, shift }), duration);
      player.seek(position);
      player.play();
    };
    const about = element("span", { class: "about" }, reason);
    const attributes = { "aria-keyshortcuts": n + 1, "data-help": `Hear the mix: ${name}`, click };
    return element(
      "button",
      attributes,
      element("span", {}, name, about),
      element("kbd", {}, String(n + 1)),
    );
  });
  byId("shifts").replaceChildren(...buttons);
  buttons[0].click();
}

/** @param {Track[]} tracks @param {Transition} [transition] */
function showFades([outgoing, incoming], transition) {
  /** @param {Track} track @param {string} more */
  const words = (track, more) => [
    keyBadge(track.key),
    element("bdi", {}, track.title),
    element("span", { class: "aside" }, more),
  ];
  byId("mix-out").replaceChildren(
    ...words(outgoing, transition ? `out from ${clock(transition.a.start)}` : ""),
  );
  byId("mix-in").replaceChildren(
    ...words(incoming, transition ? `in from ${clock(transition.b.start)}` : ""),
  );
  const { fade_start: start = 1, fade_end: end = 5 } = transition ?? {};
  byId("mix").style.setProperty("--fade-start", `${(100 * start) / (start + end)}%`);
  byId("mix").style.setProperty("--fade-end", `${(100 * end) / (start + end)}%`);
}

const openMix = latestOnly(async (isOutdated) => {
  const { mix } = state;
  player.load(null);
  if (!mix) return;
  const about = byId("mix-about");
  const pair = { a: mix[0].id, b: mix[1].id };
  deck.pause();
  byId("mix-title").replaceChildren(
    element("bdi", {}, mix[0].title),
    " → ",
    element("bdi", {}, mix[1].title),
  );
  about.replaceChildren(element("span", { class: "busy" }, "Matching the beats…"));
  byId("shifts").replaceChildren();
  showFades(mix);
  try {
    const transition = await get("transition", pair);
    if (isOutdated()) return;
    const { beats, mix_style: style, speed, notes } = transition;
    const tempo = fasterOrSlower(speed);
    const played = tempo === "same tempo" ? tempo : `played ${tempo}`;
    const facts = style === "blend" ? [`${beats} beats`, played, ...notes] : notes;
    about.textContent = about.title = facts.join(" · ");
    showFades(mix, transition);
    offerShifts(pair, transition);
  } catch (error) {
    if (isOutdated()) return;
    about.replaceChildren();
    player.fail(error.message);
  }
});

export function setUpMix() {
  setUpTransport(byId("mix"), player);
  onClick("close-mix", () => update({ mix: null }));
  watch(["mix"], openMix);
}
