// What is played over a track: a key's tonic chord, and a click on the beats of the grid.

import { audioContext, openOutput } from "./player.js";

/** @import { Player } from "./player.js" */

const A4_HZ = 440;
// The chord's root lies from F3 to E4, in semitones from A4, and is doubled an octave below.
const LOWEST_ROOT = -16;
const OVERTONES = [0, 1, 0.45, 0.1, 0.16];
const LOUDEST_NOTE = 0.16;
const CLICK = { beatHz: 1500, barHz: 2250, seconds: 0.03, volume: 0.4 };
const CLICKS_AHEAD_SECONDS = 0.3;
const CLICK_TIMER_MILLISECONDS = 40;

/**
 * Play a key's triad at a tuning in cents and a volume of 0 to 1, until `stop` is called.
 * @param {Key} key @param {number} cents @param {number} volume
 */
export function startChord({ index, minor }, cents, volume) {
  const context = audioContext();
  const { output, close } = openOutput(0);
  const periodicWave = new PeriodicWave(context, { imag: OVERTONES });
  const root = LOWEST_ROOT + ((index + 7) % 12);
  const notes = [-12, 0, minor ? 3 : 4, 7].map((interval) => {
    const frequency = A4_HZ * 2 ** ((root + interval + cents / 100) / 12);
    const note = new OscillatorNode(context, { periodicWave, frequency });
    note.connect(output);
    note.start();
    return note;
  });
  /** @param {number} share */
  const setVolume = (share) =>
    output.gain.setTargetAtTime(LOUDEST_NOTE * share, context.currentTime, 0.02);
  setVolume(volume);
  const stop = () => {
    close();
    for (const note of notes) note.stop(context.currentTime + 0.1);
  };
  return { setVolume, stop };
}

/** @param {AudioNode} output @param {number} time @param {number} frequency */
function click(output, time, frequency) {
  const tone = new OscillatorNode(output.context, { frequency });
  const envelope = new GainNode(output.context);
  envelope.gain.setValueAtTime(1, time).exponentialRampToValueAtTime(0.01, time + CLICK.seconds);
  tone.connect(envelope).connect(output);
  tone.start(time);
  tone.stop(time + CLICK.seconds);
}

/**
 * Play a click on each beat, higher on a bar's first beat, until `stop` is called.
 * @param {Player} player @param {Detail} detail
 */
export function startClicks(player, { beats, downbeats }) {
  const { output, close } = openOutput(CLICK.volume);
  const bars = new Set(downbeats);
  let until = 0;
  const schedule = () => {
    const { origin } = player;
    if (origin === null) return;
    const from = Math.max(until, output.context.currentTime);
    until = output.context.currentTime + CLICKS_AHEAD_SECONDS;
    for (const beat of beats.filter((each) => origin + each >= from && origin + each < until)) {
      click(output, origin + beat, bars.has(beat) ? CLICK.barHz : CLICK.beatHz);
    }
  };
  const timer = setInterval(schedule, CLICK_TIMER_MILLISECONDS);
  schedule();
  const stop = () => {
    clearInterval(timer);
    close();
  };
  return { stop };
}
