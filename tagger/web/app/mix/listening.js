// What the editor plays: one transition, the set's transitions in turn, or the whole set.

import { request, withQuery } from "../data/api.js";
import { byId, element } from "../../shared/dom.js";
import { beatSeconds, beatsInView, LEAD, partOf } from "./lanes.js";
import { openPlace, placeInSet, player, pointsOf, shiftsInSet } from "./opened.js";
import { SIDES, trackOn, transitionQuery } from "./opened.js";
import { deck } from "../data/selection.js";
import { state, update, watch } from "../data/state.js";
import { followPlayer, setUpTransport } from "../deck/transport.js";

// While the set plays, a transition stays in view for so long after it, and a jump lands so long
// before it.
const MARGIN_SECONDS = 8;
const END_SECONDS = 0.1;

/** The pair that is to start playing as soon as its transition has arrived. */
let startsItself = false;
let isFollowingSet = false;
let loadedPoints = "";

/** The second of the player's sound at which the overlap begins. */
const overlapStart = () =>
  state.listening === "set" ? state.plan.steps[placeInSet()]?.starts : state.transition.fade_start;

/**
 * Jump to so many beats after the overlap's start, or as near as the sound goes, and play.
 * @param {number} beats
 */
export function seekBeats(beats) {
  player.seek(overlapStart() + beats * beatSeconds("a"));
  player.play();
}

/** Have the server mix the next transition while this one plays. */
function prepareNext() {
  const place = placeInSet() + 1;
  const [before, step] = state.plan.steps.slice(place - 1);
  if (!step?.mix_beats) return;
  const query = { a: before.id, b: step.id, ...pointsOf(step), ...shiftsInSet(place) };
  // If this fails, so will playing it, and the player then says why.
  request(withQuery("transition/audio", query), { headers: { Range: "bytes=0-0" } }).catch(
    () => {},
  );
}

function loadTransition() {
  if (state.listening === "set") return;
  if (!state.transition) return player.load(null);
  const points = JSON.stringify(transitionQuery());
  const route = withQuery("transition/audio", { ...transitionQuery(), ...state.mixShifts });
  if (route === player.route && !startsItself) return;
  const { playing, position } = player;
  player.load(route, state.transition.fade_start + state.transition.fade_end);
  // The position is kept, so that two shifts can be compared on the same notes.
  if (points === loadedPoints && !startsItself) player.seek(position);
  if (playing || startsItself) player.play();
  [loadedPoints, startsItself] = [points, false];
}

/** The set's route. The server ignores `plan`; it makes the route differ when the sound does. */
function setRoute() {
  const facts = state.plan.steps.map((s) => [s.id, s.shift_semitones, s.starts, pointsOf(s)]);
  const hash = [...JSON.stringify(facts)].reduce((sum, c) => (31 * sum + c.charCodeAt(0)) | 0, 0);
  return withQuery("set/audio", { set: state.plan.id, plan: hash });
}

/** @param {number} place */
function follow(place) {
  isFollowingSet = true;
  openPlace(place);
  isFollowingSet = false;
}

/** @param {"set" | "transitions"} listening */
export function playThrough(listening) {
  if (state.listening === listening && player.playing) return player.pause();
  if (state.listening === listening && player.route) return player.play();
  const place = placeInSet();
  update({ listening, mixShifts: shiftsInSet() });
  if (listening === "transitions") return openPlace(place || 1);
  player.load(setRoute(), state.plan.seconds);
  if (place > 1) return openPlace(place);
  follow(1);
  player.play();
}

/** Go back to playing only the open transition. */
export function playPairAlone() {
  if (state.listening === "pair") return;
  update({ listening: "pair" });
  loadTransition();
}

function pairOpened() {
  if (!state.mix || !placeInSet()) update({ listening: "pair" });
  if (!state.mix) return player.load(null);
  deck.pause();
  if (state.listening !== "set") {
    startsItself = true;
    loadTransition();
  } else if (!isFollowingSet) {
    player.seek(overlapStart() - MARGIN_SECONDS);
    player.play();
  }
}

function setChanged() {
  if (state.listening === "pair") return;
  if (!placeInSet()) return playPairAlone();
  if (state.listening !== "set" || !state.plan.planned || setRoute() === player.route) return;
  const { playing, position } = player;
  player.load(setRoute(), state.plan.seconds);
  player.seek(position);
  if (playing) player.play();
}

function followSet() {
  if (state.listening !== "set" || !state.plan.planned || player.origin === null) return;
  const { steps } = state.plan;
  /** @param {PlanStep} step @param {number} place */
  const isAhead = ({ starts, mix_in: start, mix_end: end }, place) => {
    const next = steps[place + 1]?.starts ?? Infinity;
    const leaves = Math.min(starts + end - start + MARGIN_SECONDS, next - MARGIN_SECONDS);
    return place > 0 && player.position < leaves;
  };
  const place = steps.findIndex(isAhead);
  const wanted = place < 0 ? steps.length - 1 : place;
  if (wanted !== placeInSet()) follow(wanted);
}

/** @param {HTMLElement} within @param {number} share */
function placeNeedle(within, share) {
  /** @type {HTMLElement} */
  const needle = within.querySelector(":scope > .needle");
  needle.hidden = !(share >= 0 && share <= 1);
  needle.style.left = `${100 * share}%`;
}

function showPosition() {
  followSet();
  const known = state.transition && !state.draft && player.route;
  const beats = known ? (player.position - overlapStart()) / beatSeconds("a") : NaN;
  placeNeedle(byId("mix-stage"), known ? LEAD + beats / beatsInView() : NaN);
  for (const side of SIDES) {
    const isHeard = side === "a" ? beats <= state.transition?.beats : beats >= 0;
    const time = isHeard ? state.transition[side].start + beats * beatSeconds(side) : NaN;
    placeNeedle(partOf(side, "whole"), isHeard ? time / trackOn(side).duration : NaN);
  }
}

function showTrackStarts() {
  const { listening, plan } = state;
  const marks = (listening === "set" ? plan.steps : []).map(({ starts }, place) => {
    const mark = element("span", {}, String(place + 1));
    mark.style.left = `${(100 * starts) / plan.seconds}%`;
    return mark;
  });
  byId("track-starts").replaceChildren(...marks);
}

export function setUpListening() {
  let wasHeard = false;
  setUpTransport(byId("mix"), player);
  followPlayer(player, showPosition);
  player.addEventListener("change", () => {
    const [heardBefore, heard] = [wasHeard, player.origin !== null];
    wasHeard = heard;
    if (state.listening !== "transitions" || heard === heardBefore) return;
    if (heard) return prepareNext();
    const ended =
      player.route && !player.playing && player.position > player.duration - END_SECONDS;
    if (!ended) return;
    if (placeInSet() + 1 < state.set.length) openPlace(placeInSet() + 1);
    else update({ listening: "pair" });
  });
  watch(["mix"], pairOpened);
  watch(["transition", "mixShifts"], loadTransition);
  watch(["plan"], setChanged);
  watch(["transition", "draft"], showPosition);
  watch(["listening", "plan"], showTrackStarts);
}
