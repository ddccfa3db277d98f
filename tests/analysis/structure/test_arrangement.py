"""Cues, sections and energy, on synthetic arrangements whose plan is known and on real music."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from arrangement_support import (
    BAR_SECONDS,
    BEAT,
    BEATS,
    BPM,
    BREAK,
    BUILD_UP,
    CLUB,
    FULL,
    GROOVE,
    envelopes_of,
    played,
)
from support import REAL_MUSIC, require
from tagger.analysis.rhythm.envelopes import STEP_RATE
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.arrangement import find_structure
from tagger.analysis.structure.cues import SectionStats, choose_cues
from tagger.analysis.structure.result import (
    MAX_CUES,
    MAX_SECTIONS,
    CueKind,
    Section,
    Structure,
    intro_range,
    outro_range,
    phrase_starts,
)
from tagger.audio import decode
from tagger.audio.spectrum import RATE, WINDOW


def structure_of(samples, first_downbeat=0.0):
    return find_structure(envelopes_of(samples), Grid((GridPart(first_downbeat, BPM),), 1.0))


def by_bar(structure, first_downbeat=0.0):
    return {round((c.start - first_downbeat) / BAR_SECONDS, 6): c.kind for c in structure.cues}


def level_at(structure, time):
    return [each.energy_level for each in structure.sections if each.start <= time][-1]


@pytest.fixture(scope="module")
def club():
    return structure_of(played(CLUB))


def test_a_club_track_has_each_kind_of_cue_on_its_bar(club):
    assert by_bar(club) == {
        0: "start",
        16: "intro_end",
        32: "drop",
        48: "breakdown",
        64: "drop",
        96: "outro",
    }
    assert intro_range(club.cues) == pytest.approx((0, 16 * BAR_SECONDS))
    assert outro_range(club.cues, club.sound_end) == pytest.approx(
        (96 * BAR_SECONDS, 112 * BAR_SECONDS), abs=0.2
    )


def test_energy_rises_with_the_layers_and_falls_in_the_breakdown(club):
    beats, groove, drop, breakdown = (level_at(club, bar * BAR_SECONDS) for bar in (8, 24, 40, 56))
    assert breakdown < beats < groove < drop == club.energy_level


@pytest.mark.parametrize("gain_db", [-60, 12])
def test_gain_changes_nothing(club, gain_db):
    assert structure_of(played(CLUB) * 10 ** (gain_db / 20)) == club


def test_phrases_shift_after_a_pickup_and_after_added_bars():
    plan = [(1, "roll"), (16, BEATS), (16, FULL), (10, BREAK), (16, FULL), (16, BEATS)]
    found = structure_of(played(plan)[3 * BEAT :], first_downbeat=BEAT / RATE)
    assert by_bar(found, BEAT / RATE) == {
        0: "start",
        16: "drop",
        32: "breakdown",
        42: "drop",
        58: "outro",
    }
    assert intro_range(found.cues) == (found.cues[0].start, found.cues[1].start)


@pytest.mark.parametrize("fill", ["rest", "roll", BREAK])
def test_a_fill_belongs_to_the_phrase_that_it_ends(fill):
    plan = [(15, BEATS), (1, fill), (15, FULL), (1, fill), (15, BREAK), (1, fill), (32, FULL)]
    cues = by_bar(structure_of(played(plan)))
    assert cues == {0: "start", 16: "drop", 32: "breakdown", 48: "drop", 64: "outro"}


def test_a_loud_build_up_is_not_the_drop():
    plan = [(16, BEATS), (16, FULL), (8, BREAK), (8, BUILD_UP), (16, FULL), (16, BEATS)]
    cues = by_bar(structure_of(played(plan)))
    assert [bar for bar, kind in cues.items() if kind == "drop"] == [16, 48]


def drops_of(structure):
    return [bar for bar, kind in by_bar(structure).items() if kind == "drop"]


def test_the_same_music_after_a_short_gap_is_no_drop():
    samples = played([(16, BEATS), (48, FULL), (16, BEATS)])
    samples[(4 * 40 - 2) * BEAT : 4 * 40 * BEAT] = 0
    assert drops_of(structure_of(samples)) == [16]


def test_of_many_rises_the_three_best_are_drops():
    quieter = [0.85 * played([(8, BREAK), (8, "kick hats bass lead")])] * 3
    samples = np.concatenate([*quieter, played([(8, BREAK), (16, FULL)] * 3 + [(16, BEATS)])])
    drops = drops_of(structure_of(samples))
    assert drops[-3:] == [56, 80, 104]
    assert len(drops) <= 4


def test_the_outro_waits_for_the_climax():
    plan = [(16, BEATS), (32, GROOVE), (8, BEATS), (8, GROOVE), (16, FULL)]
    assert by_bar(structure_of(played(plan)))[72] == "outro"


def test_the_outro_waits_for_a_climax_that_is_no_drop():
    plan = [(0, 64, 0.97, 7), (64, 16, 1.0, 8), (80, 8, 0.97, 7)]
    sections = [SectionStats(*stats, 1.0, 0.0, 0.0, 0.0, level) for *stats, level in plan]
    assert choose_cues(sections)[80] == "outro"
    assert choose_cues(sections[:2])[72] == "outro"


@pytest.mark.parametrize(
    ("plan", "cues"),
    [
        (
            [(32, BEATS), (32, GROOVE), (32, FULL), (32, BREAK), (48, FULL), (32, BEATS)],
            {32: "intro_end", 64: "drop", 96: "breakdown", 128: "drop", 176: "outro"},
        ),
        (
            [(64, BEATS), (64, FULL), (48, BREAK), (8, BUILD_UP), (40, FULL), (64, BEATS)],
            {64: "drop", 128: "breakdown", 184: "drop", 224: "outro"},
        ),
        (
            [(16, "kick"), (32, BEATS), (80, FULL), (16, BREAK), (80, FULL), (48, BEATS)],
            {48: "drop", 128: "breakdown", 144: "drop", 224: "outro"},
        ),
    ],
    ids=["6.4 minutes", "8.9 minutes", "8.4 minutes"],
)
def test_a_club_length_track_with_long_ends(plan, cues):
    found = by_bar(structure_of(played(plan)))
    assert {bar: found.get(bar) for bar in cues} == cues
    assert drops_of(structure_of(played(plan))) == [bar for bar in cues if cues[bar] == "drop"]


def test_an_unchanging_loop_has_ends_to_mix_over_and_no_drop():
    found = structure_of(played([(96, FULL)]))
    assert by_bar(found) == {0: "start", 16: "intro_end", 80: "outro"}


def test_silence_and_a_stray_click_are_outside_the_track(club):
    samples = played([(4, "rest"), *CLUB, (20, "rest")])
    samples[[100, -100]] = 0.9
    found = structure_of(samples)
    assert by_bar(found, 4 * BAR_SECONDS) == by_bar(club)
    assert found.sound_end == pytest.approx(116 * BAR_SECONDS, abs=0.2)
    assert found.energy_level == club.energy_level


def test_the_outro_holds_a_phrase_of_music_before_a_dying_tail():
    tail = played([(3, BREAK)]) * np.geomspace(1, 1e-3, 12 * BEAT)
    found = structure_of(np.concatenate([played([(16, BEATS), (32, FULL)]), tail]))
    assert by_bar(found)[40] == "outro"
    assert 48.5 * BAR_SECONDS < found.sound_end < 51 * BAR_SECONDS


def test_without_a_grid_there_are_sections_but_only_a_start():
    found = find_structure(envelopes_of(played([(1, "rest"), (16, BREAK), (16, FULL)])), None)
    assert [cue.kind for cue in found.cues] == ["start"]
    assert found.cues[0].start == pytest.approx(BAR_SECONDS, abs=0.03)
    assert level_at(found, 15 * BAR_SECONDS) + 4 < level_at(found, 19 * BAR_SECONDS)
    assert intro_range(found.cues) is outro_range(found.cues, found.sound_end) is None


def test_pads_and_hiss_are_low_and_a_full_beat_is_high():
    hiss = np.random.default_rng(0).normal(size=20 * RATE)
    pad, hiss, full = (
        find_structure(envelopes_of(samples), None).energy_level
        for samples in (played([(8, BREAK)]), hiss, played([(8, FULL)]))
    )
    assert pad == 1
    assert hiss <= 3
    assert full >= 6


@pytest.mark.parametrize("count", [0, 1, 200, 5 * RATE])
def test_silence_has_no_structure(count):
    assert structure_of(np.zeros(count)) == Structure()


@pytest.mark.parametrize("count", [130, 300, 3000, BEAT + 200, 4 * BEAT, 9 * BEAT, 30 * BEAT])
@pytest.mark.parametrize("first_downbeat", [0.0, 1.0])
def test_a_tiny_clip_has_a_start_and_no_more(count, first_downbeat):
    found = structure_of(played([(8, FULL)])[:count], first_downbeat)
    assert [cue.kind for cue in found.cues] == ["start"]
    assert found.cues[0].start < found.sound_end <= count / RATE


@pytest.mark.parametrize("seed", range(12))
def test_any_arrangement_keeps_the_rules(seed):
    random = np.random.default_rng(seed)
    kinds = [BEATS, GROOVE, FULL, BREAK, BUILD_UP, "rest"]
    plan = [(random.integers(1, 14), random.choice(kinds)) for _ in range(1 + seed)]
    grid = Grid((GridPart(0.0, BPM), GridPart(20.3, 140.0)), 1.0)
    found = find_structure(envelopes_of(played([(2, FULL), *plan])), grid)
    for marks in (found.cues, found.sections):
        starts = [mark.start for mark in marks]
        assert starts == sorted(set(starts))
        assert set(starts) <= set(grid.downbeats(found.sound_end))
    phrases = phrase_starts(grid.downbeats(found.sound_end), found.sections, 4)
    assert {cue.start for cue in found.cues} <= set(phrases)
    names = [cue.kind for cue in found.cues]
    assert len(names) <= MAX_CUES
    assert names[0] is CueKind.START
    assert CueKind.INTRO_END not in names[2:]
    assert CueKind.OUTRO not in names[:-1]
    for one, other in zip(found.cues, found.cues[1:], strict=False):
        if (one.kind, other.kind) == ("breakdown", "drop"):
            assert level_at(found, one.start) < level_at(found, other.start)


def test_three_hours_stay_within_the_limits_and_need_little_memory():
    short = envelopes_of(np.append(played(CLUB), np.zeros(WINDOW)))
    steps = round(112 * BAR_SECONDS * STEP_RATE)
    long = replace(
        short,
        duration=52 * steps / STEP_RATE,
        levels=np.tile(short.levels[:steps], (52, 1)),
        onset_strength=np.tile(short.onset_strength[:steps], 52),
    )
    tracemalloc.start()
    found = find_structure(long, Grid((GridPart(0.0, BPM),), 1.0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(found.cues), len(found.sections)) == (MAX_CUES, MAX_SECTIONS)
    assert by_bar(found)[52 * 112 - 16] == "outro"
    assert peak < long.levels.nbytes


def test_phrases_count_from_each_section():
    sections = [Section(1.0004, 3), Section(19.0, 8)]
    assert phrase_starts([float(bar) for bar in range(40)], sections) == [1, 9, 19, 27, 35]


def real_music(name):
    require(REAL_MUSIC)
    return envelopes_of(np.concatenate(list(decode.mono_blocks(REAL_MUSIC / name, RATE))))


def test_a_real_track_is_cued_where_its_waveform_empties_and_fills():
    found = find_structure(real_music("Nebula.ogg"), Grid((GridPart(0.0, 100.0),), 1.0))
    assert {round(cue.start / 2.4): cue.kind for cue in found.cues} == {
        0: "start",
        8: "intro_end",
        48: "breakdown",
        56: "drop",
        88: "breakdown",
        96: "drop",
        120: "outro",
    }
    assert level_at(found, 50 * 2.4) < level_at(found, 58 * 2.4) == found.energy_level == 5


@pytest.mark.parametrize("name", ["lose/Chimes They Fade.ogg", "lose/March Thee to Dis.ogg"])
def test_real_ambient_pieces_have_the_lowest_level(name):
    assert find_structure(real_music(name), None).energy_level == 1
