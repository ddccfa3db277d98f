// Amounts and names as a DJ says them.

export const CUE_NAMES = {
  start: "Start",
  intro_end: "Intro end",
  drop: "Drop",
  breakdown: "Breakdown",
  outro: "Outro",
};

export const capitalised = (text) =>
  /^tagger\b|^\S*[./\\]\S/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const percent = (share) => `${Math.round(100 * share)} %`;

export function roughly(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 50) return "under a minute";
  if (minutes < 90) return `about ${counted(minutes, "minute")}`;
  return `about ${counted(Math.round(minutes / 30) / 2, "hour")}`;
}

/** How far a track's key can be trusted. */
export function sureness({ confirmed, confidence }) {
  if (confirmed) return "✓ checked";
  return confidence ? percent(confidence) : "–";
}

/** A transition's reasons on one line, which breaks between two of them rather than inside one. */
export const reasonsLine = (why) =>
  why
    .map((phrase) => (phrase.length < 18 ? phrase.replaceAll(" ", "\u00a0") : phrase))
    .join("\u00a0· ");
