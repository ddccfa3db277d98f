"""The commands' output in the real program."""

import subprocess
from pathlib import Path

import pytest

import support
from integrations.mixxx.locate import is_running
from integrations.mixxx.sync import FOLLOW_TITLE
from mixxx_support import RUN_MIXXX, Library, following, indexed, play, queue_list, real_mixxx

KEYS = {"m Régine.wav": "Am", "z R&B <live>.wav": "F#", "a 音楽 100%.wav": "Em", "k.wav": "C"}


@pytest.fixture
def tracks(tmp_path):
    """Real files with made-up analyses, so that Mixxx can have the keys only from us."""
    paths = [support.write_music(tmp_path / "Müsik & <so>" / name, seconds=30) for name in KEYS]
    return indexed(
        [support.made_up_track(path, KEYS[path.name], seed=seed) for seed, path in enumerate(paths)]
    )


def tagger(*arguments):
    done = support.run_tagger(*arguments)
    assert done.returncode == 0, done.stderr
    return done


def test_mixxx_shows_our_playlist_in_order_and_our_crate(tracks, tmp_path):
    mixxx = Library(tmp_path / "mixxx")
    scanned = mixxx.scan(tracks[1].path, "Db")
    export = ("export", "mixxx", "--mixxx-dir", mixxx.folder, "--name", "A é & <b>", "--keep-order")
    paths = [track.path for track in tracks]
    tagger(*export, *paths[:3])
    tagger("mixxx", "sync", "--mixxx-dir", mixxx.folder)
    with real_mixxx(mixxx, paths[:2]) as xdotool:
        assert is_running(mixxx.path)
        assert not is_running(Library(tmp_path / "other").path)
        assert queue_list(mixxx, xdotool, "Playlists", 3) == list(KEYS)[:3]
        assert "Mixxx is running" in tagger(*export, *reversed(paths)).stderr
        assert sorted(queue_list(mixxx, xdotool, "Crates", 4)) == sorted(KEYS)
        assert queue_list(mixxx, xdotool, "Playlists", 4) == list(reversed(KEYS))
    # Mixxx has loaded, completed and saved these two, and spelled our keys in its own way.
    loaded = mixxx.sql("SELECT id, key FROM library WHERE samplerate > 0 ORDER BY id")
    assert loaded[:2] == [(scanned, "F♯/G♭"), (2, "Am")]
    assert "Keys: 0 changed" in tagger("mixxx", "sync", "--mixxx-dir", mixxx.folder).stdout


def test_mixxx_resolves_every_entry_of_our_nml_and_rescans_without_duplicates(tracks, tmp_path):
    support.require(RUN_MIXXX, "mixxx", "Xvfb", "xdotool", "sqlite3")
    mixxx = Library(tmp_path / "mixxx")
    paths = [track.path for track in tracks]
    nml = mixxx.folder / "collection.nml"
    tagger("export", "traktor", *paths, "--keep-order", "--name", "é & <b>", "-o", nml)
    tagger(
        "export", "mixxx", *paths[:3], "--keep-order", "--name", "S", "--mixxx-dir", mixxx.folder
    )
    subprocess.run([RUN_MIXXX, mixxx.folder, paths[0].parent], check=True, capture_output=True)
    assert mixxx.sql(
        "SELECT name, location, key FROM traktor_playlist_tracks "
        "JOIN traktor_playlists ON traktor_playlists.id = playlist_id "
        "LEFT JOIN traktor_library ON traktor_library.id = track_id ORDER BY position"
    ) == [("-->é & <b>", str(track.path), str(track.key)) for track in tracks]
    assert mixxx.playlist("S") == list(KEYS)[:3]
    assert mixxx.column("SELECT fs_deleted FROM track_locations") == [0] * len(KEYS)
    # The last track is as Mixxx's scanner left it, with no key.
    assert "Keys: 1 changed" in tagger("mixxx", "sync", "--mixxx-dir", mixxx.folder).stdout


def test_follow_keeps_up_with_mixxx_playing_and_restarting(tracks, tmp_path):
    mixxx = Library(tmp_path / "mixxx")
    paths = [track.path for track in tracks]
    with following(mixxx, "--json") as follow:
        follow.said("Waiting for a track")

        def expect(number):
            answer = follow.answer(number)
            assert answer["path"] == str(paths[number - 1])
            names = [Path(each["path"]).name for each in answer["suggestions"]]
            assert sorted(names) == sorted(list(KEYS)[number:])
            assert mixxx.playlist(FOLLOW_TITLE) == names
            return names

        with real_mixxx(mixxx, paths[:2]) as xdotool:
            play(mixxx, xdotool, 1)
            assert expect(1) == queue_list(mixxx, xdotool, "Playlists", 3)
            play(mixxx, xdotool, 2)
            expect(2)
        with real_mixxx(mixxx, paths[2:3]) as xdotool:
            play(mixxx, xdotool, 1)
            expect(3)
    assert mixxx.history() == list(KEYS)[:3]
