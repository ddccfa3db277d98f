// Two players. Deck B follows the tempo of deck A.

import { matchTempo } from "./compatibility.js";
import { byId } from "../shared/dom.js";
import { clock, signed, tempoText } from "../shared/format.js";
import { scoring } from "./embedded.js";

// A nudge bends the speed by a tenth for a fifth of a second, which moves the beat by 20 ms.
const NUDGE_BEND = 0.1;
const NUDGE_MILLISECONDS = 200;

// File endings that not every browser plays, with the format that such a file may have.
/** @type {Record<string, string>} */
const DOUBTFUL_FORMATS = { aif: "AIFF", aiff: "AIFF", aifc: "AIFF", m4a: "ALAC" };

/**
 * Say why a track did not play. A missing file and an unknown format have the same error code.
 * @param {Track} track @param {MediaError} error
 */
function whyUnplayable(track, error) {
  if (location.protocol !== "file:") return "Tracks only play when this page is opened from disk.";
  if (error.code === MediaError.MEDIA_ERR_DECODE) {
    return "The browser cannot decode this file, or has no sound output.";
  }
  const gone = "The file has gone or cannot be read. Connect its drive, or draw the map again.";
  const ending = track.path.split(".").at(-1).toLowerCase();
  const format = DOUBTFUL_FORMATS[ending];
  // Only Chromium tells the two apart: it gives this message if it could read nothing at all.
  if (!navigator.userAgent.includes("Chrome/")) {
    return format ? `This browser cannot play ${format}, or the file has gone.` : gone;
  }
  if (error.message.includes("Format error")) return gone;
  return `This browser cannot play this ${format ?? ending.toUpperCase()} file. Try it in your DJ program.`;
}

class Deck {
  /** @type {Track | null} */
  track = null;

  /** @param {string} letter @param {string} emptyText */
  constructor(letter, emptyText) {
    this.letter = letter;
    this.panel = byId(`deck-${letter.toLowerCase()}`);
    this.panel.append(byId("deck").content.cloneNode(true));
    this.part(".letter").textContent = letter;
    this.part(".name").textContent = emptyText;
    this.audio = this.part("audio");
    this.audio.preservesPitch = scoring.keylock;
    for (const change of ["play", "pause", "timeupdate", "durationchange", "error", "emptied"]) {
      this.audio.addEventListener(change, () => this.#show());
    }
    this.part(".toggle").addEventListener("click", () =>
      this.playing ? this.pause() : this.play(),
    );
    this.part("input").addEventListener("input", () => {
      this.audio.currentTime = this.part("input").valueAsNumber;
    });
    this.#show();
  }

  /**
   * @template {string} Selector
   * @param {Selector} selector
   * @returns {Selector extends keyof HTMLElementTagNameMap
   *   ? HTMLElementTagNameMap[Selector] : HTMLElement}
   */
  part(selector) {
    return this.panel.querySelector(selector);
  }

  get playing() {
    return !this.audio.paused && !this.audio.error;
  }

  /**
   * Play a track: from the start, unless it is on the deck already.
   * @param {Track} track
   */
  load(track) {
    if (track !== this.track) {
      this.track = track;
      this.audio.src = track.url;
      this.part(".name").textContent = track.name;
    }
    this.play();
  }

  play() {
    if (!this.track) return;
    if (this.audio.error) this.audio.load();
    // A failure shows through the error event, and an interrupted start is no failure.
    this.audio.play().catch(() => this.#show());
  }

  pause() {
    this.audio.pause();
  }

  /** @param {number} rate */
  setSpeed(rate) {
    this.audio.defaultPlaybackRate = this.audio.playbackRate = rate;
    if (!this.track) return;
    const change = rate === 1 ? "" : ` (${signed(100 * (rate - 1), 1)} %)`;
    const { key, bpm } = this.track;
    this.part(".speed").textContent = `${key.code} · ${tempoText(bpm * rate)}${change}`;
  }

  #show() {
    const { audio, track, playing } = this;
    const duration = Number.isFinite(audio.duration) ? audio.duration : (track?.duration ?? 0);
    this.panel.classList.toggle("ready", track !== null);
    this.panel.classList.toggle("playing", playing);
    this.panel.classList.toggle("failed", audio.error !== null);
    this.part(".problem").textContent = audio.error ? whyUnplayable(track, audio.error) : "";
    this.part(".toggle").ariaLabel = `${playing ? "Pause" : "Play"} deck ${this.letter}`;
    this.part("use").setAttribute("href", playing ? "#icon-pause" : "#icon-play");
    this.part(".time").textContent = `${clock(audio.currentTime)} / ${clock(duration)}`;
    const position = this.part("input");
    position.disabled = !track;
    this.part(".toggle").toggleAttribute("disabled", !track);
    Object.assign(position, { max: duration, value: audio.currentTime });
    position.style.setProperty("--played", `${(100 * audio.currentTime) / (duration || 1)}%`);
  }
}

const deckA = new Deck("A", "Select a track to hear it");
const deckB = new Deck("B", "Press B on a match to hear both");
/** @type {Deck[]} */
let pausedTogether = [];
/** @type {number} */
let nudgeTimer;

function mix() {
  const { speed } = matchTempo(deckA.track?.bpm ?? 0, deckB.track?.bpm ?? 0, null);
  deckA.setSpeed(1);
  deckB.setSpeed(byId("sync").checked ? speed : 1);
  // Equal power, so that the middle of the fader is as loud as its ends.
  const angle = (byId("crossfader").valueAsNumber * Math.PI) / 2;
  deckA.audio.volume = Math.cos(angle);
  deckB.audio.volume = Math.sin(angle);
}

/**
 * Centre the crossfader if it is near the end that would silence a newly loaded deck.
 * @param {number} silentEnd
 */
function makeAudible(silentEnd) {
  const fader = byId("crossfader");
  if (Math.abs(fader.valueAsNumber - silentEnd) < 0.2) fader.value = "0.5";
}

/** @param {Track} track */
export function playAlone(track) {
  if (deckB.track === track) deckB.pause();
  deckA.load(track);
  makeAudible(1);
  mix();
}

/** @param {Track} track */
export function playTogether(track) {
  if (track === deckA.track) return;
  deckA.play();
  deckB.load(track);
  makeAudible(0);
  mix();
}

/** Pause whatever plays, or resume what was paused that way. */
export function togglePlayback() {
  const playing = [deckA, deckB].filter((deck) => deck.playing);
  for (const deck of playing) deck.pause();
  if (!playing.length) for (const deck of new Set([deckA, ...pausedTogether])) deck.play();
  pausedTogether = playing;
}

/**
 * Move deck B's beat a little earlier (1) or later (-1).
 * @param {number} direction
 */
export function nudge(direction) {
  deckB.audio.playbackRate = deckB.audio.defaultPlaybackRate * (1 + direction * NUDGE_BEND);
  clearTimeout(nudgeTimer);
  nudgeTimer = setTimeout(mix, NUDGE_MILLISECONDS);
}

export function setUpDecks() {
  byId("crossfader").addEventListener("input", mix);
  byId("sync").addEventListener("change", mix);
  byId("nudge-back").addEventListener("click", () => nudge(-1));
  byId("nudge-on").addEventListener("click", () => nudge(1));
}
