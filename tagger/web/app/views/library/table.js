// The table of tracks. Only the rows in view exist, so its size does not matter.

import { PLACE, setUpColumnMenu, shownColumns, sortedBy } from "./columns.js";
import { searched } from "./filtering.js";
import { byId, element, targetOf } from "../../../shared/dom.js";
import { clamp } from "../../../shared/format.js";
import { activate } from "../../../shared/rows.js";
import { prefer, preferences } from "../../data/preferences.js";
import { state, update, watch } from "../../data/state.js";

const ROW_HEIGHT = 30;
const SPARE_ROWS = 4;
const COLUMN_GAP = 10;
const FONT_PIXELS = 13;

const [table, head, body] = ["table", "table-head", "table-body"].map(byId);
/** The rows that exist, by their position in `listed`. @type {Map<number, HTMLElement>} */
const drawn = new Map();
/** @type {Track[]} */
let listed = [];
let cursor = 0;
/** @type {import("./columns.js").Column[]} */
let columns = [];
/** A crate opens in its own order, and sorting it is not remembered. @type {Preferences["order"]} */
let crateOrder;
/** @type {string | undefined} */
let sourceId;

const order = () =>
  state.source?.places
    ? crateOrder
    : (preferences.order ?? { column: "Artist", descending: false });
const rowsInView = () => Math.floor(table.clientHeight / ROW_HEIGHT) - 1;

/** @param {number} place */
function makeRow(place) {
  const track = listed[place];
  const cells = columns.map(({ cell, kind }) =>
    element("span", { role: "gridcell", class: kind }, ...[cell(track)].flat()),
  );
  const attributes = { role: "row", id: `row-${place}`, "aria-rowindex": place + 2 };
  const row = element("div", attributes, ...cells);
  row.style.top = `${place * ROW_HEIGHT}px`;
  return row;
}

function draw() {
  const top = Math.floor(table.scrollTop / ROW_HEIGHT);
  // After a jump with the scroll bar another jump is likely, so spare rows would be wasted.
  const spare = drawn.has(top) ? SPARE_ROWS : 0;
  const first = Math.max(top - spare, 0);
  const end = Math.min(top + rowsInView() + 2 + spare, listed.length);
  for (const [place, row] of drawn) {
    if (place >= first && place < end) continue;
    row.remove();
    drawn.delete(place);
  }
  for (let place = end - 1; place >= first; place--) {
    if (!drawn.has(place)) {
      drawn.set(place, body.insertBefore(makeRow(place), drawn.get(place + 1) ?? null));
    }
    const row = drawn.get(place);
    row.ariaSelected = String(listed[place] === state.selected);
    row.classList.toggle("cursor", place === cursor);
  }
  if (drawn.has(cursor)) table.setAttribute("aria-activedescendant", `row-${cursor}`);
  else table.removeAttribute("aria-activedescendant");
}

/** Wide screens have larger text, so their columns are wider. @param {number} pixels */
const scaled = (pixels) => `${pixels / FONT_PIXELS}em`;

function drawHead() {
  columns = shownColumns();
  const widths = columns.map(({ width, share }) =>
    share ? `minmax(${scaled(width)}, ${share}fr)` : scaled(width),
  );
  const least = columns.reduce((sum, { width }) => sum + width + COLUMN_GAP, COLUMN_GAP);
  table.style.setProperty("--columns", widths.join(" "));
  table.style.setProperty("--least-width", scaled(least));
  const headings = columns.map(({ name, kind, tip = "" }) => {
    const button = element("button", { title: tip, click: () => sortBy(name) }, name);
    return element("span", { role: "columnheader", class: kind }, button);
  });
  head.replaceChildren(...headings);
}

function list() {
  if (sourceId !== state.source?.id) {
    sourceId = state.source?.id;
    crateOrder = { column: PLACE.name, descending: false };
    listed = [];
    table.scrollTop = 0;
    drawHead();
  }
  const { column, descending } = order();
  const atCursor = listed[cursor];
  listed = sortedBy(column, descending, state.shown);
  cursor = Math.max(listed.indexOf(atCursor), 0);
  columns.forEach(({ name }, n) => {
    head.children[n].ariaSort = name !== column ? null : descending ? "descending" : "ascending";
  });
  table.ariaRowCount = String(listed.length + 1);
  body.style.height = `${listed.length * ROW_HEIGHT}px`;
  body.replaceChildren();
  drawn.clear();
  draw();
}

/** @param {number} place */
function moveCursor(place) {
  cursor = clamp(place, 0, Math.max(listed.length - 1, 0));
  const top = cursor * ROW_HEIGHT;
  table.scrollTop = clamp(table.scrollTop, top + 2 * ROW_HEIGHT - table.clientHeight, top);
  draw();
}

/** @param {string} column */
function sortBy(column) {
  const next = { column, descending: column === order().column && !order().descending };
  if (state.source?.places) crateOrder = next;
  else prefer("order", next);
  list();
  moveCursor(0);
}

/** @param {Track} track */
function pointAt(track = null) {
  if (track !== state.pointed) update({ pointed: track });
}

/** @param {KeyboardEvent} event */
function followKeys(event) {
  if (event.target !== table || !listed.length) return;
  const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: rowsInView(), PageUp: -rowsInView() };
  const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
  if (step) moveCursor(cursor + step);
  else if (event.key === "Enter") activate(listed[cursor], event);
  else return;
  event.preventDefault();
  pointAt(listed[cursor]);
}

function followPointer() {
  /** @param {Event} event */
  const trackAt = (event) =>
    listed[Number(targetOf(event).closest("[role=row]")?.ariaRowIndex) - 2];
  body.addEventListener("click", (event) => trackAt(event) && activate(trackAt(event), event));
  body.addEventListener("pointermove", (event) => pointAt(trackAt(event)));
  body.addEventListener("pointerleave", () => pointAt());
}

/** @param {KeyboardEvent} event */
async function leaveSearch(event) {
  if (!["Enter", "ArrowDown"].includes(event.key) || event.isComposing) return;
  event.preventDefault();
  await searched();
  if (!listed.length || byId("search-note").textContent) return;
  table.focus();
  if (event.key === "Enter") activate(listed[cursor], event);
}

export function setUpTable() {
  table.style.setProperty("--row", `${ROW_HEIGHT}px`);
  drawHead();
  setUpColumnMenu(() => {
    drawHead();
    list();
  });
  watch(["shown"], list);
  watch(["query", "chosenKeys", "tempoRange"], () => moveCursor(0));
  // The search is answered again when the library changes. That must not move the table.
  let query = "";
  watch(["found"], () => {
    if (query !== state.query) moveCursor(0);
    ({ query } = state);
  });
  watch(["selected"], () => {
    const place = listed.indexOf(state.selected);
    if (place < 0 || !table.clientHeight) draw();
    else moveCursor(place);
  });
  table.addEventListener("scroll", draw, { passive: true });
  table.addEventListener("keydown", followKeys);
  table.addEventListener("focus", () => table.matches(":focus-visible") && pointAt(listed[cursor]));
  table.addEventListener("blur", () => pointAt());
  followPointer();
  byId("search").addEventListener("keydown", leaveSearch);
  new ResizeObserver(draw).observe(table);
}
