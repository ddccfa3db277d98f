"""One song is suggested and picked once, and repeats are kept a few tracks apart."""

import subprocess

import numpy as np
import pytest

import support
from tagger.analysis.pipeline import analyze_file
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import are_copies, share_artist
from tagger.library.index.index import Index
from tagger.library.track.track import Track
from tagger.ranking import spacing
from tagger.ranking.order import order_set
from tagger.ranking.suggest import suggest
from tagger.settings.criteria import Criteria
from tagger.settings.sets import Arc, Shape
from tagger.settings.values import Settings
from tagger.workflows import sets
from tagger.workflows.context import Context, Events


def crate(folder, names, keys=("Am",)):
    """Return tracks of empty files for names such as "Ann: Glow"."""
    tracks = []
    for seed, name in enumerate(names):
        (path := folder / f"{seed}.mp3").touch()
        artist, title = name.split(": ")
        facts = {"artist": artist, "title": title, "duration": 200.0 + 3 * seed, "energy_level": 5}
        tracks.append(support.synthetic_track(path, keys[seed % len(keys)], seed=seed, **facts))
    return tracks


def built(tracks, minutes):
    with Index() as index:
        support.put(index, tracks)
        context = Context(Settings(), index, Events())
        plan = sets.order((), context, Criteria(), shape=Shape(Arc.STEADY, minutes))
    return [step.track for step in plan.steps]


def nearest_repeat(tracks):
    rows = rows_of(tracks)
    return next(gap for gap in range(1, len(rows)) if share_artist(rows[:-gap], rows[gap:]).any())


NAMES = ["Ann: Glow", "Ann: Glow (Clean)", "Ann: Glow (Bob Remix)", "Cy: Go", "Cy: Go - Radio Edit"]


def test_a_song_is_suggested_once_and_never_after_itself(tmp_path):
    tracks = crate(tmp_path, NAMES)
    with Index() as index:
        support.put(index, tracks)
        fresh, later = (
            sorted(step.track.title for step in suggest(tracks[0], index, exclude=played).found)
            for played in ([], [tracks[3].path])
        )
    assert fresh in (["Glow (Bob Remix)", "Go"], ["Glow (Bob Remix)", "Go - Radio Edit"])
    assert later == ["Glow (Bob Remix)"]


def test_a_song_is_picked_once_even_if_the_set_stays_short(tmp_path):
    assert sorted(track.title[:2] for track in built(crate(tmp_path, NAMES), 60)) == [
        "Gl",
        "Gl",
        "Go",
    ]


def test_a_list_keeps_both_edits_apart_even_by_a_clash(tmp_path):
    tracks = crate(tmp_path, [*NAMES[:2], "Cy: Go"], ("Am", "Am", "Ebm"))
    assert order_set(tracks)[1].title == "Go"


@pytest.mark.parametrize("arrange", [order_set, lambda t: built(t, None), lambda t: built(t, 30)])
def test_artists_play_a_few_tracks_apart(tmp_path, arrange):
    names = [f"{'ABCD'[number // 3]}: Tune {number}" for number in range(12)]
    assert nearest_repeat(arrange(crate(tmp_path, names))) >= 3


def test_two_artists_fill_the_time_asked_for(tmp_path):
    names = [f"{'AB'[number % 2]}: Tune {number}" for number in range(12)]
    tracks = built(crate(tmp_path, names), 20)
    assert nearest_repeat(tracks) == 2
    assert sets.plan_of(tracks, Criteria()).seconds == pytest.approx(1200, abs=60)


def test_spreading_reaches_every_block_and_holds_the_ends():
    rows = rows_of([support.synthetic_track("a.mp3")] * 300).copy()
    rows["duration"], rows["artists"][:, 0] = 10 * np.arange(300), (1 + np.arange(300) // 2) << 8

    def free(some):
        return np.zeros((len(some), len(some)))

    order = spacing.spread(rows, free, spacing.MILD_ARTIST_COSTS, (True, True))
    assert (sorted(order), order[0], order[-1]) == (list(range(300)), 0, 299)
    assert not any(share_artist(rows[order[:-g]], rows[order[g:]]).any() for g in (1, 2, 3))


def test_real_music_is_a_copy_with_more_silence_and_in_another_format(tmp_path):
    support.require("ffmpeg", source := support.REAL_MUSIC / "Aberrations.ogg")
    tracks = []
    for name, start, padding in (
        ("plain.wav", 60, "anull"),
        ("padded.mp3", 60, "adelay=7300:all=1,apad=pad_dur=20"),
        ("other part.wav", 120, "apad=pad_dur=5"),
    ):
        cut = ["-ss", str(start), "-t", "40", "-i", source, "-ar", "22050", "-ac", "1"]
        subprocess.run(["ffmpeg", "-v", "error", *cut, "-af", padding, tmp_path / name], check=True)
        analysis = analyze_file(tmp_path / name)
        tracks.append(Track(tmp_path / name, analysis, analysis.key, analysis.bpm))
    assert are_copies(rows_of(tracks[:1]), rows_of(tracks))[0].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("silence", "sound", "moved_parts", "copy"),
    [(20, 0, 3, True), (20, 1, 1, True), (20, 1, 2, False), (0, 0, 1, False), (20, 9, 0, False)],
)
def test_only_silence_excuses_parts_that_differ(silence, sound, moved_parts, copy):
    rows = rows_of([support.synthetic_track("a.mp3"), support.synthetic_track("b.mp3")]).copy()
    rows["silence"][1] += silence
    rows["duration"][1] += silence + sound
    rows["tivs"][1, 1 : 1 + moved_parts] *= -1
    assert are_copies(rows, rows)[0, 1] == copy
