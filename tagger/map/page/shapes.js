// How a track is drawn: a polygon from near, a speck from afar, yellow to red either way.

const EMPTY = [11, 13, 18];
const SHADES = 40;
const [YELLOW, RED] = [
  [250, 236, 46],
  [250, 46, 46],
];
const SHADE_CHANNELS = Array.from({ length: SHADES + 1 }, (_, shade) =>
  YELLOW.map((channel, n) => Math.round(channel + ((RED[n] - channel) * shade) / SHADES)),
);
const SHADE_STYLES = SHADE_CHANNELS.map((channels) => `rgb(${channels})`);
// Each polygon's corners on the unit circle, by its number of sides, standing on an edge.
const CORNERS = Array.from({ length: 7 }, (_, sides) =>
  Array.from({ length: sides }, (__, corner) => {
    const angle = (Math.PI * (2 * corner + 1)) / sides;
    return [Math.sin(angle), Math.cos(angle)];
  }),
);

const shadeOf = (track) => Math.round(track.redness * SHADES);
const packed = (channels) => new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];
const SHADE_PIXELS = SHADE_CHANNELS.map(packed);
const [EMPTY_PIXEL, FILTERED_PIXEL] = [packed(EMPTY), packed([42, 48, 61])];
let speckImage = null;

export function drawPolygons(context, camera, some, radius) {
  let lastShade;
  for (const track of some) {
    const shade = shadeOf(track);
    if (shade !== lastShade) context.fillStyle = SHADE_STYLES[(lastShade = shade)];
    const [x, y] = [camera.screenX(track), camera.screenY(track)];
    context.beginPath();
    for (const [right, down] of CORNERS[track.sides]) {
      context.lineTo(x + right * radius, y + down * radius);
    }
    context.fill();
  }
}

/**
 * Replace the whole canvas with a speck for each track: grey for `filtered`, coloured for `shown`.
 * Setting pixels takes a fraction of the time of 20,000 drawing calls.
 */
export function drawSpecks(context, camera, filtered, shown, diameter) {
  if (!filtered.length && !shown.length) {
    context.fillStyle = `rgb(${EMPTY})`;
    context.fillRect(0, 0, camera.width + 1, camera.height + 1);
    return;
  }
  const { width, height } = context.canvas;
  if (speckImage?.width !== width || speckImage.height !== height) {
    speckImage = new ImageData(width, height);
  }
  const pixels = new Uint32Array(speckImage.data.buffer).fill(EMPTY_PIXEL);
  const size = Math.max(Math.round(diameter * devicePixelRatio), 1);
  const scale = camera.scale * devicePixelRatio;
  // The origin is rounded on its own, so that all specks move as one and do not shimmer.
  const left = Math.round((width - size) / 2 - camera.x * scale);
  const top = Math.round((height - size) / 2 - camera.y * scale);
  const put = (track, pixel) => {
    const [x, y] = [left + Math.round(track.x * scale), top + Math.round(track.y * scale)];
    if (x < 0 || y < 0 || x + size > width || y + size > height) return;
    for (let row = y; row < y + size; row++) {
      for (let column = x; column < x + size; column++) pixels[row * width + column] = pixel;
    }
  };
  for (const track of filtered) put(track, FILTERED_PIXEL);
  for (const track of shown) put(track, SHADE_PIXELS[shadeOf(track)]);
  context.putImageData(speckImage, 0, 0);
}
