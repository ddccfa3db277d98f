// The set's tracks in order, each with the transition that leads into it.

import { energyMeter } from "../../common/controls.js";
import { gradeBadge, keyBadge, trackWords } from "../../../shared/badges.js";
import { byId, element, icon, smallButton } from "../../../shared/dom.js";
import { clock, tempoText, trackCount } from "../../../shared/format.js";
import { report } from "../../frame/messages.js";
import { playTrack } from "../../data/selection.js";
import { changeSet, renameSet } from "./set.js";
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

/** @param {Step} step @param {number} place */
function transitionInto(step, place) {
  if (!place) return element("span", { class: "transition" });
  const pair = state.set.slice(place - 1, place + 1);
  const label = `Hear the mix from ${pair[0].title} into ${pair[1].title}`;
  const click = () => update({ mix: pair });
  return element(
    "span",
    { class: "transition" },
    element("button", { class: "hear-mix", "aria-label": label, click }, icon("mix"), "Hear mix"),
    gradeBadge(step),
    element("span", { class: "why" }, reasonsLine(step.reasons)),
  );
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
      "button",
      { class: "pick", title: track.name, click: () => playTrack(track) },
      element("span", { class: "rank" }, String(place + 1)),
      element("span", { class: "starts" }, clock(step.starts)),
      keyBadge(track.key),
      trackWords({ name: track.title }, track.artist),
      element("span", { class: "tempo" }, tempoText(track.bpm)),
      energyMeter(track.energy),
    ),
    mover("Move earlier", "up", place - 1),
    mover("Move later", "down", place + 1),
    smallButton("Remove", icon("close"), () =>
      changeSet((ids) => ids.filter((id) => id !== track.id)),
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
  const current = state.mix?.[1] ?? state.selected;
  [...list.children].forEach((row, place) => {
    row.ariaCurrent = state.set[place] === current ? "true" : null;
  });
}

function showSet() {
  const { plan, set } = state;
  if (!plan) return;
  if (document.activeElement !== byId("set-name")) byId("set-name").value = plan.name;
  byId("set-summary").textContent = set.length
    ? `${trackCount(set.length)} · ${clock(plan.seconds)}`
    : "";
  byId("no-set").hidden = set.length > 0;
  byId("set-scroll").hidden = !set.length;
  byId("set-report").replaceChildren(...report(plan));
  replaceRows(plan.steps.map(stepRow));
}

export function setUpSetList() {
  watch(["plan"], showSet);
  watch(["plan", "mix", "selected"], markCurrent);
  byId("set-name").addEventListener("input", () => {
    const name = byId("set-name").value.trim();
    if (name) renameSet(name);
  });
}
