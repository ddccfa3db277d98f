"""What holds for the libraries of all programs."""

import random
import shutil

import pytest

import playlist_support as support
from integrations.common import snapshot
from integrations.common.libraries import read_library
from integrations.registry import Program
from playlist_support import from_root, write_crate
from tagger.errors import FileError
from tagger.settings.values import Settings
from tagger.workflows.context import Events
from tagger.workflows.folders import MusicFolder, music_folders
from tagger.workflows.playlists import list_playlists

pytestmark = pytest.mark.usefixtures("home")


def test_a_database_that_changes_while_it_is_copied_is_copied_again(tmp_path, monkeypatch):
    path, copy_file, changes = tmp_path / "a.db", shutil.copyfile, [b"second"]
    path.write_bytes(b"first")

    def interrupted(source, target):
        copy_file(source, target)
        if changes:
            path.write_bytes(changes.pop())

    monkeypatch.setattr(shutil, "copyfile", interrupted)
    monkeypatch.setattr(snapshot, "_PAUSE_SECONDS", 0)
    with snapshot.copied(path) as copy:
        assert copy.read_bytes() == b"second"
    changes += [bytes([n]) for n in range(20)]
    with pytest.raises(FileError, match="keeps changing"), snapshot.copied(path):
        pass


@pytest.mark.parametrize("kind", ["crate", "serato 4", "mixxx"])
def test_damaged_libraries_are_read_or_refused(tmp_path, files, kind, request):
    if kind == "crate":
        path = library = write_crate(tmp_path / "a.crate", files)
    elif kind == "mixxx":
        path, library = request.getfixturevalue("mixxx").path, Program.MIXXX
    else:
        crates = {(4, 2, "A"): [(1, from_root(file)) for file in files]}
        path = support.write_serato_4(tmp_path / "master.sqlite", {1: "root.sqlite"}, crates)
        library = Program.SERATO
    settings = Settings(mixxx_dir=path.parent, serato_dir=path.parent)
    whole, draw, outcomes = path.read_bytes(), random.Random(2), set()
    used = [place for place, byte in enumerate(whole) if byte]
    for _ in range(120):
        damaged = bytearray(whole)
        for place in draw.sample(used, draw.randrange(1, 6)):
            damaged[place] = draw.randrange(256)
        path.write_bytes(damaged)
        try:
            outcomes |= {len(each.members()) for each in read_library(library, settings).playlists}
        except FileError as error:
            outcomes.add(error.path)
    assert {path, 3} <= outcomes


def test_all_programs_lists_and_folders(home, mixxx, files, tmp_path):
    elsewhere = [home / "Downloads/2026/x/1.mp3", home / "Downloads/2026/y/2.mp3", home / "3.mp3"]
    elsewhere.append(home / "Documents/Native Instruments/Factory Sounds/demo.mp3")
    for file in elsewhere:
        file.parent.mkdir(parents=True, exist_ok=True)
    support.traktor_collection(home, {"Set": [files[2], *elsewhere, home / "gone/4.mp3"]})
    for folder in (files[0].parent, tmp_path / "unplugged"):
        mixxx.sql("INSERT INTO directories VALUES (?)", folder.as_posix())
    (broken := home / "broken.xml").write_text("<DJ_PLAYLISTS>")
    settings, events = Settings(mixxx_dir=mixxx.folder, rekordbox_library=broken), Events()
    programs = [each.source.library for each in list_playlists(settings, events)]
    assert programs == [Program.MIXXX] * 4 + [Program.TRAKTOR]
    assert [error.path for error in events.failures] == [broken]
    assert music_folders(settings, events) == [
        MusicFolder(files[0].parent, (Program.MIXXX, Program.TRAKTOR), 3),
        MusicFolder(home / "Downloads/2026", (Program.TRAKTOR,), 2),
    ]
