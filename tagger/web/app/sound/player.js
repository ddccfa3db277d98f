// Plays the server's WAVs through Web Audio. An <audio> element's clock is only roughly that of
// Web Audio, so a click laid over it would make a right grid sound wrong.

import { request } from "../data/api.js";
import { clamp } from "../../shared/format.js";
import { sleep } from "../common/timing.js";

/**
 * One stretch of playing, from Play to the next pause or jump.
 * @typedef {object} Playback
 * @property {GainNode} output
 * @property {() => void} close
 * @property {AbortController} fetching
 * @property {number | null} origin See `Player.origin`.
 * @property {number} [until] The second of the sound up to which it has been scheduled.
 */

const RATE = 44100;
const HEADER_BYTES = 44;
const FRAME_BYTES = 4;
const LEAST_BLOCK_BYTES = FRAME_BYTES * 16384;
const START_DELAY_SECONDS = 0.05;
const AHEAD_SECONDS = 5;
const FADE_SECONDS = 0.005;
// Leaves room for a chord or a click over a loud track.
const VOLUME = 0.7;
const IS_FIREFOX = navigator.userAgent.includes("Firefox/");

/** @type {AudioContext | null} */
let context = null;
/**
 * All sound goes through this on its way to the speakers.
 * @type {GainNode | null}
 */
let master = null;
let masterGain = 1;
/** @type {Player | null} */
let activePlayer = null;

/** The one audio context. Browsers let it start only after a click or a key. */
export function audioContext() {
  if (!context) {
    context = new AudioContext({ sampleRate: RATE, latencyHint: "playback" });
    master = new GainNode(context, { gain: masterGain });
    master.connect(context.destination);
  }
  return context;
}

/**
 * Set the gain of tracks, transitions, chords and clicks, from 0 to 1.
 * @param {number} gain
 */
export function setVolume(gain) {
  masterGain = gain;
  master?.gain.setTargetAtTime(gain, context.currentTime, FADE_SECONDS);
}

/**
 * The seconds that sound needs to reach the speakers, or 0 if that is not known.
 * Firefox is not asked: reading `outputLatency` there can freeze the page.
 */
const outputLatency = () => (IS_FIREFOX ? 0 : (context.outputLatency ?? 0));

/**
 * An output to the speakers, and a function that fades it out and disconnects it.
 * @param {number} volume
 */
export function openOutput(volume) {
  const output = new GainNode(audioContext(), { gain: volume });
  output.connect(master);
  const close = () => {
    output.gain.setTargetAtTime(0, context.currentTime, FADE_SECONDS);
    sleep(0.2).then(() => output.disconnect());
  };
  return { output, close };
}

/** @param {Uint8Array} bytes @param {number} length */
function audioBuffer(bytes, length) {
  const buffer = new AudioBuffer({ length, numberOfChannels: 2, sampleRate: RATE });
  const samples = new Int16Array(bytes.buffer, 0, 2 * length);
  for (const channel of [0, 1]) {
    const values = buffer.getChannelData(channel);
    for (let n = 0; n < length; n++) values[n] = samples[2 * n + channel] / 32768;
  }
  return buffer;
}

/**
 * Yield a stream of 16-bit stereo samples as audio buffers.
 * @param {ReadableStream<Uint8Array>} stream
 */
async function* audioBuffers(stream) {
  const reader = stream.getReader();
  let bytes = new Uint8Array();
  for (let ended = false; !ended;) {
    const { value = new Uint8Array(), done } = await reader.read();
    ended = done;
    const joined = new Uint8Array(bytes.length + value.length);
    joined.set(bytes);
    joined.set(value, bytes.length);
    bytes = joined;
    const length = Math.floor(bytes.length / FRAME_BYTES);
    if (!length || (!ended && bytes.length < LEAST_BLOCK_BYTES)) continue;
    yield audioBuffer(bytes, length);
    bytes = bytes.slice(length * FRAME_BYTES);
  }
}

/** Only one player plays at a time. It fires "change" for every change except of its position. */
export class Player extends EventTarget {
  /** @type {string | null} */
  route = null;
  duration = 0;
  problem = "";
  #start = 0;
  /** @type {Playback | null} */
  #run = null;

  get playing() {
    return this.#run !== null;
  }

  /** The audio context's time for second 0 of the sound. Null while nothing is heard. */
  get origin() {
    return this.#run?.origin ?? null;
  }

  /** The time that is heard now, in seconds. */
  get position() {
    if (this.origin === null) return this.#start;
    const heard = context.currentTime - outputLatency() - this.origin;
    return clamp(heard, this.#start, this.#run.until);
  }

  /** @param {string | null} route */
  load(route, duration = 0) {
    this.#stop();
    this.#start = 0;
    Object.assign(this, { route, duration, problem: "" });
    this.#changed();
  }

  play() {
    if (!this.route || this.playing) return;
    if (activePlayer !== this) activePlayer?.pause();
    activePlayer = this;
    if (this.duration && this.#start > this.duration - 0.1) this.#start = 0;
    audioContext().resume();
    /** @type {Playback} */
    const run = { ...openOutput(VOLUME), fetching: new AbortController(), origin: null };
    this.#run = run;
    this.problem = "";
    this.#stream(run).then(
      () => run === this.#run && this.pause(),
      (error) => run === this.#run && this.fail(error.message),
    );
    this.#changed();
  }

  pause() {
    this.#stop();
    this.#changed();
  }

  /** @param {string} problem */
  fail(problem) {
    this.problem = problem;
    this.pause();
  }

  toggle() {
    if (this.playing) this.pause();
    else this.play();
  }

  /** @param {number} seconds */
  seek(seconds) {
    const { playing } = this;
    this.#stop();
    this.#start = clamp(seconds, 0, this.duration);
    if (playing && this.#start <= this.duration - 0.1) this.play();
    else this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }

  #stop() {
    this.#start = this.position;
    this.#run?.fetching.abort();
    this.#run?.close();
    this.#run = null;
  }

  /** @param {Playback} run */
  async #stream(run) {
    const { signal } = run.fetching;
    /** @param {number} seconds */
    const waitUntil = async (seconds) => {
      while (!signal.aborted && context.currentTime < run.origin + seconds) await sleep(0.1);
      signal.throwIfAborted();
    };
    let frame = Math.round(this.#start * RATE);
    const headers = { Range: `bytes=${HEADER_BYTES + FRAME_BYTES * frame}-` };
    const response = await request(this.route, { headers, signal, cache: "no-store" });
    const size = Number(response.headers.get("Content-Range").split("/")[1]);
    signal.throwIfAborted();
    this.duration = (size - HEADER_BYTES) / FRAME_BYTES / RATE;
    for await (const buffer of audioBuffers(response.body)) {
      const late = run.origin === null || run.origin + frame / RATE < context.currentTime;
      if (late) {
        run.origin =
          (Math.round((context.currentTime + START_DELAY_SECONDS) * RATE) - frame) / RATE;
      }
      const source = new AudioBufferSourceNode(context, { buffer });
      source.connect(run.output);
      source.start(run.origin + frame / RATE);
      frame += buffer.length;
      run.until = frame / RATE;
      if (late) this.#changed();
      await waitUntil(run.until - AHEAD_SECONDS);
    }
    await waitUntil(run.until + outputLatency());
  }
}
