// The bar under the set: planning its transitions in the background, and playing it.

import { RequestError, send } from "../data/api.js";
import { onClick, setText } from "../common/controls.js";
import { byId } from "../../shared/dom.js";
import { playThrough } from "./listening.js";
import { player } from "./opened.js";
import { setUpRecording } from "./recording.js";
import { setIsAsShown } from "../views/plan/set.js";
import { setUpSheet } from "./sheet.js";
import { state, watch } from "../data/state.js";
import { latestOnly, sleep } from "../common/timing.js";
import { capitalised } from "../common/words.js";

const POLL_SECONDS = 0.3;
// The server reads the whole set for each answer.
const POLL_SECONDS_PER_TRACK = 0.002;

/** @param {string} text @param {"" | "busy" | "warning"} kind */
function say(text, kind = "") {
  setText(byId("planning"), text);
  byId("planning").className = `aside ${kind}`;
}

const planTransitions = latestOnly(async (isOutdated) => {
  const { plan, view } = state;
  if (!plan || view !== "plan") return;
  if (plan.planned) {
    const count = plan.steps.filter(({ fixed }) => fixed).length;
    const yours = count ? `, ${count} by you` : "";
    return say(plan.steps.length > 1 ? `All transitions are planned${yours}` : "");
  }
  say("Planning transitions…", "busy");
  try {
    while (!isOutdated()) {
      const { planned, done, total } = await send("POST", "set/planning", { set: plan.id });
      if (isOutdated()) return;
      if (planned) await setIsAsShown();
      else if (total) say(`Planning transitions: ${done} of ${total} tracks heard`, "busy");
      await sleep(POLL_SECONDS + POLL_SECONDS_PER_TRACK * plan.steps.length);
    }
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    if (!isOutdated()) say(capitalised(error.message), "warning");
  }
});

function showButtons() {
  byId("set-bar").hidden = !state.set.length;
  for (const listening of /** @type {const} */ (["set", "transitions"])) {
    const button = byId(`play-${listening}`);
    const isOn = state.listening === listening;
    button.toggleAttribute("disabled", state.set.length < 2 || !(isOn || state.plan.planned));
    button.ariaPressed = String(isOn);
    const symbol = isOn && player.playing ? "#icon-pause" : "#icon-play";
    button.querySelector("use").setAttribute("href", symbol);
  }
}

export function setUpSetBar() {
  onClick("play-set", () => playThrough("set"));
  onClick("play-transitions", () => playThrough("transitions"));
  watch(["plan", "view"], planTransitions);
  watch(["plan", "listening"], showButtons);
  player.addEventListener("change", showButtons);
  setUpRecording();
  setUpSheet();
}
