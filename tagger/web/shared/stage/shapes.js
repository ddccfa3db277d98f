// How a track is drawn: a polygon when zoomed in, a speck (a dot) when zoomed out.
// Tracks are given by index here, since every frame visits them all and objects are too slow.

import { isPlaced, tracks } from "../library.js";

/** @import { Camera } from "./camera.js" */
/** @typedef {{styles: string[], pixels: Uint32Array}} Palette */

const SHADES = 40;
const EMPTY = [11, 13, 18];
const FILTERED = [42, 48, 61];
const YELLOW = [250, 236, 46];
const RED = [250, 46, 46];
// Each polygon's corners on the unit circle, by its number of sides, standing on an edge.
const CORNERS = Array.from({ length: 7 }, (_, sides) =>
  Array.from({ length: sides }, (__, corner) => {
    const angle = (Math.PI * (2 * corner + 1)) / sides;
    return [Math.sin(angle), Math.cos(angle)];
  }),
);

/** @param {number[]} from @param {number[]} to @param {number} share */
const blended = (from, to, share) => from.map((one, n) => Math.round(one + (to[n] - one) * share));
/** @param {number[]} channels */
const packed = (channels) => new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];

/** @param {number} strength */
function makePalette(strength) {
  const shades = Array.from({ length: SHADES + 1 }, (_, shade) =>
    blended(EMPTY, blended(YELLOW, RED, shade / SHADES), strength),
  );
  return { styles: shades.map((rgb) => `rgb(${rgb})`), pixels: Uint32Array.from(shades, packed) };
}

export const BRIGHT = makePalette(1);
export const DIMMED = makePalette(0.78);

let [xs, ys] = [new Float32Array(), new Float32Array()];
let [shadeOf, byShade] = [new Uint8Array(), new Uint32Array()];
/** @type {ImageData | null} */
let speckImage = null;

/** Call this whenever the tracks or their places change. */
export function indexShapes() {
  const placed = tracks.filter(isPlaced).map((track) => track.index);
  xs = new Float32Array(tracks.map((track) => track.x));
  ys = new Float32Array(tracks.map((track) => track.y));
  shadeOf = new Uint8Array(tracks.map((track) => Math.round(track.redness * SHADES)));
  byShade = new Uint32Array(placed).sort((a, b) => shadeOf[a] - shadeOf[b]);
}

/**
 * The tracks in view, or at most `beyond` pixels outside it, split by whether they pass.
 * @param {Camera} camera @param {number} beyond @param {Uint8Array} passes
 */
export function tracksInView({ x, y, width, height, scale }, beyond, passes) {
  const [across, down] = [(width / 2 + beyond) / scale, (height / 2 + beyond) / scale];
  /** @type {number[][]} */
  const [shown, filtered] = [[], []];
  for (const index of byShade) {
    if (Math.abs(xs[index] - x) > across || Math.abs(ys[index] - y) > down) continue;
    (passes[index] ? shown : filtered).push(index);
  }
  return { shown, filtered };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {number[]} indices
 * @param {number} radius
 * @param {Palette} palette
 */
export function drawPolygons(context, camera, indices, radius, { styles }) {
  let lastShade;
  for (const index of indices) {
    const track = tracks[index];
    if (shadeOf[index] !== lastShade) context.fillStyle = styles[(lastShade = shadeOf[index])];
    const [x, y] = [camera.screenX(track), camera.screenY(track)];
    context.beginPath();
    for (const corner of CORNERS[track.sides]) {
      context.lineTo(x + corner[0] * radius, y + corner[1] * radius);
    }
    context.fill();
  }
}

/**
 * Replace the whole canvas with a speck for each track: grey for `filtered`, coloured for `shown`.
 * Setting pixels takes a fraction of the time of 20,000 drawing calls.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {number[]} filtered
 * @param {number[]} shown
 * @param {number} diameter
 * @param {Palette} palette
 */
export function drawSpecks(context, camera, filtered, shown, diameter, palette) {
  if (!filtered.length && !shown.length) {
    context.fillStyle = `rgb(${EMPTY})`;
    context.fillRect(0, 0, camera.width + 1, camera.height + 1);
    return;
  }
  const { width, height } = context.canvas;
  if (speckImage?.width !== width || speckImage.height !== height) {
    speckImage = new ImageData(width, height);
  }
  const pixels = new Uint32Array(speckImage.data.buffer).fill(packed(EMPTY));
  const size = Math.max(Math.round(diameter * devicePixelRatio), 1);
  const scale = camera.scale * devicePixelRatio;
  // The origin is rounded on its own, so that all specks move as one and do not shimmer.
  const left = Math.round((width - size) / 2 - camera.x * scale);
  const top = Math.round((height - size) / 2 - camera.y * scale);
  /** @param {number} index @param {number} pixel */
  const put = (index, pixel) => {
    const x = left + Math.round(xs[index] * scale);
    const y = top + Math.round(ys[index] * scale);
    if (x < 0 || y < 0 || x + size > width || y + size > height) return;
    for (let row = y; row < y + size; row++) {
      for (let column = x; column < x + size; column++) pixels[row * width + column] = pixel;
    }
  };
  const grey = packed(FILTERED);
  for (const index of filtered) put(index, grey);
  for (const index of shown) put(index, palette.pixels[shadeOf[index]]);
  context.putImageData(speckImage, 0, 0);
}
