// The sheet to print: what to do when, for each track of the set.

import { get } from "../data/api.js";
import { onClick, onPress } from "../common/controls.js";
import { byId, childrenOf, element } from "../../shared/dom.js";
import { clock, signed, trackCount } from "../../shared/format.js";
import { keys } from "../../shared/library.js";
import { report } from "../frame/messages.js";
import { state } from "../data/state.js";
import { lengthWords } from "./words.js";

const sheet = byId("sheet");

/** @param {Child} main @param {Child} more */
const cell = (main = "", more = "") =>
  element("td", {}, element("b", { dir: "auto" }, main), element("span", { dir: "auto" }, more));

/** @param {number} seconds @param {number | null} bar */
const pointCell = (seconds, bar) => cell(clock(seconds), bar ? `bar ${bar}` : "");

/** @param {SheetRow} row */
function mixCell({ mix_style: style, mix_beats: beats, bass_swap_beats: swap }) {
  if (!style) return cell("Start the set");
  if (style === "cut") return cell("Cut", "on the first beat");
  if (style === "fade") return cell(`Fade ${lengthWords(beats)}`, "not beat-matched");
  const when = swap ? `after ${lengthWords(swap)}` : "at once";
  return cell(`Blend ${lengthWords(beats)}`, `bass in ${when}`);
}

/** @param {SheetRow} row */
function tempoCell({ bpm, speed }) {
  if (!bpm) return cell("–");
  const change = signed(100 * (speed - 1), 1);
  const own = bpm.toFixed(1);
  return change === "0.0"
    ? cell(own)
    : cell((bpm * speed).toFixed(1), `${change} % on ${Number(own)}`);
}

/** @param {SheetRow} row */
function keyCell({ key_index: own, shifted_key_index: shifted, shift_semitones: shift }) {
  if (!shift) return own === null ? cell("–") : cell(keys[own].code, keys[own].name);
  const change = own === null ? "" : `${keys[own].code} → ${keys[shifted].code}`;
  return cell(element("mark", {}, `Shift ${signed(shift)}`), change);
}

/** @param {SheetRow} row @param {number} place */
function sheetRow(row, place) {
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, String(place + 1)),
    cell(clock(row.starts)),
    cell(row.title, row.artist),
    place ? pointCell(row.mix_out, row.bar_out) : cell(),
    pointCell(row.mix_in, row.bar_in),
    mixCell(row),
    tempoCell(row),
    keyCell(row),
  );
}

/**
 * The sheet is not a modal dialog, which could not flow over several pages.
 * @param {boolean} isOpen
 */
function setOpen(isOpen) {
  for (const each of childrenOf(document.body)) each.inert = isOpen && each !== sheet;
  if (isOpen) return sheet.show();
  sheet.close();
  byId("show-sheet").focus();
}

async function showSheet() {
  const found = await get("set/sheet", { set: state.plan.id });
  const { name, seconds, keylock, rows } = found;
  byId("sheet-title").textContent = name;
  const facts = [trackCount(rows.length), clock(seconds), `key lock ${keylock ? "on" : "off"}`];
  byId("sheet-about").textContent = facts.join(" · ");
  byId("sheet-report").replaceChildren(...report(found));
  byId("sheet-rows").replaceChildren(...rows.map(sheetRow));
  setOpen(true);
}

export function setUpSheet() {
  onPress("show-sheet", showSheet);
  onClick("print-sheet", () => print());
  onClick("close-sheet", () => setOpen(false));
  addEventListener("hashchange", () => sheet.open && setOpen(false));
  document.addEventListener("keydown", (event) => {
    if (!sheet.open || event.key !== "Escape") return;
    event.preventDefault();
    setOpen(false);
  });
}
