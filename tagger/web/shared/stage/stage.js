// The map's canvas: panning, zooming and pointing, by mouse, touch and keyboard.

import { keyBadge, trackWords } from "../badges.js";
import { Camera } from "./camera.js";
import { byId } from "../dom.js";
import { clamp, trackCount } from "../format.js";
import { centres, isCentre, isPlaced, tracks } from "../library.js";
import { activate, focusedTrack } from "../rows.js";
import { CENTRE_RADIUS, Scene } from "./scene.js";
import { indexShapes } from "./shapes.js";
import { state, update, watch } from "../state.js";
import { toggleKey } from "../filters/wheel.js";

export const ZOOM_STEP = 1.6;
const MOST_CLICK_PIXELS = 4;
const PAN_STEP = 80;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const mapCanvas = byId("map");
export const mapCamera = new Camera(repaintSoon);
const scene = new Scene(mapCanvas, mapCamera);
let frameRequested = false;

function repaintSoon() {
  if (frameRequested) return;
  frameRequested = true;
  requestAnimationFrame(() => {
    frameRequested = false;
    if (!mapCanvas.clientWidth) return;
    scene.paint();
    placeTooltip();
  });
}

/**
 * The place with the lowest cost, if that is under `limit`.
 * @template {Place} P
 * @param {P[]} places @param {(place: P) => number} cost
 */
function lowestCost(places, cost, limit = Infinity) {
  let best = null;
  for (const place of places) {
    const value = cost(place);
    if (value < limit) [best, limit] = [place, value];
  }
  return best;
}

/**
 * The topmost track or key at a pixel. If there is none, a track close to it.
 * @param {MouseEvent} event
 */
function placeAt({ offsetX, offsetY }) {
  const { screenX, screenY } = mapCamera;
  /** @param {Point} place */
  const away = (place) => Math.hypot(screenX(place) - offsetX, screenY(place) - offsetY);
  return (
    lowestCost(scene.highlighted, away, Math.max(scene.radius + 3, 7)) ??
    lowestCost(centres, away, CENTRE_RADIUS) ??
    lowestCost(state.shown, away, scene.radius + 8)
  );
}

function fillTooltip() {
  const { pointed } = state;
  const onMap = pointed && mapCanvas.matches(":hover, :focus");
  mapCanvas.classList.toggle("pointing", Boolean(onMap));
  if (!onMap) byId("tooltip").replaceChildren();
  else if (isCentre(pointed)) {
    const about = `${trackCount(pointed.tracks.length)} · click to filter`;
    byId("tooltip").replaceChildren(keyBadge(pointed), trackWords(pointed, about));
  } else byId("tooltip").replaceChildren(keyBadge(pointed.key), trackWords(pointed));
}

function placeTooltip() {
  const tooltip = byId("tooltip");
  if (!tooltip.firstChild) return;
  const [x, y] = [mapCamera.screenX(state.pointed), mapCamera.screenY(state.pointed)];
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const left = clamp(x - width / 2, 4, mapCamera.width - width - 4);
  const top = y > height + 24 ? y - height - 20 : y + 20;
  tooltip.style.inset = "0 auto auto 0";
  tooltip.style.translate = `${Math.round(left)}px ${Math.round(top)}px`;
}

/** @param {Place | null} place */
function pointAt(place) {
  if (place !== state.pointed) update({ pointed: place });
}

function followPointers() {
  /** @type {Map<number, number[]>} */
  const pressed = new Map();
  let travelled = 0;
  mapCanvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    if (!pressed.size) travelled = 0;
    pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    mapCanvas.setPointerCapture(event.pointerId);
  });
  mapCanvas.addEventListener("pointermove", (event) => {
    const before = pressed.get(event.pointerId);
    if (!before) return pointAt(placeAt(event));
    const now = [event.offsetX, event.offsetY];
    /** @param {number[]} a @param {number[]} b */
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const otherFinger = [...pressed.values()].find((position) => position !== before);
    pressed.set(event.pointerId, now);
    travelled += apart(now, before);
    if (travelled > MOST_CLICK_PIXELS) pointAt(null);
    if (!otherFinger) return mapCamera.pan(now[0] - before[0], now[1] - before[1]);
    mapCamera.zoom(apart(now, otherFinger) / (apart(before, otherFinger) || 1), ...otherFinger);
  });
  mapCanvas.addEventListener("lostpointercapture", (event) => pressed.delete(event.pointerId));
  mapCanvas.addEventListener("pointerleave", () => pointAt(null));
  mapCanvas.addEventListener("click", (event) => {
    const place = travelled > MOST_CLICK_PIXELS ? null : placeAt(event);
    if (!place) return;
    if (isCentre(place)) toggleKey(place);
    else activate(place, event);
  });
  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad arrives as a wheel with Ctrl held, in much smaller steps.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    mapCamera.zoom(Math.exp(-clamp(pixels, -250, 250) / 450), event.offsetX, event.offsetY);
  };
  mapCanvas.addEventListener("wheel", onWheel, { passive: false });
}

/** The track that keys act on: the one pointed at, else the one in focus, else the selected one. */
export function activeTrack() {
  if (state.pointed && !isCentre(state.pointed)) return state.pointed;
  return focusedTrack() ?? state.selected;
}

/**
 * Move the cursor to the closest track in a direction, or first to the middle of the view.
 * @param {number[]} direction
 */
function moveCursor([right, down]) {
  const from = activeTrack();
  const next = lowestCost(state.shown, (track) => {
    if (!from) return Math.hypot(track.x - mapCamera.x, track.y - mapCamera.y);
    const [x, y] = [track.x - from.x, track.y - from.y];
    const [ahead, aside] = [x * right + y * down, Math.abs(x * down - y * right)];
    return ahead > 0 ? ahead + 2 * aside : Infinity;
  });
  if (!next) return;
  pointAt(next);
  mapCamera.reveal(next);
}

function followKeys() {
  mapCanvas.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    if (arrow && event.shiftKey) mapCamera.pan(-PAN_STEP * arrow[0], -PAN_STEP * arrow[1]);
    else if (arrow) moveCursor(arrow);
    else if (event.key === "Enter" && activeTrack()) activate(activeTrack(), event);
    else return;
    event.preventDefault();
  });
  mapCanvas.addEventListener("blur", () => pointAt(null));
}

/**
 * Zoom by a button or a key: on the selected track if it is in view.
 * @param {number} factor
 */
export function zoomBy(factor) {
  const track = activeTrack();
  if (!track || !mapCamera.sees(track)) mapCamera.zoom(factor);
  else mapCamera.zoom(factor, mapCamera.screenX(track), mapCamera.screenY(track));
}

export function zoomToMatches() {
  const highlighted = [state.selected, ...state.matches.map(({ track }) => track)];
  if (state.selected) mapCamera.show(highlighted.filter(isPlaced));
}

function fitCanvas() {
  const { clientWidth: width, clientHeight: height } = mapCanvas;
  if (!width || !height) return;
  mapCanvas.width = Math.round(width * devicePixelRatio);
  mapCanvas.height = Math.round(height * devicePixelRatio);
  mapCamera.resize(width, height);
  scene.paint();
}

export function setUpStage() {
  watch(["library", "layout"], indexShapes);
  watch(["layout"], () => mapCamera.setPlaces([...tracks.filter(isPlaced), ...centres]));
  fitCanvas();
  watch(["shown"], () => {
    scene.passes = new Uint8Array(tracks.length);
    for (const track of state.shown) scene.passes[track.index] = 1;
  });
  watch(["shown", "selected", "matches", "pointed", "set"], repaintSoon);
  watch(["pointed"], fillTooltip);
  watch(["selected"], () => {
    if (state.selected && isPlaced(state.selected)) mapCamera.reveal(state.selected);
  });
  followPointers();
  followKeys();
  byId("zoom-in").addEventListener("click", () => zoomBy(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => zoomBy(1 / ZOOM_STEP));
  byId("zoom-fit").addEventListener("click", () => mapCamera.showAll());
  byId("zoom-matches").addEventListener("click", zoomToMatches);
  watch(["selected"], () => (byId("zoom-matches").disabled = !state.selected));
  new ResizeObserver(fitCanvas).observe(mapCanvas);
  // Moving to another screen changes the pixel ratio, but not the canvas's size.
  addEventListener("resize", fitCanvas);
}
