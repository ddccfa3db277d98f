// The "Match by" and "Any tempo" controls. All copies of them show the same values.

import { element } from "./dom.js";
import { state, update, watch } from "./state.js";

const BASES = { both: "key and sound", tiv: "sound only", key: "key only", root: "root note" };

export function rankingControls(idPrefix = "") {
  /** @type {HTMLSelectElement} */
  const by = element(
    "select",
    {
      id: `${idPrefix}by`,
      "aria-label": "Match by",
      title: [
        "Key: the Camelot wheel.",
        "Sound: how the notes that really play in both tracks go together.",
        "Root note: the note that the music rests on, whether major or minor.",
      ].join("\n"),
      change: () => update({ by: /** @type {Basis} */ (by.value) }),
    },
    ...Object.entries(BASES).map(([value, words]) => element("option", { value }, words)),
  );
  /** @type {HTMLInputElement} */
  const anyTempo = element("input", {
    id: `${idPrefix}any-tempo`,
    type: "checkbox",
    change: () => update({ anyTempo: anyTempo.checked }),
  });
  watch(["by", "anyTempo"], () => {
    by.value = state.by;
    anyTempo.checked = state.anyTempo;
  });
  return [
    element("label", {}, element("span", { class: "by" }, "Match by"), by),
    element("label", {}, anyTempo, "Any tempo"),
  ];
}
