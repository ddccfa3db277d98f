// Which part of the map is in view. One map unit is the least gap between two tracks.

import { clamp } from "../format.js";

/** @typedef {{left: number, right: number, top: number, bottom: number}} Bounds */

const FIT_MARGIN = 36;
const LARGEST_FIT = 90;
const LARGEST_SCALE = 260;

export class Camera {
  x = 0;
  y = 0;
  /** Pixels per map unit. */
  scale = 1;
  width = 0;
  height = 0;
  #whole = true;

  /**
   * `moved` is called after each change of view.
   * @param {() => unknown} moved
   */
  constructor(moved) {
    this.bounds = boundsOf([]);
    this.moved = moved;
  }

  /**
   * `places` are all that the map shows.
   * @param {Point[]} places
   */
  setPlaces(places) {
    this.bounds = boundsOf(places);
    this.resize(this.width, this.height);
  }

  /** @param {Point} place */
  screenX = (place) => (place.x - this.x) * this.scale + this.width / 2;
  /** @param {Point} place */
  screenY = (place) => (place.y - this.y) * this.scale + this.height / 2;

  /**
   * Whether a place is in view, or at most `beyond` pixels outside it.
   * @param {Point} place
   */
  sees(place, beyond = 0) {
    return (
      Math.abs(place.x - this.x) * this.scale <= this.width / 2 + beyond &&
      Math.abs(place.y - this.y) * this.scale <= this.height / 2 + beyond
    );
  }

  /** @param {number} width @param {number} height */
  resize(width, height) {
    Object.assign(this, { width, height });
    if (this.#whole) this.showAll();
    else this.moved();
  }

  showAll() {
    this.#fit(this.bounds);
    this.#whole = true;
  }

  /** @param {Point[]} places */
  show(places) {
    this.#fit(boundsOf(places));
  }

  /**
   * Bring a place into view, unless it is there already.
   * @param {Point} place
   */
  reveal(place) {
    if (!this.sees(place, -FIT_MARGIN / 2)) this.#look(place.x, place.y, this.scale);
  }

  /** @param {number} right @param {number} down */
  pan(right, down) {
    this.#look(this.x - right / this.scale, this.y - down / this.scale, this.scale);
  }

  /**
   * Zoom, keeping the point at the given pixel where it is.
   * @param {number} factor @param {number} x @param {number} y
   */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = clamp(this.scale * factor, 0.7 * this.#fittingScale(this.bounds), LARGEST_SCALE);
    const change = 1 / this.scale - 1 / scale;
    const [right, down] = [x - this.width / 2, y - this.height / 2];
    this.#look(this.x + right * change, this.y + down * change, scale);
  }

  /** @param {Bounds} bounds */
  #fit(bounds) {
    const { left, right, top, bottom } = bounds;
    this.#look((left + right) / 2, (top + bottom) / 2, this.#fittingScale(bounds));
  }

  /** @param {Bounds} bounds */
  #fittingScale({ left, right, top, bottom }) {
    /** @param {number} pixels */
    const room = (pixels) => Math.max(pixels - 2 * FIT_MARGIN, 1);
    const fits = [room(this.width) / (right - left), room(this.height) / (bottom - top)];
    return Math.min(...fits, LARGEST_FIT);
  }

  /** @param {number} x @param {number} y @param {number} scale */
  #look(x, y, scale) {
    const { left, right, top, bottom } = this.bounds;
    Object.assign(this, { x: clamp(x, left, right), y: clamp(y, top, bottom), scale });
    this.#whole = false;
    this.moved();
  }
}

/** @param {Point[]} places */
function boundsOf(places) {
  if (!places.length) return { left: 0, right: 0, top: 0, bottom: 0 };
  const bounds = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (const { x, y } of places) {
    bounds.left = Math.min(bounds.left, x);
    bounds.right = Math.max(bounds.right, x);
    bounds.top = Math.min(bounds.top, y);
    bounds.bottom = Math.max(bounds.bottom, y);
  }
  return bounds;
}
