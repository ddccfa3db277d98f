// The set's tracks in order, each with the transition that leads into it.

import { energyMeter, onClick } from "../../common/controls.js";
import { gradeBadge, trackWords } from "../../../shared/badges.js";
import { byId, element, icon, smallButton } from "../../../shared/dom.js";
import { clock, tempoText, trackCount } from "../../../shared/format.js";
import { report } from "../../frame/messages.js";
import { playTrack } from "../../data/selection.js";
import { changeSet, changeStep } from "./set.js";
import { setUpFits } from "./fits.js";
import { setUpSavedSets } from "./saved-sets.js";
import { shiftedBadge } from "./shifted.js";
import { state, update, watch } from "../../data/state.js";
import { reasonsLine } from "../../common/words.js";

const list = byId("steps");
/** @type {number | null} */
let draggedId = null;

/** @param {number} id @param {number} to */
function move(id, to) {
  return changeSet((ids) => {
    const others = ids.filter((other) => other !== id);
    return [...others.slice(0, to), id, ...others.slice(to)];
  });
}

/** The button that chooses the gap before a place. @param {number} place */
function gapButton(place) {
  const [before, after] = [state.set[place - 1], state.set[place]];
  const where = before ? `between ${before.title} and ${after.title}` : `before ${after.title}`;
  const button = smallButton(`See what fits ${where}`, icon("plus"), () =>
    update({ place: { after: before?.id } }),
  );
  button.classList.add("gap");
  return button;
}

/** @param {PlanStep} step @param {number} place */
function transitionInto(step, place) {
  if (!place) return element("span", { class: "transition" }, gapButton(place));
  const pair = state.set.slice(place - 1, place + 1);
  const label = `Hear the mix from ${pair[0].title} into ${pair[1].title}`;
  const click = () => update({ mix: pair });
  const why = reasonsLine(step.reasons);
  return element(
    "span",
    { class: "transition" },
    gapButton(place),
    element("button", { class: "hear-mix", "aria-label": label, click }, icon("mix"), "Hear mix"),
    gradeBadge(step),
    step.fixed ? element("span", { class: "fixed", title: "You set this mix" }, "Your mix") : "",
    element("span", { class: "why", title: why }, why),
  );
}

/** @param {PlanStep} step */
function pinButton({ id, pinned }) {
  const button = smallButton("Pin", icon("pin"), () => changeStep({ id, pinned: !pinned }));
  button.title = "A pinned track keeps its place in “Best order” and “Rebuild around pins”";
  button.ariaPressed = String(pinned);
  return button;
}

/** @param {Track} track */
function choose(track) {
  update({ place: { instead_of: track.id } });
  playTrack(track);
}

/** @param {PlanStep} step @param {number} place */
function stepRow(step, place) {
  const track = state.set[place];
  /** @param {string} label @param {string} arrow @param {number} to */
  const mover = (label, arrow, to) =>
    smallButton(label, icon(arrow), () => to in state.set && move(track.id, to));
  /** @type {Attributes} */
  const dragging = {
    draggable: true,
    dragstart: ({ dataTransfer }) => {
      draggedId = track.id;
      // Safari and other WebKit browsers cancel a drag that carries no data.
      dataTransfer.setData("text/plain", track.name);
    },
    dragend: () => (draggedId = null),
    dragover: (event) => draggedId !== null && event.preventDefault(),
    drop: (event) => {
      // Otherwise Firefox opens the dropped text as an address or a search.
      event.preventDefault();
      if (draggedId !== track.id) move(draggedId, place);
    },
  };
  return element(
    "li",
    { "data-id": track.id, ...dragging },
    element(
      "span",
      { class: "track" },
      element(
        "button",
        { class: "pick", title: track.name, click: () => choose(track) },
        element(
          "span",
          { class: "when" },
          element("span", { class: "rank" }, String(place + 1)),
          element("span", { class: "starts" }, clock(step.starts)),
        ),
        shiftedBadge(track.key, step.shift_semitones),
        trackWords({ name: track.title }, track.artist),
        element("span", { class: "tempo" }, tempoText(track.bpm), energyMeter(track.energy)),
      ),
      pinButton(step),
      element(
        "span",
        { class: "movers" },
        mover("Move earlier", "up", place - 1),
        mover("Move later", "down", place + 1),
      ),
      smallButton("Remove", icon("close"), () =>
        changeSet((ids) => ids.filter((id) => id !== track.id)),
      ),
    ),
    transitionInto(step, place),
  );
}

/**
 * Replace the rows. The focus stays on the same button of the same track, or of the next track.
 * @param {HTMLElement[]} rows
 */
function replaceRows(rows) {
  const focused = list.contains(document.activeElement) && document.activeElement;
  const old = focused && focused.closest("li");
  const place = [...list.children].indexOf(old);
  const nth = old && [...old.querySelectorAll("button")].findIndex((button) => button === focused);
  list.replaceChildren(...rows);
  if (!old) return;
  const row =
    rows.find(({ dataset }) => dataset.id === old.dataset.id) ?? rows[place] ?? rows.at(-1);
  const buttons = row ? [...row.querySelectorAll("button")] : [];
  (buttons[nth] ?? buttons[0])?.focus();
}

function markCurrent() {
  const { mix, place: chosen, set } = state;
  const isGap = Boolean(chosen) && chosen.instead_of === undefined;
  [...list.children].forEach((row, place) => {
    row.ariaCurrent = set[place].id === chosen?.instead_of ? "true" : null;
    row.classList.toggle("mixing", mix?.[0] === set[place - 1] && mix?.[1] === set[place]);
    row.querySelector(".gap").ariaPressed = String(isGap && chosen.after === set[place - 1]?.id);
  });
  byId("add-at-end").ariaPressed = String(isGap && chosen.after === set.at(-1)?.id);
}

function showSet() {
  const { plan, set } = state;
  if (!plan) return;
  byId("set-summary").textContent = set.length
    ? `${trackCount(set.length)} · ${clock(plan.seconds)}`
    : "";
  byId("no-set").hidden = set.length > 0;
  byId("set-scroll").hidden = !set.length && !plan.notes.length;
  byId("add-at-end").hidden = !set.length;
  byId("set-report").replaceChildren(...report(plan));
  replaceRows(plan.steps.map(stepRow));
}

export function setUpSetList() {
  watch(["plan"], showSet);
  watch(["plan", "mix", "place"], markCurrent);
  watch(["place"], () =>
    list.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" }),
  );
  onClick("add-at-end", () => update({ place: { after: state.set.at(-1)?.id } }));
  setUpSavedSets();
  setUpFits();
}
