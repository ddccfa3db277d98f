// The transition editor's words and buttons.

import { keyBadge } from "../../shared/badges.js";
import { onClick, onPress, setText } from "../common/controls.js";
import { byId, childrenOf, element } from "../../shared/dom.js";
import { nextStop, setUpDragging, withLength } from "./dragging.js";
import { clock, fasterOrSlower, tempoText } from "../../shared/format.js";
import { barAt, clashLevel, partOf, setUpLanes } from "./lanes.js";
import { setUpListening } from "./listening.js";
import { change, giveBack, isChanged, openPlace, placeInSet } from "./opened.js";
import { player, setUpOpened, shownDraft, SIDES, trackOn } from "./opened.js";
import { setUpSetBar } from "./set-bar.js";
import { setUpShifts } from "./shifts.js";
import { shiftedKey } from "../views/plan/shifted.js";
import { state, update, watch } from "../data/state.js";
import { lengthWords, semitones } from "./words.js";

const USUAL_BEATS = { blend: 32, fade: 8, cut: 1 };
const MOST_RANGES_NAMED = 2;

/**
 * The bars at a level of clash, as in "bars 3–4, 7", or "" if there is none.
 * @param {string} level
 */
function barsThat(level) {
  const bars = state.clash.flatMap((clash, n) => (clashLevel(clash) === level ? [n + 1] : []));
  const ends = bars.filter((bar) => !bars.includes(bar + 1));
  const ranges = bars
    .filter((bar) => !bars.includes(bar - 1))
    .map((first, n) => (first === ends[n] ? first : `${first}–${ends[n]}`));
  if (ranges.length > MOST_RANGES_NAMED) return `${bars.length} of ${state.clash.length} bars`;
  return bars.length ? `bar${bars.length > 1 ? "s" : ""} ${ranges.join(", ")}` : "";
}

/** A level of clash, and the words for it. */
function harmony() {
  if (!state.transition) return ["", ""];
  if (shownDraft().style !== "blend") return ["", "Only blends are checked for a clash"];
  if (!state.clash || state.draft) return ["", "Checking the harmony…"];
  if (!state.clash.length) return ["", ""];
  if (barsThat("clashes")) return ["clashes", `The notes clash in ${barsThat("clashes")}`];
  if (barsThat("rubs")) return ["rubs", `A slight clash in ${barsThat("rubs")}`];
  return ["smooth", "The notes do not clash"];
}

function aboutTransition() {
  if (!state.transition) return player.problem ? "" : "Finding the best place to mix…";
  const { mix_style: style, beats, speed, notes, can_blend: canBlend } = state.transition;
  const tempo = fasterOrSlower(speed);
  const how = {
    blend: `Blend over ${lengthWords(beats)}, ${tempo === "same tempo" ? "at the same tempo" : `with the new track ${tempo}`}`,
    fade: `Fade over ${lengthWords(beats)}, each at its own tempo${canBlend ? "" : ": a track has no beat grid"}`,
    cut: "Cut: the new track starts on the bar, and the old one stops",
  };
  return [how[style], ...notes].join(" · ");
}

/** @param {Side} side */
function showSide(side) {
  const [track, { transition }] = [trackOn(side), state];
  const shift = state.mixShifts[side === "a" ? "shift_a" : "shift"];
  const facts = [tempoText(transition?.[side].bpm ?? track.bpm), shift && semitones(shift)];
  byId(`track-${side}`).replaceChildren(
    keyBadge(Number.isInteger(shift) ? shiftedKey(track.key, shift) : track.key),
    element(
      "span",
      { class: "words", title: track.name },
      element("b", { class: "name", dir: "auto" }, track.title),
      element("span", { class: "about" }, facts.filter(Boolean).join(" · ")),
    ),
  );
  const time = transition ? Math.max(shownDraft()[side], 0) : 0;
  const words = transition ? [clock(time), barAt(side, time)].filter(Boolean).join(" · ") : "";
  setText(byId(`point-${side}`), words);
  Object.assign(partOf(side, "whole"), {
    ariaValueMax: String(Math.round(track.duration)),
    ariaValueNow: time.toFixed(2),
    ariaValueText: words,
  });
  for (const [name, direction] of Object.entries({ earlier: -1, later: 1 })) {
    const isStuck = !transition || nextStop(side, direction, true) === undefined;
    byId(`${name}-${side}`).ariaDisabled = isStuck ? "true" : null;
  }
}

function showChoices() {
  const { transition } = state;
  const draft = transition && shownDraft();
  for (const button of childrenOf(byId("mix-styles"))) {
    const { style } = button.dataset;
    const isPossible =
      style === "cut" || (transition?.lengths.length && (style === "fade" || transition.can_blend));
    button.ariaPressed = String(style === draft?.style);
    button.toggleAttribute("disabled", !transition || !(isPossible || style === draft.style));
  }
  for (const button of byId("mix-lengths").querySelectorAll("button")) {
    const beats = Number(button.dataset.beats);
    button.ariaPressed = String(beats === draft?.beats);
    button.disabled = !transition?.lengths.includes(beats) && beats !== draft?.beats;
  }
  if (!draft) return;
  Object.assign(byId("overlap-end"), {
    ariaValueNow: String(draft.beats),
    ariaValueText: lengthWords(draft.beats),
  });
}

function showEditor() {
  if (!state.mix) return;
  const [place, changed] = [placeInSet(), isChanged()];
  const title = place ? `Transition ${place} of ${state.set.length - 1}` : "Trying a mix";
  setText(byId("mix-title"), title);
  const whose = changed ? "Your mix" : "Planned by tagger";
  setText(byId("mix-whose"), place ? whose : "Not in your set, so changes are not kept");
  byId("mix-whose").classList.toggle("yours", changed && place > 0);
  byId("give-back").toggleAttribute("disabled", !changed);
  byId("previous-mix").disabled = place < 2;
  byId("next-mix").disabled = !place || place + 1 >= state.set.length;
  setText(byId("mix-about"), (byId("mix-about").title = aboutTransition()));
  const [level, words] = harmony();
  byId("harmony").dataset.level = level;
  setText(byId("harmony"), words);
  SIDES.forEach(showSide);
  showChoices();
}

/** @param {MixStyle} style */
function chooseStyle(style) {
  const now = shownDraft();
  if (style === now.style) return;
  change({ style, beats: [style, now.style].includes("cut") ? USUAL_BEATS[style] : now.beats });
}

export function setUpMix() {
  for (const setUp of [setUpOpened, setUpLanes, setUpDragging, setUpListening, setUpShifts])
    setUp();
  setUpSetBar();
  for (const button of childrenOf(byId("mix-styles"))) {
    const style = /** @type {MixStyle} */ (button.dataset.style);
    button.addEventListener("click", () => chooseStyle(style));
  }
  for (const button of byId("mix-lengths").querySelectorAll("button")) {
    button.addEventListener("click", () => change(withLength(Number(button.dataset.beats))));
  }
  onClick("previous-mix", () => openPlace(placeInSet() - 1));
  onClick("next-mix", () => openPlace(placeInSet() + 1));
  onPress("give-back", giveBack);
  onClick("close-mix", () => update({ mix: null }));
  watch(["mix", "plan", "transition", "draft", "clash", "mixShifts"], showEditor);
  player.addEventListener("change", showEditor);
  // The editor takes room from the set's list, and moves on by itself while the set plays.
  const showRow = () =>
    byId("steps").querySelector(".mixing")?.scrollIntoView({ block: "nearest" });
  watch(["mix"], () => state.mix && requestAnimationFrame(showRow));
}
