"""Judging the passages that overlap, and saying where they are."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tagger as api
from support import put, synthetic_rhythm, synthetic_track
from tagger.analysis.result import KeyChange, Timeline
from tagger.analysis.structure.result import Cue, CueKind
from tagger.keys import ALL_KEYS, Key
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import are_copies
from tagger.library.catalog.passages import mix_points
from tagger.library.index.index import Index
from tagger.ranking.compatibility import Transition, compare
from tagger.ranking.reasons import reasons
from tagger.settings.criteria import Criteria
from tagger.settings.file import load_settings
from tagger.workflows.refresh import refresh_exports

CUES = (Cue(0.25, CueKind.START), Cue(30.0, CueKind.INTRO_END), Cue(150.0, CueKind.OUTRO))


def song(keys, *, main="Am", path="a", cues=CUES, **changes):
    """Return a track of six half minutes in these keys, where - is drums; or all in one key."""
    keys = (keys.split() * 6)[:6]
    tivs = [synthetic_track("a", key.strip("-") or None).analysis.tiv for key in keys]
    energies = [0.005 if key == "-" else 0.5 for key in keys]
    starts = []
    for number, key in enumerate(keys):
        if key != "-" and (not starts or str(starts[-1].key) != key):
            starts.append(KeyChange(30.0 * number if starts else 0.0, Key.parse(key)))
    timeline = Timeline(
        2.0, np.repeat(tivs, 15, 0).astype(np.complex64), np.repeat(energies, 15).astype(np.float32)
    )
    found = {"timeline": timeline, "key_changes": tuple(starts) if len(starts) > 1 else ()}
    return synthetic_track(path, main, **(synthetic_rhythm() | found | {"cues": cues} | changes))


def steady(key, **changes):
    return song(key, main=key, **changes)


def judge(outgoing, incoming, window="outro-intro", **criteria):
    criteria = Criteria(window=window, **criteria)
    return Transition.of(compare(rows_of([outgoing]), rows_of([incoming]), criteria)[0, 0])


def best_key(track, window="outro-intro", by="key", *, incoming=False):
    pairs = {str(key): (track, steady(str(key)))[:: -1 if incoming else 1] for key in ALL_KEYS}
    return max(pairs, key=lambda key: judge(*pairs[key], window, by=by).score)


@pytest.mark.parametrize("cues", [CUES, CUES[:1], ()], ids=["cues", "no grid", "version 1"])
def test_each_window_goes_by_the_key_of_its_own_section(cues):
    track = song("Fm Am Dbm Dbm Am Ebm", cues=cues)
    expected = {"whole": "Am", "beginning": "Fm", "middle": "Dbm", "end": "Ebm"}
    assert {window: best_key(track, window) for window in expected} == expected
    assert (best_key(track), best_key(track, incoming=True)) == ("Ebm", "Fm")


def test_every_basis_hears_the_outro():
    track = song("Am Am Am Am Am Ebm")
    assert [best_key(track, by=by) for by in ("both", "tiv", "root")] == ["Ebm", "Ebm", "Eb"]


@pytest.mark.parametrize(("root", "opens"), [(4, "E"), (3, "A")])
def test_the_tracks_root_holds_in_its_main_key_unless_another_section_gave_it(root, opens):
    assert best_key(song("Am Am Am Am Ebm Ebm", root=root), by="root", incoming=True) == opens


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize(
    ("given", "opens", "ends"),
    [("C", "C", "Ebm"), ("Dm", "Dm", "Ebm"), ("Ebm", "Am", "Ebm"), ("F#", "Am", "F#")],
)
def test_a_given_key_stands_for_its_own_section_and_leaves_the_others(given, opens, ends, kept):
    track = replace(song("Am Am Am Am Ebm Ebm"), key=Key.parse(given), key_kept=kept)
    assert (best_key(track, incoming=True), best_key(track)) == (opens, ends)


def test_a_given_key_holds_throughout_a_track_with_no_change():
    track = replace(song("Am"), key=Key.parse("Fm"))
    assert (best_key(track, incoming=True), best_key(track)) == ("Fm", "Fm")


def test_the_outro_is_the_one_that_the_cues_mark():
    early = song("Am Am Am Ebm Ebm Am", cues=(*CUES[:2], Cue(90.0, CueKind.OUTRO)))
    assert (best_key(early), best_key(early, "end")) == ("Ebm", "Am")
    assert (judge(early, early).mix_out, judge(early, early).mix_in) == (90.0, 0.25)


def test_over_drums_any_key_is_good_but_a_fitting_one_comes_first():
    seed = steady("Am")
    near, far = (song(f"-{f' {key}' * 5}", main=key) for key in ("Am", "Ebm"))
    ways = [judge(seed, other) for other in (near, steady("Em"), far, steady("Ebm"))]
    assert [way.drum_intro for way in ways] == [True, False, True, False]
    assert [way.grade for way in ways] == ["excellent", "good", "good", "poor"]
    assert (np.diff([way.score for way in ways]) < 0).all()
    assert judge(seed, far, "whole").grade == "poor"
    assert judge(seed, far, max_shift=6).shift == 0
    said = reasons(seed, far, ways[2], Criteria(window="outro-intro"), "standard")
    assert said[0] == "intro only drums: any key fits"


def test_after_a_drum_outro_the_last_key_heard_still_orders_the_tracks():
    seed = song("Am Am Am Ebm Ebm -")
    assert best_key(seed) == "Ebm"
    way = judge(seed, steady("Am", tuning_cents=45.0))
    assert (way.drum_outro, way.grade) == (True, "good")


def test_an_intro_with_one_phrase_of_notes_is_not_only_drums():
    def with_notes(segments):
        track = song("- Am Am Am Am Am")
        track.analysis.timeline.energies[segments] = 0.2
        return judge(steady("Am"), track).drum_intro

    assert not with_notes(slice(9, 12))
    assert with_notes(slice(14, 15))  # The spill of the first note after it.


def test_mix_points_without_an_outro():
    unmarked = song("Am", cues=CUES[:1])
    assert mix_points(unmarked) == (0.25, unmarked.grid.nearest_downbeat(159.875))
    old = song("Am", cues=(), grid=None, sound_end=0.0)
    assert mix_points(old) == (0, 160)
    old.analysis.timeline.energies[75:] = 0
    assert mix_points(old) == (0, 130)
    assert mix_points(synthetic_track("a", duration=12.0)) == (0, 6)


def test_a_copy_needs_no_cues():
    cued = song("Am Am Am Ebm Ebm Am", cues=(*CUES[:2], Cue(90.0, CueKind.OUTRO)))
    rows = rows_of([cued, replace(song("Am Am Am Ebm Ebm Am", cues=()), fingerprint=b"")])
    assert are_copies(rows, rows).all()


@pytest.fixture
def files(tmp_path):
    tracks = [
        song("Am Am Am Am Ebm Ebm", path=tmp_path / "seed.mp3"),
        steady("Ebm", path=tmp_path / "same root.mp3", root=9),
        steady("Am", path=tmp_path / "same key.mp3", root=4),
    ]
    for track in tracks:
        track.path.touch()
    with Index() as index:
        put(index, tracks)
    return [track.path for track in tracks]


def test_the_commands_and_the_api_say_where_to_mix(files, tagger):
    header, row, _ = tagger("suggest", files[0], "--window", "outro-intro").stdout.splitlines()[1:]
    assert "Mix out  Mix in" in header
    assert "2:30    0:00  passages in Ebm and Ebm, same key" in row
    printed = [json.loads(line) for line in tagger("order", *files, "--json").stdout.splitlines()]
    expected = [(None, None), (150, 0.25), (150, 0.25)]
    assert [(each["mix_out"], each["mix_in"]) for each in printed] == expected
    assert [(step.mix_out, step.mix_in) for step in api.order(files)] == expected


def test_the_basis_comes_from_flag_playlist_or_setting(files, tagger, tagger_home):
    def first(*flags):
        return tagger("suggest", files[0], *flags).stdout.splitlines()[2]

    assert "same key  " in first()
    block = "[[playlists]]\nformat = 'm3u8'\nsuggest_for = 'seed'\nlimit = 1\noutput = "
    text = f"by = 'root'\n{block}'root.m3u8'\n{block}'key.m3u8'\nby = 'key'\n"
    (tagger_home / "settings.toml").write_text(text)
    assert "same root (A)" in first()
    assert "very close notes, same key" in first("--by", "tiv")
    assert [api.suggest(files[0], by=by)[0].track.path for by in (None, "key")] == files[1:]
    refresh_exports(load_settings())
    for name in ("root", "key"):
        assert f"same {name}.mp3" in (tagger_home / f"{name}.m3u8").read_text("utf-8")
    with pytest.raises(ValueError, match="tempo"):
        api.suggest(files[0], by="tempo")
