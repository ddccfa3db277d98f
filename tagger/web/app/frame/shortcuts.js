// A key presses the visible control that names it in aria-keyshortcuts. The help lists the same.

import { onClick } from "../common/controls.js";
import { element, targetOf } from "../../shared/dom.js";
import { showDialog } from "./messages.js";
import { undoAnywhere } from "./undo.js";
import { state } from "../data/state.js";

/** @type {Record<string, string>} */
const KEY_CAPS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };
const TYPED_IN = "select, textarea, [type=text], [type=search], [type=number]";
const IN_LISTS = [
  ["↑ ↓", "Move through the table or a list"],
  ["Enter", "Play the track"],
  ["Alt Enter", "Hear it mixed in after the selected track"],
];
let focusedByTab = false;

const controlsInView = () =>
  [...document.querySelectorAll("[aria-keyshortcuts]")].filter((each) => !each.closest("[hidden]"));

/**
 * Whether the focused control has its own use for the key.
 * @param {HTMLElement} target @param {string} key
 */
function needsKey(target, key) {
  if (target.matches(TYPED_IN)) return true;
  if (key.startsWith("Arrow")) return target.matches("[type=range], [type=radio]");
  // After a click on a button, Space must still pause.
  const pressable = focusedByTab && target.matches("button:not(.pick)");
  return key === "Space" && (pressable || target.matches("summary, [type=checkbox]"));
}

/** @param {KeyboardEvent} event */
function press(event) {
  const key = event.key === " " ? "Space" : (event.key ?? "");
  if (key === "Tab") focusedByTab = true;
  if (event.defaultPrevented || document.querySelector("dialog[open]")) return;
  // Many keyboards need Alt or AltGr for a bracket.
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  const undoing = key === "z" && !event.altKey;
  if (modified && !undoing && !(event.altKey && "[]".includes(key))) return;
  if (key === "Escape" && targetOf(event).matches("select")) return targetOf(event).blur();
  if (needsKey(targetOf(event), key)) return;
  const control = controlsInView().find(
    (each) => each.getAttribute("aria-keyshortcuts").toLowerCase() === key.toLowerCase(),
  );
  if (key.toLowerCase() === "z" && !control?.matches(":enabled")) {
    event.preventDefault();
    if (!event.repeat) undoAnywhere();
    return;
  }
  if (!control) return;
  event.preventDefault();
  // A key that is held down must not confirm one track after another.
  if (event.repeat && !("repeats" in control.dataset)) return;
  if (control instanceof HTMLInputElement) control.select();
  else control.click();
}

function showHelp() {
  const named = controlsInView().map((control) => {
    const key = control.getAttribute("aria-keyshortcuts");
    return [KEY_CAPS[key] ?? key, control.dataset.help ?? control.ariaLabel ?? control.textContent];
  });
  if (!named.some(([key]) => key === "Z")) named.push(["Z", "Undo the last change"]);
  const lines = [...(state.view === "library" ? IN_LISTS : []), ...named.slice(1), named[0]];
  const entries = lines.flatMap(([keys, meaning]) => [
    element("dt", {}, ...keys.split(" ").map((key) => element("kbd", {}, key))),
    element("dd", {}, meaning),
  ]);
  showDialog("Shortcuts in this view", [element("dl", { id: "shortcuts" }, ...entries)]);
}

export function setUpShortcuts() {
  onClick("show-help", showHelp);
  document.addEventListener("pointerdown", () => (focusedByTab = false));
  // After a choice with the mouse, a drop-down list loses the focus, so that shortcuts work.
  let byMouse = false;
  document.addEventListener("pointerdown", () => (byMouse = true));
  document.addEventListener("keydown", () => (byMouse = false));
  document.addEventListener("change", ({ target }) => {
    if (byMouse && target instanceof HTMLSelectElement) target.blur();
  });
  document.addEventListener("keydown", press);
  // Some browsers press a button when Space is released, even if a shortcut used that key.
  document.addEventListener("keyup", (event) => {
    const ours = event.key === " " && !needsKey(targetOf(event), "Space");
    if (
      ours &&
      !targetOf(event).closest("dialog") &&
      document.querySelector(".player:not([hidden])")
    ) {
      event.preventDefault();
    }
  });
}
