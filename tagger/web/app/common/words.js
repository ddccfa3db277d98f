// Numbers and names in a DJ's words.

/** @type {Record<CueKind, string>} */
export const CUE_NAMES = {
  start: "Start",
  intro_end: "Intro end",
  drop: "Drop",
  breakdown: "Breakdown",
  outro: "Outro",
};

/** @param {Cue} cue */
export const cueName = ({ kind, name }) => name || CUE_NAMES[kind];

/** @param {string} text */
export const capitalised = (text) =>
  /^tagger\b|^\S*[./\\]\S/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);

/** @param {number} count @param {string} noun */
export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)} %`;

/** @param {number} seconds */
export function roughly(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 50) return "under a minute";
  if (minutes < 90) return `about ${counted(minutes, "minute")}`;
  return `about ${counted(Math.round(minutes / 30) / 2, "hour")}`;
}

/**
 * How far a track's key can be trusted.
 * @param {Track} track
 */
export function sureness({ confirmed, confidence }) {
  if (confirmed) return "✓ checked";
  return confidence ? percent(confidence) : "–";
}

/**
 * The server's reasons are short, to fit a terminal. Here, "+1" must not read as a key shift.
 * @type {[RegExp, string][]}
 */
const SPELLED_OUT = [
  [/(^|: )([+−]\d) (energy \w+)$/, "$1wheel $2 ($3)"],
  [/(^|: )([+−]\d( to \w+)?)$/, "$1wheel $2"],
  [/ ([+-]1) st\b/, " $1 semitone"],
  [/ st\b/, " semitones"],
  [/\b1 ct\b/, "1 cent"],
  [/ ct\b/, " cents"],
  [/ -(?=\d)/g, " −"],
  [/^mode unclear: root (.+)/, "$1 major or minor"],
];

/**
 * A transition's reasons in a DJ's words. The line never breaks inside a short one.
 * @param {string[]} why
 */
export const reasonsLine = (why) =>
  why
    .map((phrase) => SPELLED_OUT.reduce((text, [short, long]) => text.replace(short, long), phrase))
    .map((phrase) => (phrase.length < 13 ? phrase.replaceAll(" ", "\u00a0") : phrase))
    .join(", ");
