// Messages for the user: a short notice, a dialog, and the server's notes and failures.

import { RequestError } from "../data/api.js";
import { byId, element, icon, smallButton, targetOf } from "../../shared/dom.js";
import { fileName } from "../../shared/format.js";
import { capitalised, counted } from "../common/words.js";

const CONTROLS = "button, a, input, select, textarea, summary, canvas, [role=row]";
const NOTICE_MILLISECONDS = 4000;
/** @type {number} */
let noticeTimer;

function dismiss() {
  clearTimeout(noticeTimer);
  byId("notice").replaceChildren();
}

export const dismissWarning = () => byId("notice").querySelector(".warning")?.remove();

/**
 * Say for a moment what was done. With `offer`, the notice has a button and stays longer.
 * @param {string} text @param {{label: string, click: () => unknown}} [offer]
 */
export function notify(text, offer) {
  dismiss();
  const click = () => {
    dismiss();
    return offer.click();
  };
  const button = offer ? element("button", { click }, offer.label) : "";
  byId("notice").append(element("p", {}, icon("tick"), text, button));
  noticeTimer = setTimeout(dismiss, (offer ? 3 : 1) * NOTICE_MILLISECONDS);
}

/**
 * Show what went wrong, until the user does something else.
 * @param {string} text
 */
export function warn(text) {
  dismiss();
  const close = smallButton("Dismiss", icon("close"), dismiss);
  byId("notice").append(
    element("p", { class: "warning", role: "alert" }, capitalised(text), close),
  );
}

/**
 * Show a dialog. If `action` names a button, resolve to whether the user pressed that button.
 * @param {string} title @param {Child[]} content @param {string} [action]
 */
export function showDialog(title, content, action) {
  const dialog = byId("message");
  /** @param {string} label @param {Attributes} more */
  const button = (label, more) => element("button", { class: "large", ...more }, label);
  byId("message-title").textContent = title;
  byId("message-body").replaceChildren(...content);
  byId("message-buttons").replaceChildren(
    button(action ? "Cancel" : "Close", { autofocus: "" }),
    ...(action ? [button(action, { class: "large primary", value: "yes" })] : []),
  );
  dialog.returnValue = "";
  dialog.showModal();
  dialog.scrollTop = 0; // Giving the focus to a button has scrolled to the end.
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

/** @param {string[]} lines @param {Attributes} attributes */
export const paragraphs = (lines, attributes = {}) =>
  lines.map((line) => element("p", attributes, capitalised(line)));

/** @param {Failure} failure */
function failureRow({ path, cause, remedy }) {
  return element(
    "li",
    {},
    element("b", { dir: "auto" }, fileName(path ?? "")),
    element("span", {}, capitalised(cause)),
    remedy ? element("span", { class: "remedy" }, `What to do: ${remedy}`) : "",
    element("span", { class: "path" }, path ?? ""),
  );
}

/**
 * The elements for an answer's notes and failures.
 * @param {Remarks} answer
 */
export function report({ notes = [], failures = [] }) {
  const shown = paragraphs(notes, { class: "note" });
  if (!failures.length) return shown;
  const title = `${counted(failures.length, "file")} to look at`;
  const rows = element("ul", { tabindex: 0, "aria-label": title }, ...failures.map(failureRow));
  return [...shown, element("div", { class: "failures" }, element("h3", {}, title), rows)];
}

/**
 * Show what the server did for a DJ program, and what is left for the DJ to do.
 * @param {string} title @param {Outcome} outcome
 * @param {string[]} playing Lines of the summary that go last, so that they hide no warning.
 */
export function showOutcome(title, { summary, advice, ...rest }, playing = []) {
  const steps = paragraphs([advice].flat().filter(Boolean));
  const toDo = element("div", { class: "to-do" }, element("h3", {}, "What to do now"), ...steps);
  const done = paragraphs([summary].flat().filter((line) => !playing.includes(line)));
  const later = playing.length ? [element("h3", {}, "When you play"), ...paragraphs(playing)] : [];
  showDialog(title, [...done, steps.length ? toDo : "", ...report(rest), ...later]);
}

export function setUpMessages() {
  // This runs before the control's own handler, which may well warn again.
  const onUse = (/** @type {Event} */ event) => {
    const target = targetOf(event);
    if (!target.closest("#notice") && target.closest(CONTROLS)) dismissWarning();
  };
  addEventListener("click", onUse, { capture: true });
  addEventListener("input", onUse, { capture: true });
  // A failed request that its view does not handle is shown as a warning.
  addEventListener("unhandledrejection", (event) => {
    if (!(event.reason instanceof RequestError)) return;
    event.preventDefault();
    warn(event.reason.message);
  });
}
