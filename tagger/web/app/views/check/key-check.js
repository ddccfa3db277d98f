// Three keys to hear as chords over the track: its current key, the second likeliest, and any
// other. One press saves the choice.

import { editTrack } from "../../data/edits.js";
import { keyBadge } from "../../../shared/badges.js";
import { byId, element } from "../../../shared/dom.js";
import { keys, noKey } from "../../../shared/library.js";
import { notify } from "../../frame/messages.js";
import { remember } from "../../data/preferences.js";
import { advance } from "./queue.js";
import { deck } from "../../data/selection.js";
import { state, watch } from "../../data/state.js";
import { startChord } from "../../sound/tones.js";
import { percent } from "../../common/words.js";

const [OWN, RUNNER_UP, OTHER] = [0, 1, 2];
const cards = [...document.querySelectorAll(".candidate")];
const otherKey = byId("other-key");

/** The card whose chord is switched on. It stays on from track to track. @type {number | null} */
let heard = null;
/** @type {ReturnType<typeof startChord> | null} */
let chord = null;
let deciding = false;

/** @param {Key} key */
const inFull = ({ name, minor }) => (minor ? `${name.slice(0, -1)} minor` : `${name} major`);

/** @param {number} card */
function keyOn(card) {
  const { detail } = state;
  if (!detail) return null;
  if (card === OTHER) return keys[parseInt(otherKey.value)];
  return state.selected.key === noKey ? null : keys[detail.candidates[card]?.index];
}

/** @param {number} card @param {Key} key */
function captionOf(card, key) {
  const { candidates, confirmed } = state.detail;
  if (card === OWN && confirmed) return "✓ Checked by you";
  const chance = candidates.find(({ index }) => index === key.index)?.probability;
  const role = { [OWN]: "Current key", [RUNNER_UP]: "Runner-up", [OTHER]: "Another key" }[card];
  return chance >= 0.005 ? `${role} · ${percent(chance)}` : role;
}

function soundChord() {
  const key = heard !== null && state.playing && state.view === "check" && keyOn(heard);
  chord?.stop();
  chord = key
    ? startChord(key, state.detail.chord_cents[key.index], byId("chord-volume").valueAsNumber)
    : null;
}

function showCards() {
  cards.forEach((panel, card) => {
    const key = keyOn(card);
    const words = key
      ? [element("b", {}, inFull(key)), element("span", { class: "about" }, captionOf(card, key))]
      : [element("span", { class: "about" }, state.detail ? "No key was heard" : "")];
    panel
      .querySelector(".which")
      .replaceChildren(keyBadge(key || noKey), element("span", {}, ...words));
    panel.querySelector(".hear").ariaPressed = String(card === heard);
    for (const button of panel.querySelectorAll("button"))
      button.ariaDisabled = key ? null : "true";
  });
  soundChord();
}

/** @param {number} card */
function hear(card) {
  if (!keyOn(card)) return;
  heard = card === heard && deck.playing ? null : card;
  if (heard !== null) deck.play();
  showCards();
}

/** @param {number} card */
async function decide(card) {
  const [key, track] = [keyOn(card), state.selected];
  if (!key || deciding) return;
  const verb = key === track.key ? "confirmed as" : "corrected to";
  deciding = true;
  cards[card].querySelector(".decide").ariaBusy = "true";
  try {
    await editTrack({ action: "key", key: key.name });
    if (heard !== null) heard = OWN;
    const more = track !== state.selected || (await advance());
    showCards();
    notify(
      `${track.title}: ${verb} ${key.code} (${key.name})${more ? "" : ". That was the last one."}`,
    );
  } finally {
    deciding = false;
    cards[card].querySelector(".decide").ariaBusy = null;
  }
}

function listKeys() {
  /** @param {Key} a @param {Key} b */
  const byCode = (a, b) => parseInt(a.code) - parseInt(b.code) || Number(b.minor) - Number(a.minor);
  const options = keys
    .filter((key) => key !== noKey)
    .sort(byCode)
    .map((key) => element("option", { value: key.index }, `${key.code} · ${key.name}`));
  otherKey.replaceChildren(...options);
}

export function setUpKeyCheck() {
  /** @type {number | null} */
  let offeredFor = null;
  remember("chord-volume");
  cards.forEach((panel, card) => {
    panel.querySelector(".hear").addEventListener("click", () => hear(card));
    panel.querySelector(".decide").addEventListener("click", () => decide(card));
  });
  watch(["detail"], () => {
    if (state.detail && state.detail.id !== offeredFor) {
      listKeys();
      otherKey.value = String(state.detail.candidates[OTHER]?.index ?? otherKey.value);
    }
    offeredFor = state.detail?.id;
    showCards();
  });
  watch(["playing", "view"], soundChord);
  otherKey.addEventListener("change", showCards);
  byId("chord-volume").addEventListener("input", () =>
    chord?.setVolume(byId("chord-volume").valueAsNumber),
  );
}
