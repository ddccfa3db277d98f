// Polling the server's state, and telling the user when the server does not answer.

import { get, RequestError } from "../data/api.js";
import { byId, element } from "../../shared/dom.js";
import { updateChanged } from "../data/state.js";
import { latestOnly, sleep } from "../common/timing.js";

const POLL_SECONDS = 0.5;
let shownTrouble = "";

/** @param {string} text @param {...Child} more */
function showTrouble(text, ...more) {
  if (text !== shownTrouble) byId("trouble").replaceChildren(...(text ? [text, ...more] : []));
  shownTrouble = text;
}

export const refreshState = latestOnly(async (isOutdated) => {
  const { revision, job, live, settings_error: error } = await get("state");
  if (isOutdated()) return;
  showTrouble(error ?? "", element("a", { href: "#settings" }, "Open the settings"));
  updateChanged({ revision, job, following: live });
});

async function poll() {
  for (;;) {
    await sleep(POLL_SECONDS);
    if (document.hidden) continue;
    try {
      await refreshState();
    } catch (error) {
      if (error instanceof RequestError) showTrouble(error.message);
      else reportError(error);
    }
  }
}

export async function connect() {
  await refreshState();
  poll();
}
