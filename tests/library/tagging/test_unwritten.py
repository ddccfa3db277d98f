"""Files that play, but that we cannot or may not write."""

import pytest
from mutagen.id3 import TIT2
from mutagen.wave import WAVE

from audio_files import make_audio
from library_support import indexed, json_lines, key_in, logged, song, watching
from support import music_sound
from tagger import api
from tagger.errors import FileError
from tagger.library.files import scan
from tagger.library.index.database import index_path
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.tag_file import tag_file
from tagger.system.folders import settings_path
from tagger.tags import store


def states(done):
    return [(line["status"], line["unwritten"], line["key"]) for line in json_lines(done)]


def retitle(path, title):
    audio = WAVE(path)
    audio.add_tags()
    audio.tags.add(TIT2(text=title))
    audio.save()


def is_left_by_the_watcher(path):
    with Index() as index:
        return TagOptions(unattended=True).is_done(*index.look_up(path))


@pytest.mark.parametrize("why", ["flag", "setting", "permission"])
def test_one_analysis_serves_until_the_file_is_written(tmp_path, tagger, decoded, why):
    path = song(tmp_path / "a.wav")
    before, flags = path.read_bytes(), ["--no-write"] * (why == "flag")
    settings_path().write_text("write_tags = false" * (why == "setting"))
    path.chmod(0o444 if why == "permission" else 0o644)
    done = tagger("retag", tmp_path, "--json", *flags)
    assert states(done) == [("indexed", why, "Am")]
    assert "1 indexed, 0 keys changed, 0 failed" in done.stderr
    done = tagger("retag", tmp_path, "--json", *flags)
    assert states(done) == [("unchanged", why, "Am")]
    assert "not written: 1 file" in done.stderr
    (shown,) = json_lines(tagger("show", path, "--json"))
    assert (shown["key"], shown["tagged"], "index" in shown["note"]) == ("Am", False, True)
    assert [line["key"] for line in json_lines(tagger("order", tmp_path, "--json"))] == ["Am"]
    assert (path.read_bytes(), is_left_by_the_watcher(path)) == (before, why != "setting")

    settings_path().unlink()
    path.chmod(0o644)
    assert states(tagger("retag", tmp_path, "--json")) == [("tagged", None, "Am")]
    assert (key_in(path), decoded) == ("Am", [path])


def test_an_analysis_follows_its_audio_through_moves_titles_and_swaps(tmp_path, tagger, decoded):
    one, other = song(tmp_path / "old/a.wav"), song(tmp_path / "old/b.wav", "C")
    gone = song(tmp_path / "old/c.wav", "E")
    tagger("retag", tmp_path / "old", "--no-write")
    moved = gone.rename(tmp_path / "c.wav")
    one.rename(tmp_path / "swap"), other.rename(one), (tmp_path / "swap").rename(other)
    assert "1 track no longer there" in tagger("retag", tmp_path / "old", "--no-write").stderr
    retitle(moved, "Moved")
    assert [line["key"] for line in json_lines(tagger("order", moved, "--json"))] == ["E"]
    tagger("retag", moved, "--no-write")
    assert (indexed(), len(decoded)) == ({one: "C", other: "Am", moved: "E"}, 3)
    with Index() as index:
        assert index.get(moved).title == "Moved"
    tagger("retag", song(one, "D"), "--no-write")
    tagger("retag", other, "--no-write", "--bpm-range=40-80")
    assert (indexed()[one], len(decoded)) == ("D", 5)


def test_no_write_leaves_tags_that_are_up_to_date_or_not(tmp_path, tagger, decoded):
    tagger("retag", path := song(tmp_path / "a.wav"))
    path = path.rename(tmp_path / "b.wav")
    assert states(tagger("retag", path, "--json", "--no-write")) == [("unchanged", None, "Am")]
    tagger("retag", path, "--no-write", "--notation=camelot")
    assert key_in(path) == "Am"
    tagger("retag", path, "--notation=camelot")
    assert (key_in(path), len(decoded)) == ("8A", 1)


def test_a_folder_that_becomes_writable_is_noticed(tmp_path, tagger, decoded, monkeypatch):
    path = song(tmp_path / "a.wav")
    with monkeypatch.context() as patch:
        patch.setattr("os.access", lambda place, mode: not place.is_dir())
        assert "its folder is read-only" in tagger("retag", tmp_path).stdout
        assert is_left_by_the_watcher(path)
    assert not is_left_by_the_watcher(path)
    assert ("1 tagged" in tagger("retag", tmp_path).stdout, len(decoded)) == (True, 1)


@pytest.mark.parametrize(
    ("name", "flags", "called"),
    [("a.webm", "-c:a libopus", "WebM"), ("a.wav", "-rf64 always", "RF64")],
)
def test_a_format_without_our_tags_is_indexed(tmp_path, tagger, decoded, name, flags, called):
    (music := tmp_path / "music").mkdir()
    path = make_audio(music / name, music_sound(seconds=8), flags)
    before = path.read_bytes()
    assert called in tagger("retag", music).stdout
    path = path.rename(music / f"moved {name}")
    assert states(tagger("retag", music, "--json")) == [("indexed", "format", "Am")]
    assert (indexed(), len(decoded)) == ({path: "Am"}, 1)
    assert "0 restored, 1 unchanged, 0 failed" in tagger("restore", music).stdout
    with pytest.raises(FileError, match=called):
        api.retag(path)
    assert path.read_bytes() == before


def test_restore_fails_only_where_tags_of_ours_may_be_left(tmp_path, tagger):
    (tmp_path / "empty.mp3").touch()
    (tmp_path / "text.mp3").write_text("not music")
    tagger("retag", path := song(tmp_path / "a.mp3"))
    path.write_bytes(path.read_bytes()[:400])
    assert "0 restored, 2 unchanged, 1 failed" in tagger("restore", tmp_path, status=1).stdout


def test_a_known_analysis_is_no_reason_to_tag_half_a_download(tmp_path, tagger):
    path = song(tmp_path / "a.mp3")
    path.write_bytes(path.read_bytes()[:-20_000])
    tagger("retag", path, "--no-write")
    result = tag_file(scan.look_at(path), TagOptions(unattended=True, index=index_path()))
    assert (result.entry.unwritten, store.read(path).tagged) == ("unfinished", False)


def test_the_watcher_keeps_to_the_setting_and_catches_up_after_it(tmp_path):
    path = song(tmp_path / "a.wav")
    before = path.read_bytes()
    settings_path().write_text("write_tags = false")
    with watching(tmp_path):
        logged(f"indexed {path}: Am, not written")
    assert (path.read_bytes(), indexed()) == (before, {path: "Am"})
    settings_path().unlink()
    with watching(tmp_path):
        logged(f"tagged {path}")
    assert store.read(path).analysis
