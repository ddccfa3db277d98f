// Hearing a transition with other key shifts.

import { get } from "../data/api.js";
import { byId, childrenOf, element } from "../../shared/dom.js";
import { playPairAlone } from "./listening.js";
import { player, shiftsInSet, transitionQuery } from "./opened.js";
import { state, update, watch } from "../data/state.js";
import { latestOnly, sleep } from "../common/timing.js";
import { semitones } from "./words.js";

// Finding the smoothest shift takes the server a while, so the sound goes first.
const WAIT_SECONDS = 1;

/** @typedef {Shifts & {name: string, reason: string}} Choice */

const UNSHIFTED = { shift: 0, shift_a: 0, name: "No key shift", reason: "" };
/** @type {Choice[]} */
let choices = [];

/**
 * The shifts of the incoming track to offer, each once and with a reason.
 * @param {Transition} transition @returns {Choice[]}
 */
function offered({ shift_semitones: best, key_match: nearest, keys_fit: keysFit }) {
  const keyMatch = keysFit ? nearest : null;
  return [...new Set([0, keyMatch ?? 0, best])].map((shift) => {
    const reasons = [shift === keyMatch && "keys match", shift === best && "smoothest"];
    const name = shift ? semitones(shift) : UNSHIFTED.name;
    return { shift, shift_a: 0, name, reason: reasons.filter(Boolean).join(", ") };
  });
}

function markChosen() {
  childrenOf(byId("shifts")).forEach((button, n) => {
    const { shift, shift_a } = state.mixShifts;
    button.ariaPressed = String(choices[n].shift === shift && choices[n].shift_a === shift_a);
  });
}

/** @param {Choice[]} found */
function show(found) {
  const { shift, shift_a } = state.mixShifts;
  const lacksChosen = !found.some((each) => each.shift === shift && each.shift_a === shift_a);
  const chosen = { shift, shift_a, name: semitones(shift), reason: "" };
  choices = found.length && lacksChosen ? [...found, chosen] : found;
  const buttons = choices.map(({ name, reason, ...mixShifts }, n) => {
    const click = () => {
      update({ mixShifts });
      playPairAlone();
      player.play();
    };
    return element(
      "button",
      { "aria-keyshortcuts": n + 1, "data-help": `Hear the mix: ${name}`, click },
      name,
      reason && element("span", { class: "about" }, reason),
      element("kbd", {}, String(n + 1)),
    );
  });
  byId("shifts").replaceChildren(...buttons);
  markChosen();
}

const offerShifts = latestOnly(async (isOutdated) => {
  if (!state.transition || state.listening === "set") return show([]);
  const planned = shiftsInSet();
  if (planned.shift || planned.shift_a) {
    return show([{ ...planned, name: "With the set's key shifts", reason: "" }, UNSHIFTED]);
  }
  if (!choices.length) show([UNSHIFTED]);
  await sleep(WAIT_SECONDS);
  if (isOutdated()) return;
  // If a file cannot be read, the player says so.
  const transition = await get("transition", transitionQuery(), isOutdated.signal).catch(() => {});
  if (transition && !isOutdated()) show(offered(transition));
});

export function setUpShifts() {
  watch(["transition", "listening", "plan"], offerShifts);
  watch(["mixShifts"], markChosen);
}
