// The settings' controls. Each change is saved at once.

import { get, send } from "../../data/api.js";
import { onPress } from "../../common/controls.js";
import { byId, element } from "../../../shared/dom.js";
import { notify } from "../../frame/messages.js";
import { SETTING_GROUPS } from "./setting-list.js";
import { state, update, watch, watchIn } from "../../data/state.js";
import { taskQueue } from "../../common/timing.js";

/** @import { Setting } from "./setting-list.js" */

/** @type {Record<string, Setting>} */
const SETTINGS = Object.assign({}, ...Object.values(SETTING_GROUPS));
const saving = taskQueue();

export const loadSettings = () => saving(async () => update({ settings: await get("settings") }));

export const settingsAreSaved = () => saving(() => {});

/** @param {string} name @param {SettingValue} value */
function save(name, value) {
  return saving(async () => {
    let { settings } = state;
    try {
      settings = await send("PATCH", "settings", { [name]: value });
      if (state.view === "settings") notify("Saved");
    } finally {
      // If the server refused the value, the control shows the old one again.
      update({ settings });
    }
  });
}

/**
 * A setting's inputs, with functions that read their value and show one.
 * @param {Setting} setting
 * @returns {{nodes: Child[], read(): SettingValue, write(value: SettingValue): void}}
 */
function inputsFor({ label, options, type, unit, empty = "Found by itself" }) {
  if (options) {
    const choices = Object.entries(options).map(([value, name]) =>
      element("option", { value }, name),
    );
    const select = element("select", {}, ...choices);
    return {
      nodes: [select],
      read: () => select.value,
      write: (value) => (select.value = String(value ?? choices[0].value)),
    };
  }
  if (type === "text") {
    const box = element("input", { type, placeholder: empty, spellcheck: false });
    return {
      nodes: [box],
      read: () => box.value.trim() || null,
      write: (value) => (box.value = String(value ?? "")),
    };
  }
  if (!type) {
    const box = element("input", { type: "checkbox", role: "switch" });
    return {
      nodes: [box],
      read: () => box.checked,
      write: (value) => (box.checked = Boolean(value)),
    };
  }
  const ends = type === "range" ? [label, "up to"] : [label];
  const boxes = ends.map((name) =>
    element("input", { type: "number", step: "any", "aria-label": name }),
  );
  const read = () => {
    const numbers = boxes.map((box) => box.valueAsNumber);
    if (numbers.some(Number.isNaN)) return null;
    return type === "range" ? numbers : numbers[0];
  };
  /** @param {SettingValue} value */
  const write = (value) => boxes.forEach((box, n) => (box.value = String([value].flat()[n] ?? "")));
  return { nodes: [...boxes.flatMap((box, n) => (n ? ["to", box] : [box])), unit], read, write };
}

/**
 * The labelled control of one setting.
 * @param {string} name
 */
export function settingField(name, setting = SETTINGS[name]) {
  const { label, about = "" } = setting;
  const { nodes, read, write } = inputsFor(setting);
  const words = element("span", { class: "words" }, label, element("small", {}, about));
  const change = () => save(name, read());
  watch(["settings"], () => write(state.settings.values[name]));
  return element("label", { class: "setting", change }, words, ...nodes);
}

/** The box's text when it was last filled or saved. What the user typed since then is kept. */
let savedText = "";

function showFile() {
  const { path, text, error } = state.settings;
  byId("settings-path").textContent = path;
  const box = byId("settings-text");
  if (box.value === savedText) {
    box.value = text;
    savedText = box.value;
  }
  if (error) byId("settings-file").open = true;
}

async function saveFile() {
  const text = byId("settings-text").value;
  const settings = await send("PUT", "settings", { text });
  savedText = text;
  update({ settings });
  notify("Saved");
}

export function setUpSettings() {
  const places = state.settings.programs
    .flatMap((program) => Object.entries(program.settings))
    .map(([name, setting]) => [name, { ...setting, type: "text" }]);
  /** @type {typeof SETTING_GROUPS} */
  const all = { ...SETTING_GROUPS, "Where your DJ programs are": Object.fromEntries(places) };
  const groups = Object.entries(all).map(([title, settings]) =>
    element(
      "section",
      { class: "card" },
      element("h3", {}, title),
      ...Object.entries(settings).map(([name, setting]) => settingField(name, setting)),
    ),
  );
  const hint =
    "Changes are saved at once. They reach your files the next time that you analyse them in My music.";
  byId("setting-groups").append(element("p", { class: "aside" }, hint), ...groups);
  onPress("save-settings", saveFile);
  watch(["settings"], showFile);
  watchIn("settings", [], loadSettings);
}
