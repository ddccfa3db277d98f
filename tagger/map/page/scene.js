// Painting the map. Detail grows with the zoom: dots, then polygons, then links, then names.

import { clamp } from "./format.js";
import { centres, isCentre, noKey, tracks } from "./library.js";
import { state } from "./state.js";

const pageStyle = getComputedStyle(document.documentElement);
const [BACKGROUND, TEXT, MUTED, ACCENT, SET] = ["stage", "text", "muted", "accent", "set"].map(
  (name) => pageStyle.getPropertyValue(`--${name}`),
);
const FILTERED_OUT = "#2a303d";
const CENTRE_FILL = "#343b4a";
const SHADES = 40;
const SHADE_COLOURS = Array.from(
  { length: SHADES + 1 },
  (_, shade) => `hsl(${56 * (1 - shade / SHADES)} 95% 58%)`,
);
// Each polygon's corners on the unit circle, by its number of sides, standing on an edge.
const CORNERS = Array.from({ length: 7 }, (_, sides) =>
  Array.from({ length: sides }, (__, corner) => {
    const angle = (Math.PI * (2 * corner + 1)) / sides;
    return [Math.sin(angle), Math.cos(angle)];
  }),
);
const SMALLEST_POLYGON = 2.6;
const MOST_LINKS = 600;
const MOST_LINKS_OF_ONE_KEY = 160;
const MOST_NAMED = 260;
const LONGEST_NAME = 26;
export const CENTRE_RADIUS = 13;

const byShade = [...tracks].sort((a, b) => a.redness - b.redness);
const font = (weight, pixels) => `${weight} ${pixels}px ${pageStyle.fontFamily}`;

function shortTitle(track) {
  const letters = [...track.title];
  return letters.length > LONGEST_NAME
    ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…`
    : track.title;
}

export class Scene {
  /** 1 for each track that passes the filters. */
  passes = new Uint8Array(tracks.length);

  constructor(canvas, camera) {
    this.context = canvas.getContext("2d", { alpha: false });
    this.camera = camera;
  }

  /** A track's radius in pixels. */
  get radius() {
    return clamp(0.5 * this.camera.scale, 0.8, 11);
  }

  /** The tracks that are drawn on top, whatever the filters and the zoom. */
  get lit() {
    const matches = state.matches.map((match) => match.track);
    return state.selected ? [state.selected, ...matches, ...state.set] : state.set;
  }

  paint() {
    const { context, camera } = this;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.fillStyle = BACKGROUND;
    context.fillRect(0, 0, camera.width, camera.height);
    context.textBaseline = "middle";
    context.lineJoin = "round";

    const inView = byShade.filter((track) => camera.sees(track, this.radius));
    const shown = inView.filter((track) => this.passes[track.index]);
    this.#links(shown);
    context.fillStyle = FILTERED_OUT;
    for (const track of inView) {
      if (!this.passes[track.index]) this.#dot(track, Math.min(this.radius, 2));
    }
    context.globalAlpha = state.matches.length ? 0.6 : 1;
    // The few tracks that a search leaves must not be specks.
    this.#tracks(shown, Math.max(this.radius, Math.min(5, 60 / Math.sqrt(state.shown.length))));
    context.globalAlpha = 1;
    this.#routes();
    for (const centre of centres) this.#centre(centre);
    const marks = this.#highlights();
    this.#names(shown.length <= MOST_NAMED ? shown : [], marks);
  }

  #dot(track, radius) {
    const { screenX, screenY } = this.camera;
    this.context.fillRect(screenX(track) - radius, screenY(track) - radius, 2 * radius, 2 * radius);
  }

  #tracks(some, radius) {
    const { context, camera } = this;
    let colour;
    for (const track of some) {
      const shade = SHADE_COLOURS[Math.round(track.redness * SHADES)];
      if (shade !== colour) context.fillStyle = colour = shade;
      if (radius < SMALLEST_POLYGON) {
        this.#dot(track, 0.75 * radius);
        continue;
      }
      const [x, y] = [camera.screenX(track), camera.screenY(track)];
      context.beginPath();
      for (const [right, down] of CORNERS[track.sides]) {
        context.lineTo(x + right * radius, y + down * radius);
      }
      context.fill();
    }
  }

  #lines(pairs, colour, width) {
    const { context, camera } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    for (const [from, to] of pairs) {
      context.beginPath();
      context.moveTo(camera.screenX(from), camera.screenY(from));
      context.lineTo(camera.screenX(to), camera.screenY(to));
      context.stroke();
    }
  }

  /** Link tracks to their keys: all of them if there is room, and brighter for the key in hand. */
  #links(shown) {
    const hairline = 1 / devicePixelRatio;
    const linked = (some) => some.filter(({ key }) => key !== noKey).map((one) => [one, one.key]);
    if (shown.length <= MOST_LINKS) {
      const near = shown.filter((track) => this.camera.sees(track.key, 40));
      this.#lines(linked(near), near.length > 60 ? "#262c39" : "#3d4556", hairline);
    }
    const key = state.pointed && isCentre(state.pointed) ? state.pointed : null;
    const own = key?.tracks.filter((track) => this.passes[track.index]) ?? [];
    const stride = Math.ceil(own.length / MOST_LINKS_OF_ONE_KEY);
    const inHand = [state.selected, key ? null : state.pointed].filter(Boolean);
    this.#lines(linked([...own.filter((_, n) => n % stride === 0), ...inHand]), MUTED, hairline);
  }

  #routes() {
    const { selected, matches, set } = state;
    const rays = matches.map((match) => [selected, match.track]);
    this.#lines(rays, `${ACCENT}70`, 1);
    this.context.setLineDash([6, 4]);
    const steps = set.slice(1).map((track, before) => [set[before], track]);
    this.#lines(steps, SET, 1.5);
    this.context.setLineDash([]);
  }

  #circle(x, y, radius, fill, stroke, lineWidth) {
    const { context } = this;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth });
    context.fill();
    context.stroke();
  }

  #centre(key) {
    const { context, camera } = this;
    const [x, y] = [camera.screenX(key), camera.screenY(key)];
    const chosen = !state.chosenKeys.size || state.chosenKeys.has(key);
    const rim = key === state.pointed ? TEXT : chosen ? key.colour : FILTERED_OUT;
    if (key !== noKey) this.#circle(x, y, CENTRE_RADIUS, CENTRE_FILL, rim, 1.2);
    Object.assign(context, { font: font(700, 10.5), textAlign: "center" });
    context.fillStyle = chosen ? TEXT : MUTED;
    context.fillText(key === noKey ? key.name : key.code, x, y + 0.5);
  }

  /** Ring the lit tracks. Returns what to write beside them, most important first. */
  #highlights() {
    const { selected, matches, set, pointed } = state;
    const marks = new Map();
    const mark = (track, colour, prefix, size) => {
      if (track && !marks.has(track)) marks.set(track, { track, colour, prefix, size });
    };
    const radius = Math.max(this.radius, 3.5);
    mark(selected, TEXT, "", radius + 2);
    mark(pointed && !isCentre(pointed) ? pointed : null, TEXT, "", radius + 1);
    matches.forEach((match, rank) => mark(match.track, ACCENT, `${rank + 1}  `, radius));
    for (const track of set) mark(track, SET, "", radius);
    for (const { track, colour, size } of [...marks.values()].reverse()) {
      const [x, y] = [this.camera.screenX(track), this.camera.screenY(track)];
      this.#circle(x, y, size + 3, BACKGROUND, colour, track === selected ? 3 : 1.5);
      this.#tracks([track], size);
    }
    return marks;
  }

  /** Write names beside tracks, wherever they cover neither each other nor any shape. */
  #names(shown, marks) {
    const { context, camera, radius } = this;
    const box = (place, reach) => {
      const [x, y] = [camera.screenX(place), camera.screenY(place)];
      return [x - reach, y - reach, x + reach, y + reach];
    };
    const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
    const taken = [
      ...centres.map((centre) => box(centre, CENTRE_RADIUS)),
      ...[...marks.values()].map(({ track, size }) => box(track, size + 2)),
    ];
    Object.assign(context, { textAlign: "left", strokeStyle: BACKGROUND, lineWidth: 4 });

    const write = (track, text, colour, reach) => {
      const [x, y] = [camera.screenX(track), camera.screenY(track)];
      const width = context.measureText(text).width;
      const free = [
        [x + reach, y],
        [x - reach - width, y],
        [x - width / 2, y + reach + 6],
        [x - width / 2, y - reach - 6],
      ]
        .map(([left, middle]) => [left, middle - 7, left + width, middle + 7])
        .filter(([left, , right]) => left >= 0 && right <= camera.width)
        .find((room) => !taken.some((other) => overlap(room, other)));
      if (!free) return false;
      taken.push(free);
      context.fillStyle = colour;
      context.strokeText(text, free[0], free[1] + 7);
      context.fillText(text, free[0], free[1] + 7);
      return true;
    };

    context.font = font(600, 11.5);
    const named = shown.length > 0 && camera.scale >= 22;
    for (const { track, colour, prefix, size } of marks.values()) {
      if (!camera.sees(track)) continue;
      const inFull = named || track === state.selected;
      if (inFull && write(track, prefix + shortTitle(track), colour, size + 8)) continue;
      if (prefix) write(track, prefix.trim(), colour, size + 5);
    }
    if (!named && state.shown.length > 30) return;
    context.font = font(400, 11.5);
    taken.push(...shown.map((track) => box(track, 0.8 * radius)));
    for (const track of shown) {
      if (!marks.has(track)) write(track, shortTitle(track), "#c6ccd8", Math.max(radius, 5) + 4);
    }
  }
}
