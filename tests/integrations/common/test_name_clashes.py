from pathlib import Path

import pytest

import tagger
from integrations.common import origins
from integrations.registry import Program
from mixxx_support import Library, indexed, stub_tracks
from playlist_support import read, traktor_collection, write_nml
from support import run_tagger
from tagger.settings.values import PlaylistExport, Settings
from tagger.workflows.refresh import refresh_exports

pytestmark = pytest.mark.usefixtures("home")

SUFFIXES = {"m3u8": ".m3u8", "traktor": ".nml", "rekordbox": ".xml"}


class Target:
    """Exports to one program, and reads the lists back."""

    def __init__(self, program, home):
        self.program, self.options = program, {}
        if program == "mixxx":
            self.options = {"mixxx_dir": Library(home / "mixxx").folder}
        (home / "Music" / "_Serato_").mkdir()

    def export(self, source, **options):
        return tagger.export(self.program, source, keep_order=True, **self.options, **options)

    def tracks(self, name):
        if self.program in SUFFIXES:
            return read(name + SUFFIXES[self.program])
        return read(f"{self.program}:{'Playlists/' * bool(self.options)}{name}", **self.options)


@pytest.fixture(params=["m3u8", "traktor", "rekordbox", "serato", "mixxx"])
def target(request, home):
    return Target(request.param, home)


def lists_in(path, wedding, club):
    write_nml(path, {"Wedding": {"Warm up": wedding}, "Club": {"Warm up": club}})
    return f"{path}:Wedding/Warm up", f"{path}:Club/Warm up"


def test_namesakes_are_both_kept_and_each_is_refreshed(target, home, files):
    wedding, club = lists_in(home / "dj.nml", files[:1], files[1:2])
    first, second = target.export(wedding), target.export(club)
    assert (first.notices, second.name) == ([], "Warm up (Club)")
    assert "Wedding/Warm up before. That list is kept" in second.advice[0]
    assert [target.tracks(each.name) for each in (first, second)] == [files[:1], files[1:2]]

    lists_in(home / "dj.nml", files[::2], files[1:])
    again = [target.export(source) for source in (wedding, club)]
    assert [(each.name, each.notices) for each in again] == [(first.name, []), (second.name, [])]
    assert [target.tracks(each.name) for each in again] == [files[::2], files[1:]]


def test_a_chosen_name_replaces_and_says_so(target, home, files):
    wedding, club = lists_in(home / "dj.nml", files[:1], files[1:2])
    target.export(wedding, name="Tonight")
    assert "would replace" in target.export(club, name="Tonight", dry_run=True).advice[0]
    assert target.tracks("Tonight") == files[:1]
    said = target.export(club, name="Tonight").advice[0]
    assert said == f'This replaced the earlier list "Tonight", which was made from {wedding}.'
    assert target.tracks("Tonight") == files[1:2]


@pytest.mark.parametrize("note", [None, b"damaged" * 999], ids=["no note", "damaged"])
def test_a_list_of_unknown_origin_is_still_ours_to_replace(target, home, files, tagger_home, note):
    wedding, club = lists_in(home / "dj.nml", files[:1], files[1:2])
    name = target.export(wedding).name
    (notes,) = tagger_home.rglob(origins.FILE_NAME)
    notes.write_bytes(note) if note else notes.unlink()
    assert target.export(club).notices == [f'This replaced the earlier list "{name}".']
    assert target.tracks(name) == files[1:2]


def test_folders_files_and_programs_are_told_apart(home, files):
    for folder in ("a/Gigs", "b/Gigs", "c/Gigs"):
        indexed(stub_tracks(home / folder / "Set", {"x.mp3": "Am"}))
    (home / "Set.m3u").write_text(f"{files[0]}\n")
    traktor_collection(home, {"Set": files[2:]})
    write_nml(home / "old.nml", {"Set": files[:1]})
    sources = [*sorted(home.glob("?/Gigs/Set")), home / "Set.m3u", "traktor:Set", home / "old.nml"]
    names = ["Set", *(f"Set ({each})" for each in ("Gigs", "Gigs 2", "home", "Traktor", "old"))]
    for _ in range(2):
        assert [tagger.export("m3u8", source).name for source in sources] == names
    Path("Set.m3u8").unlink()
    assert tagger.export("m3u8", sources[2]).name == "Set (Gigs 2)"


def test_one_source_under_another_spelling_or_after_an_update_is_no_namesake(home, files):
    collection = traktor_collection(home, {"Gigs": {"Set": files}})
    assert tagger.export("m3u8", f"{collection}:gigs/set").name == "Set"
    assert tagger.export("m3u8", "traktor:Set").name == "Set"
    collection.parent.rename(collection.parent.with_name("Traktor 4.0.0"))
    assert tagger.export("m3u8", "traktor:Gigs/Set").name == "Set"
    assert [tagger.export("m3u8", p).name for p in ("../Music/DJ", files[0].parent)] == ["DJ"] * 2


def test_twins_in_one_folder_are_told_apart(home, files):
    path = write_nml(home / "dj.nml", {"Set": files[:1], "Twin": files[1:2]})
    path.write_text(path.read_text("utf-8").replace("Twin", "Set"), "utf-8")
    names = [tagger.export("m3u8", f"{path}:Set#{number}").name for number in (1, 2, 1, 2)]
    assert names == ["Set", "Set (dj)"] * 2


def test_long_names_stay_apart(home, files):
    name = "é" * 150
    write_nml(
        home / "dj.nml", {folder: {name: [f]} for folder, f in zip("abc", files, strict=True)}
    )
    places = [tagger.export("m3u8", f"../dj.nml:{folder}/{name}").places[0] for folder in "abc"]
    assert list(map(read, places)) == [[file] for file in files]


def test_suggestions_for_two_tracks_of_one_name_are_both_kept(home, files):
    seeds = indexed(stub_tracks(home, {"one/Intro.mp3": "Am", "two/Intro.mp3": "Em"}))
    for seed in seeds * 2:
        assert run_tagger("export", "m3u8", "--for", seed.path).returncode == 0
    assert {path.stem for path in Path().iterdir()} == {"after Intro", "after Intro (two)"}


def test_the_watcher_logs_a_replacement(home, files):
    tagger.export("m3u8", files[:1], output="set.m3u8")
    playlist = PlaylistExport(format=Program.M3U8, output=Path("set.m3u8").absolute())
    settings = Settings(playlists=(playlist,))
    assert any("replaced the earlier list" in line for line in refresh_exports(settings))
    assert not any("replaced" in line for line in refresh_exports(settings))
