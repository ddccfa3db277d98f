// The form that builds a set from a crate, a folder or the library, and from a first track.

import { send } from "../../data/api.js";
import { onPress } from "../../common/controls.js";
import { startJob } from "../music/job.js";
import { keyBadge, trackWords } from "../../../shared/badges.js";
import { byId, element } from "../../../shared/dom.js";
import { trackCount } from "../../../shared/format.js";
import { tracks } from "../../../shared/library.js";
import { rankingControls } from "../../../shared/ranking.js";
import { matching } from "../../../shared/filters/search.js";
import { report, warn } from "../../frame/messages.js";
import { prefer, preferences, remember } from "../../data/preferences.js";
import { showPanel } from "./fits.js";
import { offerProgram } from "./send.js";
import { buildSet } from "./set.js";
import { listSources } from "../../common/sources.js";
import { state, watch, watchIn } from "../../data/state.js";
import { latestOnly } from "../../common/timing.js";
import { trackWithId } from "../../data/tracks.js";
import { openView } from "../../frame/views.js";

const MOST_FOUND = 5;
const MOST_TO_ORDER = 2000;

const source = byId("build-source");
const search = byId("first-search");
const found = byId("first-found");
/** @type {Track | null} */
let first = null;

/** @param {Track} track */
function setFirst(track) {
  first = track ?? null;
  prefer("first", first?.id);
}

/** @param {Track} track */
export function startFrom(track) {
  setFirst(track);
  search.value = track.name;
  found.replaceChildren();
  showPanel("builder");
  byId("build").focus();
}

function showFound() {
  setFirst(null);
  const some = search.value.trim() ? matching(search.value).slice(0, MOST_FOUND) : [];
  /** @param {Track} track */
  const pick = (track) =>
    element(
      "button",
      { class: "pick", click: () => startFrom(track) },
      keyBadge(track.key),
      trackWords(track),
    );
  found.replaceChildren(...some.map((track) => element("li", {}, pick(track))));
}

/** Say how many of a crate's files are not in the library, and offer to add them. */
const inspectSource = latestOnly(async (isOutdated, /** @type {Remarks} */ listing = {}) => {
  const { value } = source;
  byId("source-report").replaceChildren(...report(listing));
  const crate = value && (await send("POST", "crate", { source: value }));
  if (isOutdated() || !crate?.unknown) return;
  const click = async () => {
    await startJob({ kind: "preview", sources: [value] });
    openView("music");
  };
  const words = `${trackCount(crate.unknown)} in it still to analyse. `;
  byId("source-report").append(
    element("p", { class: "note" }, words, element("button", { click }, "Analyse…")),
  );
});

function build() {
  const minutes = Number(byId("build-minutes").value) || null;
  if (search.value.trim() && !first) {
    return warn("Pick the first track from the list under its box, or empty the box.");
  }
  if (!minutes && !source.value && tracks.length > MOST_TO_ORDER) {
    return warn("Your whole library is too long for one set. Choose a length or a crate.");
  }
  const arc = byId("build-arc").value || null;
  const crate = source.selectedOptions[0].text
    .replace(/ \(\d+\)$/, "")
    .split(" / ")
    .at(-1);
  const name = source.value ? crate.slice(0, byId("set-name").maxLength) : "";
  return buildSet({ source: source.value || null, first: first?.id, minutes, arc }, name);
}

/** A set of a given length needs an energy shape. Only a whole crate can be ordered without one. */
function offerArcs() {
  const anyArc = byId("any-arc");
  anyArc.disabled = Boolean(byId("build-minutes").value);
  if (anyArc.disabled && anyArc.selected) byId("build-arc").selectedIndex = 0;
}

export function setUpBuilder() {
  byId("plan-ranking").append(...rankingControls("plan-"));
  remember("build-minutes", "build-arc", "build-source");
  offerArcs();
  byId("build-minutes").addEventListener("change", offerArcs);
  first = trackWithId(preferences.first) ?? null;
  search.value = first?.name ?? "";
  watchIn("plan", [], async () => {
    const crates = await listSources(source, preferences["build-source"]);
    offerProgram(crates);
    await inspectSource(crates);
  });
  source.addEventListener("change", () => inspectSource());
  search.addEventListener("input", showFound);
  search.addEventListener(
    "keydown",
    ({ key }) => key === "Enter" && found.querySelector("button")?.click(),
  );
  onPress("build", build);
  watch(["plan"], () => {
    byId("build").textContent = state.set.length ? "Build a new set" : "Build the set";
  });
}
