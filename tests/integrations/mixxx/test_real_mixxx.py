"""The commands' output in the real program: Mixxx 2.3, or 2.5 with MIXXX_VERSION=2.5."""

import shutil
from pathlib import Path

import mutagen
import pytest
from mutagen.id3 import TBPM

import clicks
import support
from integrations.mixxx import beats
from integrations.mixxx.locate import is_running
from integrations.mixxx.sync import FOLLOW_TITLE
from mixxx_support import (
    HOT_CUE,
    INTRO,
    OUTRO,
    SOUND,
    VERSION,
    Library,
    analysed,
    following,
    indexed,
    play,
    queue_list,
    real_mixxx,
    scan_in_mixxx,
)
from tagger.analysis.rhythm.grid import Grid, GridPart

KEYS = {"m Régine.wav": "Am", "z R&B <live>.wav": "F#", "a 音楽 100%.wav": "Em", "k.wav": "C"}


@pytest.fixture
def tracks(tmp_path):
    """Real files with synthetic analyses, so that Mixxx can have the keys only from us."""
    paths = [support.write_music(tmp_path / "Müsik & <so>" / name, seconds=30) for name in KEYS]
    return indexed(
        [
            support.synthetic_track(path, KEYS[path.name], seed=seed)
            for seed, path in enumerate(paths)
        ]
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
    # Mixxx has loaded, completed and saved these two; 2.3 spells keys in its own way.
    loaded = mixxx.sql("SELECT id, key FROM library WHERE samplerate > 0 ORDER BY id")
    assert loaded[:2] == [(scanned, "F♯/G♭" if VERSION == "2.3" else "F#"), (2, "Am")]
    assert "Keys: 0 changed" in tagger("mixxx", "sync", "--mixxx-dir", mixxx.folder).stdout


def test_a_key_survives_loading_saving_and_tag_export_and_one_without_text_is_repaired(tmp_path):
    paths = [support.write_music(tmp_path / "music" / f"{n}.flac", seconds=30) for n in (1, 2)]
    indexed([support.synthetic_track(path, "Em", seed=seed) for seed, path in enumerate(paths)])
    mixxx = Library(tmp_path / "mixxx")
    for path in paths:
        mixxx.scan(path, "Db")
        tags = mutagen.File(path)
        tags["INITIALKEY"] = "Em"
        tags.save()
    sync = ("mixxx", "sync", "--mixxx-dir", mixxx.folder)

    assert "Keys: 2 changed" in tagger(*sync).stdout
    sound = mixxx.sql("SELECT key, keys FROM library WHERE id = 1")
    mixxx.sql("UPDATE library SET keys = x'08112001' WHERE id = 2")  # As the first release wrote.
    with real_mixxx(mixxx, paths, "[Library]\nSyncTrackMetadataExport 1\n") as xdotool:
        play(mixxx, xdotool, 1)
        play(mixxx, xdotool, 2)
    assert mixxx.column("SELECT samplerate > 0 FROM library") == [1, 1]
    assert [mutagen.File(path)["TITLE"] for path in paths] == [["1"], ["2"]]
    first, second = mixxx.column("SELECT key FROM library")
    assert (first, second or "") == ("Em", "Em" if VERSION == "2.3" else "")
    assert mutagen.File(paths[0])["INITIALKEY"] == ["Em"]
    assert "Repaired 1 key " in tagger(*sync).stdout
    assert mixxx.sql("SELECT key, keys FROM library WHERE id = 2") == sound
    assert "Keys: 2 put back" in tagger(*sync, "--remove").stdout
    assert mixxx.column("SELECT key FROM library") == ["Db", "Db"]


def test_our_grid_and_cues_survive_a_load_and_lie_on_the_clicks_in_every_format(tmp_path):
    files = clicks.write_all(tmp_path / "music")
    if VERSION == "2.5":
        del files["adts"]  # It cannot play raw AAC.
    tracks = {name: clicks.track(path) for name, path in files.items()}
    start = clicks.FIRST
    two_parts = Grid((GridPart(start, 120.0), GridPart(start + 4, 240.0)), 1.0)
    tracks["lavc"] = clicks.track(files["lavc"], grid=two_parts)
    late = clicks.track(shutil.copy(files["wav"], tmp_path / "late.wav"))
    indexed([*tracks.values(), late])
    mixxx = Library(tmp_path / "mixxx")
    place = ("--mixxx-dir", mixxx.folder)
    tagger("export", "mixxx", *files.values(), "--keep-order", "--cues", *place)
    late_id, written = mixxx.scan(late.path), mixxx.sql("SELECT * FROM cues")
    with real_mixxx(mixxx, samplers=[*files.values(), late.path]):
        analysed(mixxx, len(files) + 1)
        assert "the cues of 1 track" in tagger("mixxx", "sync", "--cues", *place).stderr

    assert mixxx.sql("SELECT * FROM cues")[: len(written)] == written
    log = (mixxx.folder / "mixxx.log").read_bytes()
    assert log.count(b"Beat calculation skips analyzing") == len(files)
    errors = {}
    for track_id, name in enumerate(files, 1):
        sql = "SELECT samplerate, beats, beats_version, beats_sub_version FROM library WHERE id = ?"
        ((rate, *stored),) = mixxx.sql(sql, track_id)
        assert stored[1:] == ["BeatMap-1.0" if name == "lavc" else "BeatGrid-2.0", "tagger"]
        grid = beats.read(beats.StoredGrid(*stored), rate)
        # Where Mixxx's own decoder and analyser found the first click to begin and the last to end.
        (sound,), (intro,), (outro,) = (
            mixxx.cues(track_id, kind) for kind in (SOUND, INTRO, OUTRO)
        )
        first, last = sound.start, sound.start + sound.length - clicks.CLICK_SECONDS
        ours = [cue.start for cue in mixxx.cues(track_id, HOT_CUE)]
        ours += intro.start, intro.start + intro.length, outro.start
        ours += grid.nearest_beat(first), grid.nearest_beat(last)
        heard = [first + beat / 2 for beat in (0, 4, 5, 7, 0, 4, 7, 0)] + [last]
        errors[name] = round(1000 * max(abs(a - b) for a, b in zip(ours, heard, strict=True)), 2)
    print(errors)
    assert max(errors.values()) < 5

    # The track that Mixxx held gets its cues now, and the rest are still known as ours.
    assert (
        f"1 of {len(files) + 1} tracks changed" in tagger("mixxx", "sync", "--cues", *place).stdout
    )
    assert len(mixxx.cues(late_id, HOT_CUE)) == 4
    assert [cue.length > 0 for cue in mixxx.cues(late_id) if cue.type in (INTRO, OUTRO)] == [
        True
    ] * 2
    tagger("mixxx", "sync", "--remove", *place)
    assert mixxx.sql("SELECT id FROM library WHERE beats_sub_version = 'tagger'") == []
    assert mixxx.sql("SELECT * FROM cues WHERE type IN (1, 6, 7) AND track_id != ?", late_id) == []


def test_mixxx_resolves_every_entry_of_our_nml_and_rescans_without_duplicates(tracks, tmp_path):
    mixxx = Library(tmp_path / "mixxx")
    paths = [track.path for track in tracks]
    nml = mixxx.folder / "collection.nml"
    tagger("export", "traktor", *paths, "--keep-order", "--name", "é & <b>", "-o", nml)
    tagger(
        "export", "mixxx", *paths[:3], "--keep-order", "--name", "S", "--mixxx-dir", mixxx.folder
    )
    tags = mutagen.File(paths[3])
    tags["TBPM"] = TBPM(text="120")
    tags.save()
    scan_in_mixxx(mixxx, paths[0].parent)
    listed = mixxx.sql(
        "SELECT name, location, key FROM traktor_playlist_tracks "
        "JOIN traktor_playlists ON traktor_playlists.id = playlist_id "
        "LEFT JOIN traktor_library ON traktor_library.id = track_id ORDER BY position"
    )
    assert [row[:2] for row in listed] == [("-->é & <b>", str(path)) for path in paths]
    if VERSION == "2.3":  # 2.5.0 reads MUSICAL_KEY one lower than Traktor writes it.
        assert [row[2] for row in listed] == list(KEYS.values())
    assert mixxx.playlist("S") == list(KEYS)[:3]
    assert mixxx.column("SELECT fs_deleted FROM track_locations") == [0] * len(KEYS)
    # The last track is as Mixxx's scanner left it: no key, and a grid made up from the tempo.
    assert mixxx.sql("SELECT id, bpm FROM library WHERE length(beats)") == [(4, 120)]
    indexed([support.synthetic_track(paths[3], **support.synthetic_rhythm(120.0, 30))])
    synced = tagger("mixxx", "sync", "--cues", "--mixxx-dir", mixxx.folder).stdout
    assert "Keys: 1 changed" in synced
    assert "Added 1 grid" in synced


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


def test_a_moved_and_a_renamed_track_keep_their_cues_and_crate(tmp_path):
    music, mixxx = tmp_path / "music", Library(tmp_path / "mixxx")
    old = [support.write_music(music / f"inbox/{n}.flac", seconds=20 + 5 * n) for n in (1, 2)]
    tags = mutagen.File(old[1])
    tags.update(ARTIST="Ann", TITLE="Dawn")
    tags.save()
    scan_in_mixxx(mixxx, music)
    ids = mixxx.column("SELECT id FROM library ORDER BY duration")
    mixxx.add_crate("Mine", ids)
    for track_id in ids:
        mixxx.add_cue(track_id, HOT_CUE, 5, pad=0, label="mine", rate=48000)
    (music / "house").mkdir()
    new = [old[0].rename(music / "house/1.flac"), old[1].rename(music / "house/Ann - Dawn.flac")]

    tagger("export", "mixxx", *new, "--keep-order", "--name", "S", "--mixxx-dir", mixxx.folder)
    with real_mixxx(mixxx, new) as xdotool:  # It rescans, loads both, and saves them as it quits.
        play(mixxx, xdotool, 1)
        play(mixxx, xdotool, 2)

    assert sorted(mixxx.column("SELECT id FROM library WHERE timesplayed")) == sorted(ids)
    assert mixxx.column("SELECT fs_deleted FROM track_locations") == [0, 0]
    assert mixxx.crate("Mine") == mixxx.playlist("S") == [path.name for path in new]
    for track_id in ids:
        assert [(cue.start, cue.label) for cue in mixxx.cues(track_id, HOT_CUE)] == [(5, "mine")]
