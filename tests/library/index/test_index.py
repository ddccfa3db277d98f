import random
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from support import ODDEST, put, synthetic_track
from tagger.errors import TaggerError
from tagger.library.catalog import catalog
from tagger.library.index.database import index_path
from tagger.library.index.index import Index


@pytest.fixture
def index():
    with Index() as index:
        yield index


def filled(folder, count=30):
    with Index() as index:
        put(index, (synthetic_track(folder / f"{n}.mp3", seed=n) for n in range(count)))


def test_a_track_comes_back_with_any_name(index, tmp_path):
    path = tmp_path / f"it's {ODDEST}; DROP TABLE files.mp3"
    put(index, [synthetic_track(path, "F#m", artist="a\0\udcff", title="%")])
    track = index.get(path)
    assert (track.path, str(track.key), track.artist, track.title) == (
        path,
        "F#m",
        "a\0\udcff",
        "%",
    )
    assert index.get(tmp_path / "other.mp3") is None


def test_catalog_ids_and_tracks_agree_and_ids_are_stable(index, tmp_path):
    filled(tmp_path, 510)
    ids, _ = index.catalog()
    put(index, [synthetic_track(tmp_path / "3.mp3", "Db")])
    index.forget([tmp_path / "509.mp3"])
    put(index, [synthetic_track(tmp_path / "new.mp3", None)])
    after, rows = index.catalog()
    assert after.tolist() == [*ids[:-1], ids[-1] + 1]
    assert rows.tobytes() == catalog.rows_of(index.tracks()).tobytes()
    assert [track.path.stem for track in index.by_ids(ids[[7, 509, 3]])] == ["7", "3"]


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("ROYKSOPP eple", ["1"]),
        (["bjo\u0308rk", "its"], ["2"]),
        ("strasse_4", ["Straße 4"]),
        ("КИНО", ["Straße 4"]),
        ("%", []),
        ("eple bjork", []),
        ("", []),
    ],
)
def test_search_ignores_case_and_accents(index, tmp_path, words, names):
    put(index, [synthetic_track(tmp_path / "1.mp3", artist="Röyksopp", title="Eple")])
    put(index, [synthetic_track(tmp_path / "2.mp3", artist="Björk", title="It’s Oh So Quiet")])
    put(index, [synthetic_track(tmp_path / "Straße 4.mp3", artist="Кино")])
    assert [track.path.stem for track in index.search(words)] == names


def test_a_folder_does_not_include_its_namesakes(index, tmp_path):
    for name in ("a/1.mp3", "a b/2.mp3", "a0/3.mp3", "a.mp3"):
        put(index, [synthetic_track(tmp_path / name)])
    assert list(index.known([tmp_path / "a"])) == [str(tmp_path / "a/1.mp3")]


def test_rows_of_another_version_are_made_again(index, tmp_path):
    filled(tmp_path)
    before = index.catalog()[1].tobytes()
    with closing(sqlite3.connect(index_path())) as connection, connection:
        connection.execute("UPDATE features SET version = 0, features = x'00' WHERE id % 2")
    assert index.catalog()[1].tobytes() == before


@pytest.mark.parametrize(
    "damage",
    ["PRAGMA user_version = 99", "DROP TABLE records", "UPDATE records SET record = x'01'", None],
)
def test_an_unusable_index_is_set_aside(tmp_path, caplog, damage):
    filled(tmp_path)
    if damage:
        with closing(sqlite3.connect(index_path())) as connection, connection:
            connection.execute(damage)
    else:
        index_path().write_bytes(b"not a database" * 100)
    with Index() as index:
        assert list(index.tracks()) == []
        put(index, [synthetic_track(tmp_path / "a.mp3")])
        assert len(index) == 1
    assert "`tagger retag`" in caplog.text
    assert index_path().with_suffix(".damaged").exists()


def test_random_damage_never_crashes(tmp_path):
    filled(tmp_path)
    whole = index_path().read_bytes()
    chance = random.Random(1)
    for _ in range(50):
        damaged = bytearray(whole)
        for _ in range(chance.choice([1, 30, 300])):
            damaged[chance.randrange(chance.choice([100, 8192, len(whole)]))] = chance.randrange(
                256
            )
        index_path().write_bytes(damaged[: chance.choice([None, None, None, len(whole) // 2])])
        with Index() as index:
            index.known([tmp_path]), index.catalog(), index.search("1"), list(index.tracks())
            put(index, [synthetic_track(tmp_path / "new.mp3")])
            index.failures(10), index.held(tmp_path)
        with Index() as index:
            put(index, [synthetic_track(tmp_path / "new.mp3", "C")])
            assert str(index.get(tmp_path / "new.mp3").key) == "C"


def test_an_index_deleted_while_open_is_made_again(index, tmp_path):
    put(index, [synthetic_track(tmp_path / "a.mp3")])
    index_path().unlink()
    put(index, [synthetic_track(tmp_path / "b.mp3")])
    with Index() as other:
        assert [track.path.name for track in other.tracks()] == ["b.mp3"]


def test_an_impossible_place_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(TaggerError, match=r"cannot use the index.*TAGGER_HOME"):
        len(Index(tmp_path / "file" / "index.sqlite"))


def test_processes_can_create_and_fill_it_at_once(index):
    script = """import sys; from pathlib import Path
from tagger.library.index.entry import IndexEntry; from tagger.library.index.index import Index
print(flush=True); sys.stdin.read()
for n in range(40):
    path = Path(f"/{sys.argv[1]}/{n}")
    with Index() as index:
        index.store([IndexEntry(path, "", "", "", b"", None, None, "", "", b"", 1, b"")])"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-c", script, name], **pipes) for name in "abcd"]
    for writer in writers:
        writer.stdout.readline()
        writer.stdout.close()
    for writer in writers:
        writer.stdin.close()
    assert [writer.wait(120) for writer in writers] == [0] * 4
    assert len(index) == 160
