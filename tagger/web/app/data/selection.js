// The selected track: its player, and fetching its detail and waveform.

import { get } from "./api.js";
import { fromBase64 } from "../../shared/format.js";
import { Player } from "../sound/player.js";
import { state, update, updateChanged, watch } from "./state.js";
import { latestOnly, sleep } from "../common/timing.js";
import { applyDetail } from "./tracks.js";

// A waveform costs a whole decoding, which a track that is only stepped past is not worth.
const SETTLE_SECONDS = 0.15;

export const deck = new Player();
/** @type {Track | null} */
let loaded = null;

/** @param {Track} track */
export function playTrack(track) {
  update({ selected: track, mix: null });
  deck.play();
}

/**
 * Take in a track's detail, as fetched or as an edit has left it.
 * @param {Detail} detail
 */
export function showDetail(detail) {
  applyDetail(detail);
  if (detail.id !== state.selected?.id) return;
  update({ detail, cue: Math.max(Math.min(state.cue, detail.cues.length - 1), 0) });
}

const fetchTrack = latestOnly(async (overtaken, /** @type {Track} */ track) => {
  if (!track) return;
  try {
    const detail = await get(`tracks/${track.id}`);
    if (overtaken()) return;
    showDetail(detail);
    await sleep(SETTLE_SECONDS);
    if (overtaken()) return;
    const { rate, ...bands } = await get(`tracks/${track.id}/waveform`);
    const [peak, low, high] = [bands.peak, bands.low, bands.high].map(fromBase64);
    if (!overtaken()) update({ peaks: { rate, peak, low, high } });
  } catch (error) {
    if (!overtaken()) deck.fail(error.message);
  }
});

export function setUpSelection() {
  watch(["selected"], () => {
    const track = state.selected;
    if (track === loaded && !deck.problem) return;
    loaded = track;
    deck.load(track && `tracks/${track.id}/audio`, track?.duration);
    update({ detail: null, peaks: null, cue: 0 });
    fetchTrack(track);
  });
  deck.addEventListener("change", () => updateChanged({ playing: deck.origin !== null }));
  // These views have no player to stop it with.
  watch(["view"], () => ["music", "live", "settings"].includes(state.view) && deck.pause());
}
