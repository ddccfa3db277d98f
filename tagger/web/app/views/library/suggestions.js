// What mixes well after the chosen track. The list stays while its tracks are auditioned.

import { get, send } from "../../data/api.js";
import { energyMeter, onClick, setText, suggestionWords } from "../../common/controls.js";
import { gradeBadge, keyBadge } from "../../../shared/badges.js";
import { byId, childrenOf, element } from "../../../shared/dom.js";
import { trackCount } from "../../../shared/format.js";
import { tracks } from "../../../shared/library.js";
import { fillList, setUpList, trackRow } from "../../../shared/rows.js";
import { suggestionControls, suggestionRanking } from "../../common/ranking.js";
import { state, update, watch, watchIn } from "../../data/state.js";
import { clickIsOver, oneAtATime, sleep } from "../../common/timing.js";
import { trackOf, trackWithId } from "../../data/tracks.js";
import { capitalised } from "../../common/words.js";

const MATCHES = 15;
const ON_THE_MAP = 10;
const TYPING_SECONDS = 0.2;
const ENERGIES = { "": "Any energy", less: "Less energy", same: "Same", more: "More energy" };
const NO_SEED = "Pick a track in the table or on the map, to hear it and see what mixes with it.";

let energy = "";
/** Whether a click in the list of suggestions is being handled. */
let auditioning = false;
/** @type {Track | null} */
let listedFor = null;
/** @type {Track | null} */
let askedFor = null;
/** What the list shows. The same answer is not drawn again, so the focus stays where it is. */
let drawn = "";

/** @param {Step} step @param {number} rank */
function matchRow(step, rank) {
  const track = trackOf(step);
  const tempo = track.bpm ? `${Number(track.bpm.toFixed(1))} BPM` : "–";
  return trackRow(
    track,
    element("span", { class: "rank" }, String(rank + 1)),
    keyBadge(track.key),
    suggestionWords(track, step.reasons),
    element("span", { class: "pace", title: "Tempo and energy" }, tempo, energyMeter(track.energy)),
    gradeBadge(step),
  );
}

/** @param {Step[]} steps @param {string} words */
function show(steps, words) {
  if (drawn === (drawn = JSON.stringify([steps, words, state.settings.values.notation]))) return;
  /** @param {Step} step */
  const isPoor = ({ grade }) => grade === "poor" || (grade === "no key" && state.seed.key.hour);
  const [good, poor] = [steps.filter((step) => !isPoor(step)), steps.filter(isPoor)];
  fillList(byId("matches"), good.map(matchRow));
  const poorRows = poor.map((step, n) => matchRow(step, good.length + n));
  fillList(byId("poor-matches"), poorRows);
  byId("poor").hidden = !poor.length;
  byId("poor").querySelector("summary").textContent = `Poor matches (${poor.length})`;
  setText(byId("match-note"), words || (poor.length && !good.length ? "No track fits well." : ""));
  update({ matches: good.slice(0, ON_THE_MAP).map((step) => ({ track: trackOf(step) })) });
}

/** The ids that the filters leave, or null. A search for only the track itself narrows nothing. */
function narrowedTo() {
  const { shown, seed } = state;
  const narrows = shown.length < tracks.length && !(shown.length === 1 && shown[0] === seed);
  byId("matches-narrow").hidden = !narrows;
  setText(
    byId("matches-narrow").querySelector("span"),
    `Only from the ${trackCount(shown.length)} in the table`,
  );
  return narrows && byId("narrow-matches").checked ? shown.map(({ id }) => id) : null;
}

function fill() {
  const { seed } = state;
  narrowedTo();
  if (seed !== listedFor || !seed) show([], seed ? "Looking…" : NO_SEED);
  listedFor = seed;
  ask();
}

/** During an analysis the library may change faster than the server answers. */
const ask = oneAtATime(async () => {
  if (state.seed === askedFor) await sleep(TYPING_SECONDS);
  const { seed } = state;
  askedFor = seed;
  if (!seed) return;
  const ids = narrowedTo();
  const route = /** @type {const} */ (`tracks/${seed.id}/suggestions`);
  const wishes = { ...suggestionRanking(), limit: MATCHES, energy: energy || null };
  const asked = ids ? send("POST", route, { ...wishes, ids }) : get(route, wishes);
  const { steps = [], notes } = await asked.catch((error) => ({
    steps: /** @type {Step[]} */ ([]),
    notes: [error.message],
  }));
  await clickIsOver();
  if (seed === state.seed) show(steps, notes.map(capitalised).join(" "));
});

function showHeading() {
  const { seed, selected } = state;
  const title = seed ? [element("span", {}, "After "), element("bdi", {}, seed.title)] : [];
  byId("matches-title").replaceChildren(...(seed ? title : ["Mixes well next"]));
  byId("matches-title").title = seed?.name ?? "";
  byId("matches-go-on").hidden = seed === selected;
}

function setUpEnergy() {
  const group = byId("matches-energy");
  for (const [value, words] of Object.entries(ENERGIES)) {
    const button = element("button", { "aria-pressed": value === energy }, words);
    button.addEventListener("click", () => {
      energy = value;
      for (const each of childrenOf(group)) each.ariaPressed = String(each === button);
      fill();
    });
    group.append(button);
  }
}

export function setUpSuggestions() {
  byId("matches-ranking").append(...suggestionControls());
  setUpEnergy();
  for (const list of [byId("matches"), byId("poor-matches")]) {
    setUpList(list);
    list.addEventListener("click", () => (auditioning = true), { capture: true });
    list.addEventListener("click", () => (auditioning = false));
  }
  const goOn = () => update({ seed: state.selected });
  watch(["selected"], () => auditioning || state.seed === state.selected || goOn());
  watch(["library"], () => state.seed && !trackWithId(state.seed.id) && goOn());
  onClick("matches-go-on", goOn);
  watch(["seed", "selected"], showHeading);
  byId("narrow-matches").addEventListener("change", () => fill());
  watchIn("library", ["seed", "by", "anyTempo", "shifting", "shown"], fill);
}
