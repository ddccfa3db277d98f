// What fits the chosen place in the set: in a gap, instead of a track, or after the last one.

import { get } from "../../data/api.js";
import { energyMeter } from "../../common/controls.js";
import { gradeBadge } from "../../../shared/badges.js";
import { byId, element } from "../../../shared/dom.js";
import { signed, tempoText } from "../../../shared/format.js";
import { playTrack } from "../../data/selection.js";
import { changeStep, chosenSource, placeTrack } from "./set.js";
import { shiftedBadge, shiftedKey } from "./shifted.js";
import { state, update, watch, watchIn } from "../../data/state.js";
import { latestOnly } from "../../common/timing.js";
import { analysing, trackOf } from "../../data/tracks.js";
import { capitalised, reasonsLine } from "../../common/words.js";

const FITS = 15;
const WIDEST_SHIFT = 3;
const list = byId("fits");
const source = byId("fits-source");
/** What the list is about, so that it stays as it is while its tracks are tried. */
let listedFor = "";

/** The chosen place, and the tracks in it and around it. */
function surroundings() {
  const { set } = state;
  const place = state.place ?? { after: set.at(-1)?.id };
  const at = set.findIndex(({ id }) => id === (place.instead_of ?? place.after));
  const replaced = place.instead_of === undefined ? undefined : set[at];
  return { place, at, replaced, before: set[replaced ? at - 1 : at], after: set[at + 1] };
}

/** @param {Step | null} step @param {string} direction */
function mixGrade(step, direction) {
  if (!step) return "";
  const badge = gradeBadge(step);
  badge.title = `Mix ${direction}: ${step.grade}. ${capitalised(reasonsLine(step.reasons))}`;
  return badge;
}

/** @param {Fit} fit */
function fitRow(fit) {
  const track = trackOf(fit);
  const { place, replaced, before, after } = surroundings();
  const take = async () => {
    const placed = await placeTrack({ ...place, id: fit.id, shift_semitones: fit.shift_semitones });
    // At the end of the set, the list goes on to what could follow the new track.
    if (placed) update({ place: replaced || after ? { instead_of: fit.id } : null });
  };
  const label = `${replaced ? "Swap in" : "Add"} ${track.title}`;
  const taking = { class: "take", "aria-label": label, click: take };
  const hear = () => update({ mix: before ? [before, track] : [track, after] });
  const hearing = { "aria-label": `Hear ${track.title} in the mix`, click: hear };
  return element(
    "li",
    { "data-id": fit.id },
    element(
      "button",
      { class: "pick", title: track.name, click: () => playTrack(track) },
      shiftedBadge(track.key, fit.shift_semitones),
      element(
        "span",
        { class: "words" },
        element("span", { class: "name", dir: "auto" }, track.title),
        element("span", { class: "about", dir: "auto" }, track.artist),
        element("span", { class: "about facts" }, tempoText(track.bpm), energyMeter(track.energy)),
      ),
      mixGrade(fit.into, "in"),
      mixGrade(fit.onward, "out"),
    ),
    element(
      "span",
      { class: "buttons" },
      element("button", taking, replaced ? "Swap" : "Add"),
      element("button", hearing, "Hear"),
    ),
  );
}

function showHeading() {
  const { at, replaced, before, after } = surroundings();
  /** @param {Track} track */
  const named = (track) => element("b", { dir: "auto" }, track.title);
  /** @type {Child[]} */
  let words = [];
  if (replaced) words = ["Instead of ", named(replaced)];
  else if (before && after) words = ["Between ", named(before), " and ", named(after)];
  else if (before || after) words = [before ? "After " : "Before ", named(before ?? after)];
  byId("fits-place").replaceChildren(...words);
  const mixes = [replaced && before && at, after && at + 1].filter(Boolean);
  const scores = mixes.map((place) => Math.floor(100 * state.plan.steps[place].score));
  byId("fits-now").textContent = scores.length ? `Now ${scores.join(" and ")}` : "";
  byId("fits-in").hidden = !before;
  byId("fits-out").hidden = !after;
  byId("fits-columns").hidden = !before && !after;
  byId("fits-options").hidden = !state.set.length;
  byId("step-shift").parentElement.hidden = !replaced?.key.hour;
  if (replaced?.key.hour) offerShifts(replaced.key, state.plan.steps[at].shift_semitones);
}

/** @param {Key} key @param {number} chosen */
function offerShifts(key, chosen) {
  const reach = Math.max(WIDEST_SHIFT, Math.abs(chosen));
  const options = Array.from({ length: 2 * reach + 1 }, (_, n) => {
    const value = reach - n;
    const words = `${shiftedKey(key, value).code} (${value ? signed(value) : "original"})`;
    return element("option", { value }, words);
  });
  byId("step-shift").replaceChildren(...options);
  byId("step-shift").value = String(chosen);
}

function markSelected() {
  for (const row of list.querySelectorAll("li")) {
    row.ariaCurrent = Number(row.dataset.id) === state.selected?.id ? "true" : null;
  }
}

const fill = latestOnly(async (isOutdated, /** @type {{source: string | null}} */ query) => {
  /** @param {Fit[]} fits @param {string} words */
  const show = (fits, words) => {
    list.replaceChildren(...fits.map(fitRow));
    byId("fits-note").textContent = words;
    markSelected();
  };
  const { before, after } = surroundings();
  if (!before && !after) {
    return show([], "Click a track of your set, or a + between two, to see what fits there.");
  }
  show([], "Looking…");
  const { fits, notes } = await get("set/fits", query).catch((error) => {
    listedFor = "";
    return { fits: /** @type {Fit[]} */ ([]), notes: [error.message] };
  });
  if (isOutdated()) return;
  const wider = query.source ? " Try the whole library." : "";
  const none = fits.length || notes.length ? "" : `No other track is left.${wider}`;
  show(fits, none || notes.map(capitalised).join(" "));
});

function showFits() {
  const { plan } = state;
  if (!plan) return;
  showHeading();
  source.parentElement.hidden = !plan.source;
  const query = { set: plan.id, ...surroundings().place, source: chosenSource(), limit: FITS };
  const steps = plan.steps.map((step) => [step.id, step.shift_semitones]);
  const about = JSON.stringify([query, steps, plan.ranking, analysing() || state.revision]);
  if (listedFor !== (listedFor = about)) fill(query);
}

/** In a narrow window, the builder and this panel take turns. @param {string} name */
export function showPanel(name) {
  byId("view-plan").dataset.panel = name;
  for (const button of byId("plan-panels").querySelectorAll("button")) {
    button.ariaPressed = String(button.value === name);
  }
}

export function setUpFits() {
  watchIn("plan", ["plan", "place"], showFits);
  watch(["selected"], markSelected);
  watch(["place"], () => state.place && showPanel("fits"));
  watch(["plan"], () => state.set.length || showPanel("builder"));
  source.addEventListener("change", showFits);
  byId("step-shift").addEventListener("change", () =>
    changeStep({
      id: state.place.instead_of,
      shift_semitones: Number(byId("step-shift").value),
      pinned: true,
    }),
  );
  for (const button of byId("plan-panels").querySelectorAll("button")) {
    button.addEventListener("click", () => showPanel(button.value));
  }
}
