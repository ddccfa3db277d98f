"""What counts as a track's music, and what is only in its file."""

import numpy as np
import pytest

from arrangement_support import BAR_SECONDS, BEATS, BREAK, FULL, envelopes_of, played
from tagger.analysis.pipeline import analyze_samples
from tagger.analysis.structure.audible import audible_span, step_power
from tagger.analysis.structure.music import music_only
from tagger.audio.spectrum import RATE
from tagger.settings.analysis import AnalysisOptions

TRACK = played([(8, BEATS), (16, FULL), (8, BEATS)])
SECONDS = len(TRACK) / RATE
LEAD_IN = 6.3


def noise(kind, count):
    random, time = np.random.default_rng(0), np.arange(count) / RATE
    hiss = random.normal(size=count)
    ticks = (random.random(count) < 10 / RATE) * random.normal(0, 0.2, count)
    scratch = 0.5 * (np.arange(count) % round(1.8 * RATE) < 20)
    kinds = {
        "none": 0 * hiss,
        "hiss": 0.005 * hiss,
        "crackle": np.convolve(ticks, np.exp(-np.arange(16) / 4), "same"),
        "scratch": scratch,
        "rumble": np.convolve(hiss, np.hanning(200), "same") / 1500,
        "roar": 0.0004 * np.convolve(hiss, 0.99 ** np.arange(500), "same"),
        "hum": sum(0.01 / n**2 * np.sin(2 * np.pi * 60 * n * time) for n in range(1, 8)),
    }
    return sum(kinds[name] for name in kind.split())


def on_a_record(samples, kind):
    padded = np.pad(samples, (round(LEAD_IN * RATE), 12 * RATE))
    return padded + noise(kind, len(padded))


def span_of(samples):
    return audible_span(step_power(music_only(envelopes_of(samples))))


def silence(seconds):
    return np.zeros(round(seconds * RATE))


@pytest.mark.parametrize(
    "kind",
    ["hiss", "crackle", "scratch", "rumble", "roar", "hum", "hiss crackle scratch rumble hum"],
)
def test_noise_around_the_music_does_not_count(kind):
    assert span_of(on_a_record(TRACK, kind)) == pytest.approx((LEAD_IN, LEAD_IN + SECONDS), abs=0.3)


@pytest.mark.parametrize("kind", ["none", "crackle", "hiss crackle"])
@pytest.mark.parametrize(("voice", "gain"), [(BREAK, 0.12), ("hats", 0.5), ("kick", 0.04)])
def test_a_quiet_intro_and_outro_count(voice, gain, kind):
    quiet = gain * played([(8, voice)])
    record = on_a_record(np.concatenate([quiet, TRACK, quiet]), kind)
    music = (LEAD_IN, LEAD_IN + SECONDS + 16 * BAR_SECONDS)
    assert span_of(record) == pytest.approx(music, abs=0.7)


def test_a_fade_out_counts_until_it_sinks_into_the_noise():
    fade = played([(16, FULL)])
    fade *= np.geomspace(1, 1e-3, len(fade))  # 2 dB a second
    _, end = span_of(on_a_record(np.concatenate([TRACK, fade]), "hiss crackle"))
    assert 14 < end - LEAD_IN - SECONDS < 24


def test_the_levels_are_overwritten_only_if_that_is_allowed():
    envelopes = envelopes_of(on_a_record(TRACK, "hiss"))
    copied = music_only(envelopes)
    assert envelopes.levels[10].any()
    overwritten = music_only(envelopes, overwrite=True)
    assert not envelopes.levels[10].any()
    assert np.array_equal(overwritten.levels, copied.levels)


def test_a_clean_file_is_left_as_it_is():
    riser = np.random.default_rng(0).normal(size=8 * RATE) * np.geomspace(1e-3, 0.1, 8 * RATE)
    envelopes = envelopes_of(np.concatenate([silence(2), riser, TRACK, riser[::-1], silence(30)]))
    assert music_only(envelopes) is envelopes


@pytest.mark.parametrize("kind", ["none", "hiss crackle"])
@pytest.mark.parametrize("hidden_bars", [4, 64])
def test_a_hidden_track_does_not_count(hidden_bars, kind):
    album = np.concatenate([TRACK, silence(20), played([(hidden_bars, FULL)])])
    assert span_of(on_a_record(album, kind))[1] == pytest.approx(LEAD_IN + SECONDS, abs=0.3)


def test_a_snippet_long_before_the_track_does_not_count():
    start, _ = span_of(np.concatenate([played([(2, FULL)]), silence(20), TRACK]))
    assert start == pytest.approx(2 * BAR_SECONDS + 20, abs=0.1)


@pytest.mark.parametrize("middle", [silence(6), 0.12 * played([(16, BREAK)])], ids=["stop", "pad"])
def test_a_false_ending_or_a_quiet_breakdown_is_inside_the_track(middle):
    samples = np.concatenate([TRACK, middle, TRACK])
    assert span_of(samples) == pytest.approx((0, len(samples) / RATE), abs=0.3)


@pytest.mark.parametrize("count", [0, 1, 200, 3000, RATE, 20 * RATE])
@pytest.mark.parametrize("kind", ["none", "hiss", "crackle"])
def test_a_file_of_nothing_but_noise_is_left_as_it_is(kind, count):
    envelopes = envelopes_of(noise(kind, 20 * RATE)[:count])
    assert music_only(envelopes) is envelopes


def test_a_noisy_record_with_a_hidden_track_is_analysed_as_the_plain_track():
    faster = played([(48, FULL)])[np.arange(0, 38 * BAR_SECONDS * RATE, 1.17).astype(int)]
    album = on_a_record(np.concatenate([TRACK, silence(30), faster]), "hiss crackle")
    plain, found = (analyze_samples(each, RATE, AnalysisOptions()) for each in (TRACK, album))
    assert (found.bpm, len(found.grid.parts)) == (pytest.approx(plain.bpm, abs=0.05), 1)
    assert [(cue.kind, cue.start - LEAD_IN) for cue in found.cues] == [
        (cue.kind, pytest.approx(cue.start, abs=0.02)) for cue in plain.cues
    ]
    assert found.sound_end == pytest.approx(LEAD_IN + plain.sound_end, abs=0.3)
    assert found.energy_level == plain.energy_level
    assert (found.key, found.key_changes) == (plain.key, ())
    assert found.duration == pytest.approx(len(album) / RATE)
