// Painting the map. Detail grows with the zoom: specks, then polygons, then links, then names.

import { clamp, tempoText } from "../format.js";
import { centres, isCentre, isPlaced, noKey, tracks } from "../library.js";
import { BRIGHT, DIMMED, drawPolygons, drawSpecks, tracksInView } from "./shapes.js";
import { state } from "../state.js";

/** @import { Camera } from "./camera.js" */
/** @typedef {{track: Track, colour: string, prefix: string, size: number}} Mark */

const pageStyle = getComputedStyle(document.documentElement);
const [BACKGROUND, TEXT, MUTED, ACCENT, SET] = ["stage", "text", "muted", "accent", "set"].map(
  (name) => pageStyle.getPropertyValue(`--${name}`),
);
const FILTERED_OUT = "#2a303d";
const CENTRE_FILL = "#343b4a";
const SMALLEST_POLYGON = 3;
const MOST_POLYGONS = 3000;
const TRACKS_PER_SQUARE_UNIT = 0.2;
const LARGEST_RADIUS = 11;
const MOST_LINKS = 600;
const MOST_LINKS_OF_ONE_KEY = 160;
const MOST_NAMED = 260;
const LONGEST_NAME = 26;
const SCALE_FOR_NAMES = 22;
const SCALE_FOR_FACTS = 110;
export const CENTRE_RADIUS = 13;

const { fontFamily } = pageStyle;
/** @param {number} weight @param {number} pixels */
const font = (weight, pixels) => `${weight} ${pixels}px ${fontFamily}`;

/** @param {Track} track */
function shortTitle(track) {
  const letters = [...track.title];
  return letters.length > LONGEST_NAME
    ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…`
    : track.title;
}

/**
 * Move the keys' circles apart, just enough that they do not cover each other.
 * @param {number} scale
 */
function spaceCentres(scale) {
  const least = (2 * CENTRE_RADIUS + 2) / scale;
  for (const centre of centres) Object.assign(centre, centre.centroid);
  for (let round = 0; round < 8; round++) {
    for (const one of centres) {
      for (const other of centres) {
        const [x, y] = [one.x - other.x, one.y - other.y];
        const gap = Math.hypot(x, y);
        if (gap === 0 || gap >= least) continue;
        one.x += (x * (least - gap)) / gap / 2;
        one.y += (y * (least - gap)) / gap / 2;
      }
    }
  }
}

export class Scene {
  /** 1 for each track that passes the filters. */
  passes = new Uint8Array();

  /** @param {HTMLCanvasElement} canvas @param {Camera} camera */
  constructor(canvas, camera) {
    this.context = canvas.getContext("2d", { alpha: false });
    this.camera = camera;
  }

  /** A track's radius in pixels. */
  get radius() {
    // The few tracks that a filter leaves must not be specks.
    const least = Math.min(5, 60 / Math.sqrt(state.shown.length));
    return clamp(0.5 * this.camera.scale, least, LARGEST_RADIUS);
  }

  /** The tracks that are drawn on top, whatever the filters and the zoom. */
  get highlighted() {
    const matches = state.matches.map((match) => match.track);
    return state.selected ? [state.selected, ...matches, ...state.set] : state.set;
  }

  paint() {
    const { context, camera } = this;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(context, { textBaseline: "middle", lineJoin: "round" });
    spaceCentres(camera.scale);

    const { shown, filtered } = tracksInView(camera, LARGEST_RADIUS, this.passes);
    /** @param {number} most */
    const upTo = (most) => (shown.length <= most ? shown.map((index) => tracks[index]) : []);
    const palette = state.matches.length ? DIMMED : BRIGHT;
    const { radius } = this;
    // This is an estimate. With a real count, panning could switch between specks and polygons.
    const fitInView = (TRACKS_PER_SQUARE_UNIT * camera.width * camera.height) / camera.scale ** 2;
    const asSpecks =
      radius < SMALLEST_POLYGON || Math.min(fitInView, state.shown.length) > MOST_POLYGONS;
    const speckSize = clamp(0.75 * camera.scale, 1.5, 5);
    drawSpecks(context, camera, filtered, asSpecks ? shown : [], speckSize, palette);
    this.#links(upTo(MOST_LINKS));
    if (!asSpecks) drawPolygons(context, camera, shown, radius, palette);
    this.#activeLinks();
    this.#routes();
    for (const centre of centres) this.#centre(centre);
    const marks = this.#highlights();
    this.#names(upTo(MOST_NAMED), marks);
  }

  /** @param {Point[][]} pairs @param {string} colour @param {number} width */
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

  /** @param {Track[]} some @param {string} colour */
  #linkToKeys(some, colour) {
    const pairs = some.filter(({ key }) => key !== noKey).map((track) => [track, track.key]);
    this.#lines(pairs, colour, 1 / devicePixelRatio);
  }

  /**
   * Link the key centres in view to their tracks.
   * @param {Track[]} shown
   */
  #links(shown) {
    const near = shown.filter((track) => this.camera.sees(track.key, 40));
    this.#linkToKeys(near, near.length > 60 ? "#2c3342" : "#434c5f");
  }

  /** At any zoom, link the selected track, and the track or key that is pointed at. */
  #activeLinks() {
    const { selected, pointed } = state;
    const own =
      pointed && isCentre(pointed)
        ? pointed.tracks.filter((track) => this.passes[track.index])
        : [/** @type {Track | null} */ (pointed)];
    const stride = Math.ceil(own.length / MOST_LINKS_OF_ONE_KEY);
    this.#linkToKeys([selected, ...own.filter((_, n) => n % stride === 0)].filter(Boolean), MUTED);
  }

  #routes() {
    const { selected, matches, set } = state;
    // While the app auditions a match, they are still the matches of the track before.
    const auditioned = matches.some((match) => match.track === selected);
    const rays = auditioned || !selected ? [] : matches.map((match) => [selected, match.track]);
    this.#lines(rays, `${ACCENT}90`, 1 / devicePixelRatio);
    this.context.setLineDash([6, 4]);
    const steps = set.slice(1).map((track, before) => [set[before], track]);
    this.#lines(steps, SET, 1.5);
    this.context.setLineDash([]);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   * @param {string} fill
   * @param {string} stroke
   * @param {number} lineWidth
   */
  #circle(x, y, radius, fill, stroke, lineWidth) {
    const { context } = this;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth });
    context.fill();
    context.stroke();
  }

  /** @param {Key} key */
  #centre(key) {
    const { context, camera } = this;
    const [x, y] = [camera.screenX(key), camera.screenY(key)];
    const chosen = !state.chosenKeys.size || state.chosenKeys.has(key);
    const rim = key === state.pointed ? TEXT : chosen ? key.colour : FILTERED_OUT;
    context.globalAlpha = chosen || key === state.pointed ? 1 : 0.5;
    if (key !== noKey) this.#circle(x, y, CENTRE_RADIUS, CENTRE_FILL, rim, 1.2);
    Object.assign(context, { font: font(700, 10.5), textAlign: "center" });
    context.fillStyle = chosen ? TEXT : MUTED;
    context.fillText(key === noKey ? key.name : key.code, x, y + 0.5);
    context.globalAlpha = 1;
  }

  /** Draw rings round the highlighted tracks. Returns their labels, most important first. */
  #highlights() {
    const { selected, matches, set, pointed } = state;
    /** @type {Map<Track, Mark>} */
    const marks = new Map();
    /** @param {Track} track @param {string} colour @param {string} prefix @param {number} size */
    const mark = (track, colour, prefix, size) => {
      const drawable = track && tracks[track.index] === track && isPlaced(track);
      if (drawable && !marks.has(track)) marks.set(track, { track, colour, prefix, size });
    };
    const radius = Math.max(this.radius, 3.5);
    mark(selected, TEXT, "", radius + 2);
    matches.forEach(({ track }, rank) => {
      mark(track, track === pointed ? TEXT : ACCENT, `${rank + 1}  `, radius);
    });
    if (pointed && !isCentre(pointed)) mark(pointed, TEXT, "", radius);
    for (const track of set) mark(track, SET, "", radius);
    for (const { track, colour, size } of [...marks.values()].reverse()) {
      const [x, y] = [this.camera.screenX(track), this.camera.screenY(track)];
      this.#circle(x, y, size + 3, BACKGROUND, colour, track === selected ? 3 : 1.5);
      drawPolygons(this.context, this.camera, [track.index], size, BRIGHT);
    }
    return marks;
  }

  /**
   * Write names beside tracks, wherever they cover neither each other nor any shape.
   * @param {Track[]} shown @param {Map<Track, Mark>} marks
   */
  #names(shown, marks) {
    const { context, camera, radius } = this;
    /** @param {Point} place @param {number} reach */
    const box = (place, reach) => {
      const [x, y] = [camera.screenX(place), camera.screenY(place)];
      return [x - reach, y - reach, x + reach, y + reach];
    };
    /** @param {number[]} a @param {number[]} b */
    const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
    const taken = [
      ...centres.map((centre) => box(centre, CENTRE_RADIUS)),
      ...[...marks.values()].map(({ track, size }) => box(track, size + 2)),
    ];
    Object.assign(context, { textAlign: "left", strokeStyle: BACKGROUND, lineWidth: 4 });

    /** @param {Track} track @param {string} text @param {string} colour @param {number} reach */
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
    const named = shown.length > 0 && camera.scale >= SCALE_FOR_NAMES;
    /** @param {Track} track */
    const caption = (track) =>
      camera.scale < SCALE_FOR_FACTS
        ? shortTitle(track)
        : `${shortTitle(track)} · ${track.key.code} · ${tempoText(track.bpm)}`;
    for (const { track, colour, prefix, size } of marks.values()) {
      if (!camera.sees(track)) continue;
      const inFull = named || track === state.selected;
      if (inFull && write(track, prefix + caption(track), colour, size + 8)) continue;
      if (prefix) write(track, prefix.trim(), colour, size + 5);
    }
    if (!named && state.shown.length > 30) return;
    context.font = font(400, 11.5);
    taken.push(...shown.map((track) => box(track, 0.8 * radius)));
    for (const track of shown) {
      if (!marks.has(track)) write(track, caption(track), "#c6ccd8", Math.max(radius, 5) + 4);
    }
  }
}
