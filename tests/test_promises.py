"""What each release offered keeps working, and what it stored opens whole and can be undone.

The expectations and files in released/ come from those commits; see the scripts there. These tests
use only the command, the Python API and the app's routes. Never change what they expect to make
one pass. What only 2fa120b stored is in test_promised_edits_and_cues.py.
"""

import inspect
import re
import shutil
from pathlib import Path

import mutagen
import numpy as np
import pytest

import release_support as released
import support
import tagger
from release_support import (
    FIRST,
    SECOND,
    digests,
    json_lines,
    known_part,
    library_of,
    mixxx_of,
    table_digests,
)

only_first = pytest.mark.parametrize("release", [FIRST], ids=str)
only_second = pytest.mark.parametrize("release", [SECOND], ids=str)
both = pytest.mark.parametrize("release", [FIRST, SECOND], ids=str)


def for_each(name, section):
    """Run a test for every entry in a section of each release's expectations."""
    cases = [
        (release, entry)
        for release in (FIRST, SECOND)
        for entry in (release.interface | release.stored)[section]
    ]
    return pytest.mark.parametrize(("release", name), cases, ids=str)


@pytest.fixture
def dj(release, tmp_path, monkeypatch):
    return release.unpack(tmp_path, monkeypatch)


def has_member(value, dotted):
    """Follow a name such as ``grid.parts.start``, through the first item of each list."""
    name, _, rest = dotted.partition(".")
    value = value[0] if isinstance(value, list | tuple) and not hasattr(value, name) else value
    return hasattr(value, name) and (not rest or has_member(getattr(value, name), rest))


def check_members(release, examples):
    for name, example in examples.items():
        assert isinstance(example, getattr(tagger, name))
        members = release.interface["members"][name].split()
        assert [member for member in members if not has_member(example, member)] == []


# A program that was written against a release


@for_each("command", "commands")
def test_a_command_takes_its_flags_and_choices(release, command, tmp_path):
    pinned = release.interface["commands"][command]
    # The line is parsed before --help answers, and the values are not looked at.
    flags = [word for flag, values in pinned["flags"].items() for word in (flag, *["1"] * values)]
    text = released.tagger(tmp_path, *command.split(), *flags, "--help")
    assert f"tagger {command} " in text
    assert set(pinned["choices"]) - set(re.findall(r"[\w-]+", text)) == set()


@for_each("call", "json")
def test_a_call_prints_its_json_fields(release, call, dj):
    found = released.followed_fields(dj) if "follow" in call else released.printed_fields(dj, call)
    assert set(release.interface["json"][call]) - found == set()


@for_each("name", "signatures")
def test_a_function_takes_its_arguments(release, name):
    signature = inspect.signature(getattr(tagger, name))
    pinned = release.interface["signatures"][name]
    required = [argument for argument, _, default in pinned if default is None]
    assert list(signature.bind(*required).arguments) == required
    signature.bind(**{argument: None for argument, _, _ in pinned})
    for argument, _, default in pinned:
        assert default is None or str(signature.parameters[argument].default) == default


@only_first
def test_the_documented_program_runs_and_the_types_have_their_members(release, dj):
    path = dj / "music" / "untagged.mp3"
    assert tagger.restore(path)
    assert (tagger.read(path), tagger.restore(path)) == (None, False)
    analysis = tagger.analyze(str(path), key_method="krumhansl")
    track = tagger.retag(path, notation="camelot", keep_key=False, force=True)
    assert tagger.read(path) == track
    assert track.key == tagger.Key.parse(track.key.camelot) == tagger.Key(0, False)
    assert track.key.transposed(2).format(tagger.Notation.OPEN_KEY) == "3d"
    with pytest.raises(tagger.TaggerError) as failure:
        tagger.analyze(dj / "missing.mp3")
    with pytest.raises(ValueError, match="guess"):
        tagger.analyze(path, key_method="guess")
    examples = {"Key": track.key, "Track": track, "Analysis": analysis, "FileError": failure.value}
    check_members(release, examples | {"Notation": tagger.Notation.STANDARD})


@only_second
def test_the_documented_program_for_a_library_runs(release, dj, monkeypatch):
    monkeypatch.chdir(dj)
    released.tagger(dj, "retag", "music")
    track, other = tagger.retag("music/flac.flac", notation="camelot"), dj / "music" / "mp3.mp3"
    ranking = {"by": "key", "any_tempo": True, "keylock": False, "metric": "cosine"}
    ranking |= {"window": "outro-intro"}
    steps = tagger.suggest(track, limit=2, within=["music"], max_shift=1, **ranking)
    assert [0 <= step.score <= 1 for step in steps] == [True, True]
    ordered = tagger.order(["mixxx:Friday"], arc="rise", first="ogg", **ranking)
    assert [step.track.title for step in ordered] == ["ogg", "wav"]
    assert (ordered[0].score, ordered[0].mix_out, ordered[0].mix_in) == (None, None, None)
    delivery = tagger.export("traktor", [track, *steps], output="next.nml", cues=True, **ranking)
    assert (delivery.written, (dj / "next.nml").exists()) == (3, True)
    samples = np.concatenate([support.music(key, seconds=60, rate=8000) for key in ("C", "F#")])
    analysis = tagger.analyze_samples(samples, 8000)
    assert [has_member(analysis, f"key_changes.{name}") for name in ("start", "key")] == [True] * 2
    match = tagger.match(track, other, beats=4)
    examples = {"Track": track, "Analysis": analysis, "Step": steps[0], "Match": match}
    check_members(release, examples | {"Delivery": delivery})
    assert {*release.interface["signatures"], *release.interface["members"]} <= {*dir(tagger)}
    assert tagger.__version__ in released.tagger(dj, "--version")


@only_second
def test_the_apps_routes_give_their_fields(release, dj):
    found = released.route_fields(dj)
    lost = {call: set(fields) - found[call] for call, fields in release.interface["routes"].items()}
    assert {call: fields for call, fields in lost.items() if fields} == {}


# What a release stored


@for_each("name", "analyses")
def test_a_tagged_file_opens_whole_and_is_not_changed_by_that(release, name, dj):
    track, shown = tagger.read(dj / name), release.stored["tracks"][name]
    assert (str(track.key), track.bpm) == (shown["key"], pytest.approx(shown["bpm"], abs=0.01))
    parts = [[value.real, value.imag] for value in track.analysis.tiv]
    np.testing.assert_allclose(parts, shown["tiv"], atol=1e-4)
    for member, expected in release.stored["analyses"][name].items():
        value = getattr(track.analysis, member)
        assert (str(value) if isinstance(expected, str) else value) == pytest.approx(expected)
    (line,) = json_lines(dj, "show", name)
    assert known_part(line, shown) == shown
    assert (dj / name).read_bytes() == (release.files / name).read_bytes()


@both
def test_the_index_opens_whole_without_the_tags(release, dj):
    tracks = release.stored["tracks"]
    for name in tracks:
        (dj / name).write_bytes(b"")
    with released.app_of(dj) as app:  # An export would look at the files, and leave them out.
        found = released.by_name(dj, app.get("/tracks"))
    assert found.keys() == tracks.keys()
    assert known_part(found, tracks) == tracks
    shutil.copy(release.files / "music" / "opus.opus", dj / "music")
    assert len(json_lines(dj, "suggest", "opus", "--any-tempo", "--limit", 3)) == 3


@both
def test_the_index_gets_the_details_of_its_files_and_no_file_changes(release, dj):
    names = release.stored["tracks"]
    before = released.digests(dj, names)
    found = released.by_name(dj, json_lines(dj, "list"))
    assert {name for name, track in found.items() if track["added"]} == names.keys()
    assert [track["comment"] for track in found.values() if "Energy" in track["comment"]] == []
    assert released.digests(dj, names) == before


@pytest.mark.parametrize("retagged", [False, True], ids=["as released", "tagged again"])
@only_first
def test_corrections_stay_and_restore_gives_the_original_bytes(retagged, dj):
    if retagged:
        released.tagger(dj, "retag", "music", "unscanned", "--force", "--notation", "standard")
        found = library_of(dj)
        assert [found[name]["key"] for name in FIRST.stored["corrected"]] == ["F#m", "Db", "Ebm"]
        assert found["music/opus.opus"]["bpm"] == 133
    released.tagger(dj, "restore", "music", "unscanned")
    originals = FIRST.stored["originals"]
    assert digests(dj, originals) == originals
    mp3, opus, mp4 = (mutagen.File(dj / name) for name in FIRST.stored["corrected"])
    assert (mp3["TKEY"], opus["INITIALKEY"], opus["BPM"]) == ("F#m", ["3B"], ["133"])
    assert mp4["----:com.apple.iTunes:initialkey"] == [b"Ebm"]
    assert not any("tagger" in name.lower() for file in (mp3, opus, mp4) for name in file)


@pytest.mark.parametrize("indexed", [True, False], ids=["with its index", "copied elsewhere"])
@only_first
def test_an_upgrade_says_so_and_keeps_corrections_and_the_way_back(indexed, dj):
    if not indexed:
        (dj / "home" / "index-1.sqlite").unlink()
    old = json_lines(dj, "show", "music", "unscanned")
    assert [(line["grid"], line["cues"], line["energy_level"]) for line in old] == [
        (None, [], None)
    ] * len(FIRST.stored["tracks"])
    done = support.run_tagger("retag", "music", "unscanned", cwd=dj)
    assert done.returncode == 0
    assert f"An older tagger tagged {len(FIRST.stored['tracks'])} files" in done.stderr
    for name, shown in FIRST.stored["tracks"].items():
        track = tagger.read(dj / name)
        assert (str(track.key), track.bpm) == (shown["key"], pytest.approx(shown["bpm"], abs=0.5))
        assert (track.energy_level in range(1, 11), track.cues[0].kind) == (True, "start")
    assert [tagger.read(dj / name).confidence for name in FIRST.stored["corrected"]] == [1, 1, 1]
    assert tagger.read(dj / "music/opus.opus").grid is None  # The DJ says 133, and we heard 120.
    assert "0 tagged, 10 unchanged" in released.tagger(dj, "retag", "music", "unscanned")
    released.tagger(dj, "restore", "music", "unscanned")
    originals = FIRST.stored["originals"]
    assert digests(dj, originals) == originals


@only_first
def test_the_settings_are_understood(dj):
    (status,) = json_lines(dj, "service", "status")
    assert [Path(folder).resolve() for folder in status["folders"]] == [(dj / "music").resolve()]
    released.tagger(dj, "restore", "music/untagged.mp3")
    released.tagger(dj, "retag", "music/untagged.mp3")
    assert mutagen.File(dj / "music/untagged.mp3")["TKEY"] == "8B"


@pytest.mark.parametrize("synced", [False, True], ids=["as released", "synced again"])
@only_first
def test_mixxxs_library_is_undone(synced, dj):
    mixxx = mixxx_of(dj)
    if synced:
        keys = mixxx.sql("SELECT key_id FROM library")
        members = set(mixxx.sql("SELECT * FROM crate_tracks"))
        assert "Keys: 0 changed" in released.tagger(dj, "mixxx", "sync")
        assert mixxx.sql("SELECT key_id FROM library") == keys
        assert members <= set(mixxx.sql("SELECT * FROM crate_tracks"))
        assert mixxx.crate("Friday") == ["ogg.ogg", "wav.wav"]
        # Mixxx 2.5 needs the key's text, in field 2. The DJ's own key is left as it is.
        textless = "SELECT title FROM library WHERE substr(keys, 3, 1) != x'12'"
        assert mixxx.column(textless) == ["aiff"]
    assert table_digests(mixxx.path, dj.as_posix()) != FIRST.stored["mixxx_tables"]
    released.tagger(dj, "mixxx", "sync", "--remove")
    assert table_digests(mixxx.path, dj.as_posix()) == FIRST.stored["mixxx_tables"]


LISTS = [
    "export m3u8 music/mp4.m4a --name set -o outputs",
    "export traktor music/mp4.m4a -o outputs/set.nml",
    "export rekordbox music/mp4.m4a -o outputs/set.xml",
    "export serato music/mp4.m4a -o outputs/set.crate",
]


@pytest.mark.parametrize(
    ("release", "call"),
    [
        *((release, call) for release in (FIRST, SECOND) for call in LISTS),
        (FIRST, "match music/mp4.m4a music/ogg.ogg --beats 4 --plot outputs/curve.webp"),
        # Only its receipt in the data folder tells a mix from a recording of the DJ's.
        (SECOND, "mix music/mp3.mp3 music/ogg.ogg --beats 4 --shift 0 -o outputs/mix.ogg"),
    ],
    ids=str,
)
def test_an_output_of_the_release_is_still_ours_to_replace(call, dj):
    before = {path: path.read_bytes() for path in (dj / "outputs").iterdir()}
    released.tagger(dj, *call.split())
    assert set((dj / "outputs").iterdir()) == before.keys()
    assert sum(path.read_bytes() != content for path, content in before.items()) == 1
