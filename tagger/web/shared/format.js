// Numbers and names as the page writes them.

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {number} seconds */
export function clock(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  /** @param {number} value */
  const padded = (value) => String(value).padStart(2, "0");
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}`;
}

/** @param {number} value */
export function signed(value, digits = 0) {
  const size = Math.abs(value).toFixed(digits);
  return Number(size) === 0 ? size : `${value < 0 ? "−" : "+"}${size}`;
}

/**
 * A ratio of two tempos, as in "1.6 % faster".
 * @param {number} ratio
 */
export function fasterOrSlower(ratio, digits = 1) {
  const size = Math.abs(100 * (ratio - 1)).toFixed(digits);
  return Number(size) ? `${size} % ${ratio > 1 ? "faster" : "slower"}` : "same tempo";
}

/** @param {number} bpm */
export const tempoText = (bpm) => (bpm ? `${Number(bpm.toFixed(1))} BPM` : "no tempo");

/** @param {number} count */
export const trackCount = (count) => `${count.toLocaleString("en")} track${count === 1 ? "" : "s"}`;

/** @param {string} path */
export const fileName = (path) =>
  path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);

/** @param {string} base64 */
export function fromBase64(base64) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
