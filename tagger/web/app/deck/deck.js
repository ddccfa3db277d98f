// The selected track at the foot of the page: its facts, waveform, cues, keys and energy.

import { energyMeter, figures, onClick } from "../common/controls.js";
import { setUpDjCues, setUpDjFlags } from "./dj-flags.js";
import { setUpFlags } from "./flags.js";
import { keyBadge, keyBar } from "../../shared/badges.js";
import { byId, element } from "../../shared/dom.js";
import { clock, signed } from "../../shared/format.js";
import { noKey } from "../../shared/library.js";
import { deck } from "../data/selection.js";
import { state, watch } from "../data/state.js";
import { keyNamed } from "../data/tracks.js";
import { setUpTransport } from "./transport.js";
import { setUpVolume } from "../sound/volume.js";
import { paintWaveform } from "./waveform.js";
import { capitalised, sureness } from "../common/words.js";

const SKIP_SECONDS = 10;

/** @param {number} cents */
const centsText = (cents) => `${signed(cents)} cent${Math.round(Math.abs(cents)) === 1 ? "" : "s"}`;

function showFacts() {
  const { selected: track, detail } = state;
  const remarks = [
    detail?.unwritten && "kept in tagger only, not in the file",
    ...(detail?.notes ?? []),
    ...(state.djCues?.notes ?? []),
  ];
  const about = [track?.artist, ...remarks.filter(Boolean).map(capitalised)]
    .filter(Boolean)
    .join(" · ");
  byId("deck").classList.toggle("idle", !track);
  byId("deck-title").textContent = track?.title ?? "Pick a track to hear it";
  byId("deck-title").title = track?.path ?? "";
  byId("deck-artist").textContent = about;
  byId("deck-artist").title = [about, detail?.unwritten].filter(Boolean).join("\n");
  const facts = track && {
    Key: track.key === noKey ? "none" : [keyBadge(track.key), track.key.name],
    Confidence: sureness(track),
    BPM: track.bpm ? track.bpm.toFixed(1) : "none",
    Energy: energyMeter(detail?.energy_level ?? track.energy),
    Root: detail?.root ?? "–",
    Tuning: detail?.root ? centsText(detail.tuning_cents) : "–",
  };
  byId("deck-facts").replaceChildren(...figures(facts ?? {}));
}

function showKeys() {
  const { selected: track, detail } = state;
  const lane = byId("key-lane");
  /** @type {KeyChange[]} */
  const changes = (detail?.key_changes ?? []).map(({ start, key }) => [start, keyNamed(key).index]);
  lane.replaceChildren(detail ? keyBar(track, changes) : "");
  lane.ariaLabel = [...lane.querySelectorAll(".key")].map((span) => span.title).join(", ");
}

function showEnergy() {
  const { sections = [], duration } = state.detail ?? {};
  const spans = sections.map(({ start, energy_level: level }, n) => {
    const title = `Energy ${level} from ${clock(start)}`;
    const span = element("span", { title }, String(level));
    span.style.flexGrow = String((sections[n + 1]?.start ?? duration) - (n ? start : 0));
    span.style.setProperty("--level", String(level));
    return span;
  });
  byId("energy-lane").replaceChildren(...spans);
  byId("energy-lane").ariaLabel = spans.map((span) => span.title).join(", ");
}

export function setUpDeck() {
  const canvas = byId("overview").querySelector("canvas");
  /** @returns {[number, number]} */
  const span = () => [0, state.selected?.duration ?? 0];
  const paint = () => paintWaveform(canvas, state, ...span());
  setUpTransport(byId("deck"), deck);
  setUpFlags(byId("overview").querySelector(".flags"), span);
  setUpDjCues();
  setUpDjFlags(byId("overview").querySelector(".dj-flags"), span);
  setUpVolume();
  onClick("deck-back", () => deck.seek(deck.position - SKIP_SECONDS));
  onClick("deck-on", () => deck.seek(deck.position + SKIP_SECONDS));
  for (const show of [showFacts, showKeys, showEnergy]) watch(["detail", "library"], show);
  watch(["djCues"], showFacts);
  watch(["detail", "peaks"], paint);
  new ResizeObserver(paint).observe(canvas);
}
