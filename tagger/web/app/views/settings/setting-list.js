// The settings that have a control, by group, in a DJ's words. The rest are edited as text.

/**
 * A setting with neither `options` nor `type` is a switch.
 * @typedef {object} Setting
 * @property {string} label
 * @property {string} [about] A line of help.
 * @property {Record<string, string>} [options] The name of each value to choose from.
 * @property {"text" | "number" | "range"} [type]
 * @property {string} [unit]
 * @property {string} [empty] What an empty text box means.
 */

/** @type {Record<string, Record<string, Setting>>} */
export const SETTING_GROUPS = {
  "In your files": {
    write_tags: {
      label: "Write tags into my files",
      about: "Otherwise results stay in tagger's own library.",
    },
    notation: {
      label: "Write keys as",
      options: { standard: "Notes (Am)", camelot: "Camelot (8A)", openkey: "Open Key (1m)" },
    },
    keep_key: {
      label: "Keep keys that my files already have",
      about: "Otherwise tagger's key replaces them.",
    },
    write_bpm: { label: "Write the tempo", about: "Into files that have none." },
    energy_field: {
      label: "Also write key and energy to",
      about: "So that your DJ program can sort by energy.",
      options: { off: "Nowhere", comment: "The comment", grouping: "The grouping" },
    },
    keep_dates: {
      label: "Keep files' dates",
      about: "A backup that goes by date may then miss the new tags.",
    },
  },
  "Tempo and mixing": {
    bpm_range: {
      label: "My tempos run from",
      about: "Others are halved or doubled to fit.",
      type: "range",
      unit: "BPM",
    },
    tempo_reach_percent: {
      label: "Suggest tracks within",
      about: "Of the tempo that is playing.",
      type: "number",
      unit: "%",
    },
    keylock: {
      label: "I mix with key lock on",
      about: "Otherwise matches allow for the change of pitch.",
    },
  },
  "Hot cues": {
    fixed_pads: {
      label: "Keep each kind of cue on the same pad",
      about:
        "1 Start, 2 Intro end, 3 Drop, 4 Breakdown, 5 Drop 2, 6 Outro. tagger's cues move " +
        "when you next send them. Yours stay where they are.",
    },
  },
  "While watching folders": {
    mixxx_sync: { label: "Keep Mixxx's keys and crates up to date" },
    cues: { label: "Also deliver beat grids and cues", about: "Your own are kept." },
  },
};
