// The selected track: its player, and fetching its detail and waveform.

import { get } from "./api.js";
import { fromBase64 } from "../../shared/format.js";
import { Player } from "../sound/player.js";
import { state, update, updateChanged, watch } from "./state.js";
import { latestOnly, sleep } from "../common/timing.js";
import { applyDetail } from "./tracks.js";

// For a waveform the server decodes the whole file. So wait, in case the user moves on at once.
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
 * Show a track's detail, after it was fetched or edited.
 * @param {Detail} detail
 */
export function showDetail(detail) {
  applyDetail(detail);
  if (detail.id !== state.selected?.id) return;
  update({ detail, cue: Math.max(Math.min(state.cue, detail.cues.length - 1), 0) });
}

const fetchTrack = latestOnly(async (isOutdated, /** @type {Track} */ track) => {
  if (!track) return;
  try {
    const detail = await get(`tracks/${track.id}`);
    if (isOutdated()) return;
    showDetail(detail);
    await sleep(SETTLE_SECONDS);
    if (isOutdated()) return;
    const { rate, ...bands } = await get(`tracks/${track.id}/waveform`);
    const [peak, low, high] = [bands.peak, bands.low, bands.high].map(fromBase64);
    if (!isOutdated()) update({ peaks: { rate, peak, low, high } });
  } catch (error) {
    if (!isOutdated()) deck.fail(error.message);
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
  // These views show no player, so the user could not stop the sound there.
  watch(["view"], () => ["music", "live", "settings"].includes(state.view) && deck.pause());
}
