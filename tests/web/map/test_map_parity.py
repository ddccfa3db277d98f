"""The page's script ranks and grades exactly as `suggest` and `order` do."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from support import put, synthetic_track
from tagger.analysis.result import Timeline
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import Cue, CueKind
from tagger.keys import ALL_KEYS
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import are_copies
from tagger.library.index.index import Index
from tagger.models import tiv
from tagger.ranking.order import transitions
from tagger.ranking.suggest import suggest
from tagger.settings.criteria import DEFAULT_LIMIT, Basis
from tagger.settings.values import Settings

CLICK = """(name, shiftKey) => {
    const search = document.getElementById("search");
    search.value = name;
    search.dispatchEvent(new Event("input"));
    document.querySelector("#results .pick").dispatchEvent(new MouseEvent("click", {shiftKey}));
}"""
READ = """list => [...document.querySelectorAll(`${list} li:has(.grade)`)].map(row => [
    row.querySelector(".pick").title,
    Number(row.querySelector("data").value),
    row.querySelector(".grade").lastChild.textContent,
])"""
CASES = {
    "defaults": ({}, {}),
    "any tempo": ({}, {"any_tempo": True}),
    "no keylock, wide reach": ({"keylock": False, "tempo_reach_percent": 12.0}, {}),
    "narrow reach": ({"tempo_reach_percent": 0.5}, {}),
    "by tiv": ({"keylock": False}, {"by": "tiv"}),
    "by key": ({"by": Basis.TIV}, {"by": "key"}),
    "by root, from the settings": ({"by": Basis.ROOT}, {}),
}


def varied_track(path, random, seed):
    key = ALL_KEYS[random.integers(24)] if seed % 9 else None
    track = synthetic_track(
        path,
        key and str(key),
        seed=seed,
        bpm=random.choice([None, 62.0, 100.0, 106.0, 124.0, *random.uniform(115, 135, 5)]),
        tuning_cents=float(random.choice([0, 49.0, -49.0, *random.uniform(-50, 50, 3)])),
        **({"key_probabilities": tuple(random.dirichlet([0.1] * 24))} if key and seed % 2 else {}),
        **({"root": seed % 12} if key and seed % 3 == 1 else {}),
        **({} if key else {"tiv": (0j,) * 6}),
    )
    if track.bpm and seed % 4 == 2:  # It ends at another tempo.
        grid = Grid((GridPart(0.0, track.bpm), GridPart(60.0, 1.2 * track.bpm)), 0.9)
        track = replace(track, analysis=replace(track.analysis, grid=grid))
    return replace(track, key=ALL_KEYS[seed % 24]) if seed % 11 == 5 else track


def heard_a_semitone_up(analysis):
    timeline = analysis.timeline
    raised = tiv.transpose(timeline.tivs, 1).astype(np.complex64)
    return replace(
        analysis,
        tuning_cents=-49.5,
        tiv=tuple(tiv.transpose(np.array(analysis.tiv), 1)),
        timeline=Timeline(timeline.segment_seconds, raised, timeline.energies),
    )


@pytest.fixture
def index(tmp_path):
    """Corrections, keyless and beatless tracks, ties, quarter tones, copies and edits."""
    random = np.random.default_rng(7)
    tracks = [varied_track(Path("unnamed"), random, seed) for seed in range(100)]
    tracks += tracks[1:8]
    tracks += [replace(track, fingerprint=b"") for track in tracks[10:16]]
    sharp = synthetic_track("unnamed", seed=500, tuning_cents=49.5)
    tracks += [sharp, replace(sharp, analysis=heard_a_semitone_up(sharp.analysis), fingerprint=b"")]
    assert are_copies(rows_of(tracks[-2:]), rows_of(tracks[-2:])).all()
    padded = replace(tracks[20].analysis, duration=tracks[20].analysis.duration + 9)
    padded = replace(padded, cues=(Cue(4.0, CueKind.START),), sound_end=padded.duration - 5)
    tracks.append(replace(tracks[20], analysis=padded, fingerprint=b""))
    assert are_copies(rows_of(tracks[20:21]), rows_of(tracks[-1:])).all()
    for number, artist in enumerate(["Ann", "Ann (UK)", "Bob & Ann (US)", "Cy", "", ""] * 2):
        edit = synthetic_track("unnamed", "Ebm" if number == 11 else "Am", seed=600 + 7 * number)
        tracks.append(replace(edit, artist=artist, title=f"Glow ({number:02} Bar Intro)"))
    with Index() as index:
        for number, track in enumerate(tracks):
            path = tmp_path / f"track{number:03}.mp3"
            path.touch()
            put(index, [replace(track, path=path)])
        yield index


def described(track, transition):
    return [track.name, pytest.approx(transition.score, abs=2e-9), transition.grade]


@pytest.mark.parametrize(("settings", "flags"), CASES.values(), ids=CASES)
def test_matches_and_grades_equal_pythons(show, index, settings, flags):
    tracks = list(index.tracks())
    criteria = Settings(**settings).criteria(**flags)
    page = show(tracks, **settings)
    if "any_tempo" in flags:
        page.locator("#any-tempo").evaluate("box => box.click()")
    if "by" in flags:
        page.locator("#by").select_option(flags["by"], force=True)
    if criteria.by != Basis.BOTH:
        tracks = tracks[:40]  # Enough seeds of every kind; copies do not depend on the basis.
    names = [track.name for track in tracks]

    lists = page.evaluate(
        f"names => names.map(name => (({CLICK})(name, false), ({READ})('#matches')))", names
    )
    assert sum(map(len, lists)) > 2 * len(tracks)
    for track, on_page in zip(tracks, lists, strict=True):
        matchable = track.key or track.bpm
        found = suggest(track, index, criteria, DEFAULT_LIMIT).found if matchable else []
        assert on_page == [described(each.track, each.transition) for each in found], track.name

    page.evaluate(f"names => names.forEach(name => ({CLICK})(name, true))", names[:40])
    steps = zip(tracks[1:40], transitions(tracks[:40], criteria), strict=True)
    assert page.evaluate(READ, "#set") == [described(*step) for step in steps]
