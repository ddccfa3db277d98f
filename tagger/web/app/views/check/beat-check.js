// The beat grid, zoomed in: hearing it as a click, and correcting its tempo and position.

import { onClick, setDisabled } from "../../common/controls.js";
import { editTrack } from "../../data/edits.js";
import { setUpDjFlags } from "../../deck/dj-flags.js";
import { setUpFlags } from "../../deck/flags.js";
import { byId } from "../../../shared/dom.js";
import { clamp } from "../../../shared/format.js";
import { deck } from "../../data/selection.js";
import { state, watch } from "../../data/state.js";
import { startClicks } from "../../sound/tones.js";
import { followPlayer } from "../../deck/transport.js";
import { paintWaveform } from "../../deck/waveform.js";
import { percent } from "../../common/words.js";

const PIXELS_A_SECOND = 150;
const NUDGE_SECONDS = 0.005;
const LONGEST_NUDGE_SECONDS = 0.5;

let clicking = false;
/** @type {ReturnType<typeof startClicks> | null} */
let clicks = null;
/**
 * Presses that come while a nudge is being saved are added up into the next one.
 * @type {{track: Track, seconds: number} | null}
 */
let pendingNudge = null;

function soundClicks() {
  const wanted = clicking && state.playing && state.detail && state.view === "check";
  clicks?.stop();
  clicks = wanted ? startClicks(deck, state.detail) : null;
}

function toggleClick() {
  clicking = !clicking;
  byId("click").ariaPressed = String(clicking);
  if (clicking) deck.play();
  soundClicks();
}

/** @param {number} direction */
function nudge(direction) {
  if (pendingNudge?.track !== state.selected) {
    const sum = { track: state.selected, seconds: 0 };
    pendingNudge = sum;
    editTrack(() => {
      if (pendingNudge === sum) pendingNudge = null;
      const seconds = clamp(sum.seconds, -LONGEST_NUDGE_SECONDS, LONGEST_NUDGE_SECONDS);
      return { action: "nudge", seconds };
    });
  }
  pendingNudge.seconds += direction * NUDGE_SECONDS;
}

/** @param {Detail} detail */
function aboutGrid({ bpm, grid, grid_confidence: confidence, downbeats, edits }) {
  if (!bpm) return "No steady beat was heard. Type the tempo if you know it.";
  if (!grid) return "No grid yet. Play, and press “Bar starts here” on the first beat of a bar.";
  const sure = edits.includes("grid") ? "moved by you" : `${percent(confidence)} sure`;
  const changing = grid.length > 1 ? " · the tempo changes" : "";
  return `First bar at ${(downbeats[0] ?? grid[0].start).toFixed(3)} s · ${sure}${changing}`;
}

function showTools() {
  const { detail } = state;
  byId("grid-about").textContent = detail ? aboutGrid(detail) : "";
  byId("typed-tempo").value = detail?.bpm ? String(Number(detail.bpm.toFixed(2))) : "";
  byId("typed-tempo").disabled = !detail;
  setDisabled(["halve", "double", "downbeat"], !detail?.bpm);
  setDisabled(
    ["click", "nudge-earlier", "nudge-later", "half-earlier", "half-later"],
    !detail?.grid,
  );
}

function setUpCloseUp() {
  const canvas = byId("close-up").querySelector("canvas");
  /** @returns {[number, number]} */
  const span = () => {
    const [middle, half] = [deck.position, canvas.clientWidth / PIXELS_A_SECOND / 2];
    return [middle - half, middle + half];
  };
  const placeFlags = setUpFlags(byId("close-up").querySelector(".flags"), span);
  const placeDjFlags = setUpDjFlags(byId("close-up").querySelector(".dj-flags"), span);
  const paint = () => {
    if (state.view !== "check") return;
    paintWaveform(canvas, state, ...span());
    placeFlags();
    placeDjFlags();
  };
  canvas.addEventListener("click", ({ offsetX }) =>
    deck.seek(span()[0] + offsetX / PIXELS_A_SECOND),
  );
  followPlayer(deck, paint);
  watch(["detail", "peaks"], paint);
  new ResizeObserver(paint).observe(canvas);
}

export function setUpBeatCheck() {
  setUpCloseUp();
  onClick("click", toggleClick);
  onClick("halve", () => editTrack({ action: "tempo", factor: 0.5 }));
  onClick("double", () => editTrack({ action: "tempo", factor: 2 }));
  onClick("nudge-earlier", () => nudge(-1));
  onClick("nudge-later", () => nudge(1));
  onClick("half-earlier", () => editTrack({ action: "half_beat", later: false }));
  onClick("half-later", () => editTrack({ action: "half_beat", later: true }));
  onClick("downbeat", () => editTrack({ action: "downbeat", time: deck.position }));
  byId("set-tempo").addEventListener("submit", (event) => {
    event.preventDefault();
    editTrack({ action: "tempo", bpm: byId("typed-tempo").valueAsNumber });
    byId("typed-tempo").blur();
  });
  watch(["detail"], showTools);
  watch(["detail", "playing", "view"], soundClicks);
}
