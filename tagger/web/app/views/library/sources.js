// The tree beside the table: every program's crates and playlists, and the library's folders.

import { get, send } from "../../data/api.js";
import { setText } from "../../common/controls.js";
import { byId, element, icon } from "../../../shared/dom.js";
import { fileName } from "../../../shared/format.js";
import { tracks } from "../../../shared/library.js";
import { state, update, watch, watchIn } from "../../data/state.js";
import { clickIsOver, latestOnly, oneAtATime } from "../../common/timing.js";
import { paced } from "../../data/tracks.js";
import { capitalised, counted } from "../../common/words.js";

/**
 * @typedef {object} Branch
 * @property {string} id A crate's source, a folder's path, or the place of a folder of crates.
 * @property {string} name
 * @property {Map<string, Branch>} children
 * @property {number} [size]
 * @property {() => unknown} [choose]
 */

/** Whether the DJ has opened or closed a branch, by its id. @type {Map<string, boolean>} */
const opened = new Map();
/** The crate that is shown or being fetched. @type {string | null} */
let crate = null;
const byName = new Intl.Collator(undefined, { numeric: true });

/** @param {string} id @param {string} name @returns {Branch} */
const branch = (id, name) => ({ id, name, children: new Map() });

/** @param {Branch} parent @param {string} id @param {string} name */
function childOf(parent, id, name) {
  if (!parent.children.has(name)) parent.children.set(name, branch(id, name));
  return parent.children.get(name);
}

/** A branch's row. Those below it are made when it is opened. @param {Branch} node */
function branchItem(node, openAtFirst = false, sorted = false) {
  const below = element("ul");
  const fold = element("button", { class: "fold", "aria-label": `Inside ${node.name}` });
  /** @param {boolean} open */
  const show = (open) => {
    const children = open ? [...node.children.values()] : [];
    if (sorted) children.sort((a, b) => byName.compare(a.name, b.name));
    fold.ariaExpanded = String(open);
    below.replaceChildren(...children.map((child) => branchItem(child, false, sorted)));
  };
  const toggle = () => {
    opened.set(node.id, fold.ariaExpanded !== "true");
    show(opened.get(node.id));
  };
  fold.append(icon("right"));
  fold.addEventListener("click", toggle);
  show(opened.get(node.id) ?? openAtFirst);
  const button = element(
    "button",
    { class: "source", title: node.name, "data-id": node.id, click: node.choose ?? toggle },
    element("bdi", {}, node.name),
    element("span", { class: "size" }, node.size?.toLocaleString("en") ?? ""),
  );
  markChosen(button);
  const lead = node.children.size ? fold : element("span", { class: "fold" });
  return element("li", {}, element("div", {}, lead, button), below);
}

/** @param {HTMLElement} button */
function markChosen(button) {
  button.ariaCurrent = button.dataset.id === (state.source?.id ?? "") ? "true" : null;
}

/** @param {string} folder A path that ends with its separator. */
function chooseFolder(folder) {
  update({ source: { id: folder, has: ({ path }) => path.startsWith(folder) } });
}

/** The top folders. Those above, which only lead to one other folder, are left out. */
function folderTree() {
  /** @type {Map<string, number>} */
  const sizes = new Map();
  for (const { path } of tracks) {
    const folder = path.slice(0, path.length - fileName(path).length);
    sizes.set(folder, (sizes.get(folder) ?? 0) + 1);
  }
  const root = branch("", "");
  for (const [folder, size] of sizes) {
    let node = root;
    for (const part of folder.match(/[\\/]*[^\\/]+[\\/]|[\\/]+/g) ?? []) {
      const id = node.id + part;
      node = childOf(node, id, part.replace(/[\\/]/g, "") || part);
      node.size = (node.size ?? 0) + size;
      node.choose ??= () => chooseFolder(id);
    }
  }
  /** @param {Branch} node @returns {Branch} */
  const top = (node) =>
    node.children.size === 1 && !sizes.has(node.id) ? top([...node.children.values()][0]) : node;
  return [...root.children.values()].map(top);
}

function showFolders() {
  const focused = byId("sources").querySelector(":focus");
  const all = { ...branch("", "All tracks"), size: tracks.length };
  byId("source-all").replaceChildren(
    branchItem({ ...all, choose: () => update({ source: null }) }),
  );
  const tops = folderTree();
  byId("source-folders").replaceChildren(...tops.map((top) => branchItem(top, true, true)));
  if (focused && !focused.isConnected) focusSuccessor(focused);
}

/** Give the focus to the button that has replaced this one. @param {Element} old */
function focusSuccessor(old) {
  /** @param {Element} button */
  const idOf = (button) => button.parentElement.querySelector(".source").getAttribute("data-id");
  [...byId("sources").querySelectorAll("button")]
    .find((button) => button.className === old.className && idOf(button) === idOf(old))
    ?.focus({ preventScroll: true });
}

/** @param {string} source */
async function chooseCrate(source) {
  crate = source;
  const answer = await send("POST", "crate", { source });
  await clickIsOver();
  if (crate !== source) return;
  const places = new Map(answer.ids.map((id, place) => [id, place + 1]));
  update({ source: { id: source, places, has: ({ id }) => places.has(id) } });
  const { unknown, failures = [], notes = [] } = answer;
  const lines = [
    unknown ? `Not shown: ${counted(unknown, "file")} not analysed yet. See My music.` : "",
    failures.length ? `${capitalised(failures[0].cause)}.` : "",
    failures.length > 1 ? `${failures.length - 1} more could not be found or read.` : "",
    ...notes,
  ];
  setText(byId("source-note"), lines.filter(Boolean).join(" "));
}

const refreshCrate = oneAtATime(() => crate && paced(() => chooseCrate(crate)));

const showCrates = latestOnly(async (isOutdated) => {
  const { crates, failures = [] } = await get("crates");
  if (isOutdated()) return;
  const root = branch("", "");
  for (const { source, program, name, folders, size } of crates) {
    const label = state.settings.programs.find((each) => each.name === program)?.label ?? program;
    let node = root;
    for (const part of [label, ...folders]) node = childOf(node, `${node.id}\n${part}`, part);
    // A crate can hold other crates, and two lists can have one name.
    const taken = node.children.get(name)?.choose;
    const list = childOf(node, source, taken ? source : name);
    Object.assign(list, { id: source, name, size, choose: () => chooseCrate(source) });
  }
  const groups = [...root.children.values()].flatMap(({ name, children }) => {
    const items = [...children.values()].map((child) => branchItem(child, children.size <= 3));
    return [element("h3", {}, name), element("ul", { class: "tree" }, ...items)];
  });
  const problems = failures.map(({ path, cause, remedy }) =>
    element("p", { class: "note", title: `${path}\n${remedy}` }, `${fileName(path)}: ${cause}`),
  );
  byId("source-crates").replaceChildren(...groups, ...problems);
});

export function setUpSources() {
  watch(["source"], () => {
    crate = state.source?.places ? state.source.id : null;
    setText(byId("source-note"), "");
    byId("sources").querySelectorAll(".source").forEach(markChosen);
  });
  watch(["library"], () => {
    showFolders();
    refreshCrate();
  });
  watchIn("library", [], showCrates);
  // The DJ may have made a crate in their program meanwhile.
  addEventListener("focus", () => state.view === "library" && showCrates().catch(() => {}));
}
