"""A track stays the DJ's own entry when its file moves, and no other file is taken for it."""

import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from mutagen.id3 import TIT2
from mutagen.wave import WAVE

import support
from integrations.common.adapter import ExportTask, NothingToExportError, deliver
from integrations.common.entries import EntryStatus, match
from integrations.mixxx.database import Database
from integrations.mixxx.export import Mixxx
from integrations.mixxx.follow import Follower, PlayNext
from integrations.rekordbox import collection
from integrations.rekordbox.database import last_changes
from integrations.rekordbox.export import Rekordbox
from integrations.serato import export
from integrations.traktor.export import Traktor
from integrations.traktor.location import Location
from mixxx_support import HOT_CUE, Library, indexed
from playlist_support import from_root, read
from tagger.library.files.identity import (
    Description,
    Verdict,
    compare,
    is_another_song,
    is_out_of_reach,
)
from tagger.workflows.context import Events

SECONDS = 200.5
SAME, DOUBTFUL, OTHER = Verdict.SAME, Verdict.DOUBTFUL, Verdict.OTHER
TAGS = {"artist": "Ann", "title": "Dawn"}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE", "APPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))


def track_at(path, seconds=SECONDS, **tags):
    support.write_music(path.with_suffix(".wav"), seconds=0.1).rename(path)
    return support.synthetic_track(path, **tags, **support.synthetic_rhythm(124.0, seconds))


def moved(track, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return replace(track, path=track.path.rename(path))


def at(path, seconds=SECONDS, **facts):
    return Description(str(path), seconds, **facts)


@pytest.mark.parametrize(
    ("entry", "file", "verdict"),
    [
        (at("/old/a.mp3"), at("/new/a.mp3", 200.55), SAME),
        (at("/old/a.mp3", 200), at("/new/a.mp3", 200.9), SAME),
        (at("/old/É.MP3"), at("/new/e\u0301.mp3"), SAME),
        (at("E:\\House\\a.mp3", 0), at("/Volumes/USB/House/a.mp3"), SAME),
        (at("/old/a.mp3", **TAGS), at("/new/b.mp3", **TAGS), SAME),
        (at("/old/a.mp3", size=9), at("/new/b.mp3", size=9), SAME),
        (at("/old/a.mp3", fingerprint=b"1"), at("/new/b.mp3", fingerprint=b"1"), SAME),
        (at("/old/a.mp3", title="Dawn - 8A"), at("/new/a.mp3", title="Dawn"), SAME),
        (at("/old/a.mp3", 0), at("/new/a.mp3"), DOUBTFUL),
        (at("/old/a.mp3", 0, title="a"), at("/new/a.mp3", title="a"), DOUBTFUL),
        (at("/old/a.mp3"), at("/new/a.mp3", 201.5), DOUBTFUL),
        (at("/old/01.mp3", title="Dusk"), at("/new/01.mp3", title="Dawn"), DOUBTFUL),
        (at("/old/a.mp3", **TAGS), at("/new/a.flac", **TAGS), DOUBTFUL),
        (at("/old/a.wav", size=9), at("/new/b.wav", size=9), DOUBTFUL),
        (at("/one/CD1/01.mp3"), at("/two/CD1/01.mp3", 300), DOUBTFUL),
        (at("/old/Ann - Dawn.wav", **TAGS), at("/new/b.wav"), DOUBTFUL),
        (at("/Volumes/absent/a.wav"), at("/new/b.wav"), OTHER),
        (at("/old/a.mp3"), at("/new/b.mp3", **TAGS), OTHER),
        (at("/old/a.mp3"), at("/new/a.mp3", 300), OTHER),
        (at("/old/a.mp3", fingerprint=b"1"), at("/new/a.mp3", fingerprint=b"2"), OTHER),
        (at("/old/a.mp3", **TAGS), at("/new/b.mp3", 400, **TAGS), OTHER),
        (at("/old/a.mp3", title="Dusk"), at("/new/b.mp3", title="Dawn"), OTHER),
    ],
)
def test_what_makes_a_file_the_one_that_an_entry_has_lost(entry, file, verdict):
    assert compare(entry, file) == verdict


@pytest.mark.parametrize("seed", range(5))
def test_no_file_ever_gets_the_entry_of_another(tmp_path, seed):
    chance, entries, files = random.Random(seed), [], []
    for number in range(40):
        name, seconds = f"{chance.randrange(8)}.mp3", chance.choice([100.5, 101.5, 150.5, 200.5])
        folder = chance.choice([str(number), f"sorted {number}"])
        entries.append((at(tmp_path / "old" / str(number) / name, seconds), number))
        files.append(at(path := tmp_path / "new" / folder / name, seconds))
        path.parent.mkdir(parents=True)
        path.touch()
    matches = match(entries, files)
    for number, file in enumerate(files):
        found = matches[Path(file.path)]
        assert number in found.entries
        if "sorted" not in Path(file.path).parent.name:
            assert found.status == EntryStatus.MOVED
        assert found.status == EntryStatus.DOUBTFUL or found.entries == [number]


def test_a_drive_that_is_absent_or_empty_is_out_of_reach(tmp_path):
    (tmp_path / "mnt/empty").mkdir(parents=True)
    (tmp_path / "Volumes/here/other").mkdir(parents=True)
    away = ["Q:\\a.mp3", tmp_path / "mnt/empty/a.mp3", tmp_path / "Volumes/USB/x/a.mp3"]
    assert all(is_out_of_reach(str(path)) for path in away)
    assert not is_out_of_reach(str(tmp_path / "Volumes/here/x/a.mp3"))
    assert not is_out_of_reach(str(tmp_path / "media/music/inbox/a.mp3"))


# Mixxx


@pytest.fixture
def mixxx(tmp_path):
    return Library(tmp_path / "mixxx")


def scanned(mixxx, path, seconds=SECONDS, **tags):
    """Return the id of a row with a cue, in the crate Mine."""
    track_id = mixxx.scan(path)
    values = seconds, tags.get("artist"), tags.get("title", path.stem), track_id
    mixxx.sql("UPDATE library SET duration = ?, artist = ?, title = ? WHERE id = ?", *values)
    mixxx.add_cue(track_id, HOT_CUE, 5, pad=0, label="mine")
    mixxx.add_crate(f"Mine {track_id}", [track_id])
    return track_id


def places(mixxx):
    sql = "SELECT t.location FROM library JOIN track_locations t ON t.id = library.location"
    return list(map(Path, mixxx.column(f"{sql} ORDER BY library.id")))


def refused(adapter, *tracks):
    with pytest.raises(NothingToExportError) as raised:
        deliver(adapter, "Set", tracks)
    return " ".join(map(str, raised.value.left_out))


@pytest.mark.parametrize("marked_missing", [0, 1])
@pytest.mark.parametrize("place", ["house/a.mp3", "inbox/b.mp3", "house/b.mp3"])
def test_mixxx_keeps_the_row_of_a_moved_or_renamed_file(mixxx, tmp_path, place, marked_missing):
    track = track_at(tmp_path / "inbox/a.mp3", **TAGS)
    track_id = scanned(mixxx, track.path, **TAGS)
    mixxx.sql("UPDATE track_locations SET fs_deleted = ?", marked_missing)
    track, before = moved(track, tmp_path / place), mixxx.dump()
    deliver(Mixxx(mixxx.path, ExportTask(cues=True, dry_run=True)), "Set", [track])
    assert mixxx.dump() == before
    deliver(Mixxx(mixxx.path, ExportTask(cues=True)), "Set", [track])
    assert places(mixxx) == [track.path]
    assert mixxx.column("SELECT fs_deleted FROM track_locations") == [0]
    assert mixxx.playlist("Set") == mixxx.crate("Mine 1") == [track.path.name]
    assert [cue.label for cue in mixxx.cues(track_id, HOT_CUE) if cue.pad == 0] == ["mine"]


def test_the_index_knows_a_renamed_file_with_no_tags_by_its_audio(mixxx, tmp_path):
    (track,) = indexed([track_at(tmp_path / "inbox/a.wav")])
    scanned(mixxx, track.path)
    deliver(Mixxx(mixxx.path), "Set", [moved(track, tmp_path / "house/b.wav")])
    assert places(mixxx) == [tmp_path / "house/b.wav"]


def test_a_copy_and_a_namesake_are_new_tracks(mixxx, tmp_path):
    original, gone = track_at(tmp_path / "inbox/a.mp3", **TAGS), tmp_path / "inbox/b.mp3"
    scanned(mixxx, original.path, **TAGS), scanned(mixxx, gone, 100.5)
    new = [track_at(tmp_path / "house/a.mp3", **TAGS), track_at(tmp_path / "house/b.mp3", 300.5)]
    deliver(Mixxx(mixxx.path), "Set", new)
    assert places(mixxx) == [original.path, gone, *(track.path for track in new)]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("namesakes", "or one of 1 other"),
        ("copies", "it may be the track"),
        ("unplugged", "plug in that drive"),
        ("hidden", "hidden in Mixxx"),
        ("running", "quit Mixxx"),
    ],
)
def test_mixxx_is_left_alone_where_relinking_is_unsafe(mixxx, tmp_path, monkeypatch, case, words):
    tracks = [track_at(tmp_path / "house/a.mp3")]
    scanned(mixxx, tmp_path / ("Volumes/USB/a.mp3" if case == "unplugged" else "inbox/a.mp3"))
    if case == "namesakes":
        scanned(mixxx, tmp_path / "old/a.mp3")
    if case == "copies":
        tracks.append(track_at(tmp_path / "techno/a.mp3"))
    mixxx.sql("UPDATE library SET mixxx_deleted = ?", case == "hidden")
    monkeypatch.setattr(Database, "in_use", case == "running")
    before = mixxx.dump()
    assert words in refused(Mixxx(mixxx.path), *tracks)
    assert mixxx.dump() == before


def test_a_sync_relinks_what_is_sure_and_reports_the_rest(mixxx, tmp_path):
    sure, _ = indexed([track_at(tmp_path / "house" / name) for name in ("a.mp3", "b.mp3")])
    old = [tmp_path / name for name in ("inbox/a.mp3", "inbox/b.mp3", "old/b.mp3")]
    for path in old:
        scanned(mixxx, path)
    done = support.run_tagger("mixxx", "sync", "--mixxx-dir", mixxx.folder)
    assert places(mixxx) == [sure.path, *old[1:]]
    assert mixxx.column("SELECT key FROM library") == ["Am", "", ""]
    assert "1 moved track" in done.stdout
    assert "b.mp3: left out: it may be the track" in done.stderr


def test_follow_does_not_offer_a_track_that_mixxx_has_lost(mixxx, tmp_path):
    lost, new = indexed([track_at(tmp_path / "house/a.mp3"), track_at(tmp_path / "b.mp3", 99.5)])
    scanned(mixxx, tmp_path / "inbox/a.mp3")
    mixxx.add_playlist("tonight", [mixxx.scan(tmp_path / "playing.mp3")], hidden=2)
    allowed = []

    def answer(now):
        allowed.extend(now.is_allowed(track.path) for track in (lost, new))
        return PlayNext(new, [])

    events = Follower(mixxx.path, answer).events()
    next(events), next(events)
    assert allowed == [False, True]


def test_a_list_is_read_with_its_moved_file_but_not_with_a_namesake(mixxx, tmp_path):
    indexed([track_at(tmp_path / "house/a.mp3"), track_at(tmp_path / "house/b.mp3", 99.5)])
    mixxx.add_playlist("Friday", [scanned(mixxx, tmp_path / f"inbox/{n}.mp3") for n in "ab"])
    found, missing = read("mixxx:Friday", mixxx_dir=mixxx.folder)
    assert found == tmp_path / "house/a.mp3"
    assert "is not there" in missing


# Traktor, Rekordbox and Serato


def traktor(folder, *paths, task=ExportTask(cues=True)):  # noqa: B008
    entries = "".join(
        f'<ENTRY><LOCATION DIR="{each.folder}" FILE="{each.file}" VOLUME="{each.volume}"/>'
        f'<INFO PLAYTIME_FLOAT="{SECONDS}"/><CUE_V2 NAME="mine" TYPE="0" START="5" HOTCUE="0"/>'
        "</ENTRY>"
        for each in (Location.of(path, "HD") for path in paths)
    )
    source = folder / "collection.nml"
    source.write_text(f'<NML VERSION="19"><COLLECTION>{entries}</COLLECTION></NML>', "utf-8")
    return Traktor(folder / "out.nml", source, "HD", task=task)


def rekordbox(folder, *paths):
    entries = "".join(
        f'<TRACK TotalTime="200" Location="{collection.location(path)}">'
        '<POSITION_MARK Name="mine" Type="0" Start="5" Num="0"/></TRACK>'
        for path in paths
    )
    source = folder / "collection.xml"
    source.write_text(f"<DJ_PLAYLISTS><COLLECTION>{entries}</COLLECTION></DJ_PLAYLISTS>", "utf-8")
    return Rekordbox(folder / "out.xml", source, ExportTask(cues=True))


@pytest.mark.parametrize("program", [traktor, rekordbox])
def test_a_moved_entry_is_copied_to_its_new_place_and_a_doubtful_one_left_out(tmp_path, program):
    sure, unsure = (track_at(tmp_path / "house" / name) for name in ("a.mp3", "b.mp3"))
    old = [tmp_path / name for name in ("inbox/a.mp3", "inbox/b.mp3", "old/b.mp3")]
    adapter = program(tmp_path, *old)
    delivery = deliver(adapter, "Set", [sure, unsure])
    assert [error.path for error in delivery.left_out] == [unsure.path]
    assert any("at an old place" in line for line in delivery.advice)
    (entry,) = ElementTree.parse(adapter.output).iterfind("COLLECTION/*")
    on_pad = [cue for cue in entry if cue.get("HOTCUE", cue.get("Num")) == "0"]
    assert [cue.get("NAME", cue.get("Name")) for cue in on_pad] == ["mine"]
    text = adapter.output.read_text("utf-8")
    assert ("house" in text, "inbox" in text) == (True, False)


def test_a_bought_file_is_not_taken_for_traktors_streaming_track(tmp_path):
    adapter = traktor(tmp_path)
    adapter.collection.write_text(
        '<NML VERSION="20"><COLLECTION><ENTRY ARTIST="Ann" TITLE="Dawn">'
        '<LOCATION DIR="beatport://tracks/" FILE="1" VOLUME=""/></ENTRY></COLLECTION></NML>'
    )
    assert deliver(adapter, "Set", [track_at(tmp_path / "a.mp3", **TAGS)]).written == 1


def test_a_cue_of_ours_that_the_dj_deleted_does_not_return_after_a_move(tmp_path):
    track = track_at(tmp_path / "inbox/a.mp3")
    adapter = traktor(tmp_path, track.path)
    deliver(adapter, "Set", [track])
    shutil.copy(adapter.output, adapter.collection)  # The DJ imports it,
    deliver(adapter, "Set", [track])
    tree = ElementTree.parse(adapter.collection)
    entry = tree.find("COLLECTION/ENTRY")
    for cue in entry.findall("CUE_V2"):  # and deletes all that we gave.
        if cue.get("NAME") != "mine":
            entry.remove(cue)
    tree.write(adapter.collection)
    deliver(adapter, "Set", [moved(track, tmp_path / "house/a.mp3")])
    assert [cue.get("NAME") for cue in ElementTree.parse(adapter.output).iter("CUE_V2")] == ["mine"]


def master(path, place, *, original="", device="here", drives=("", "")):
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "CREATE TABLE djmdProperty (BaseDBDrive, CurrentDBDrive, DeviceID); CREATE TABLE "
            "djmdContent (ID, FolderPath, OrgFolderPath, DeviceID, Length, "
            "rb_local_deleted, updated_at)"
        )
        database.execute("INSERT INTO djmdProperty VALUES (?, ?, 'here')", drives)
        sql = "INSERT INTO djmdContent VALUES (1, ?, ?, ?, 200, 0, '2026-01-01 10:00:00')"
        database.execute(sql, (place, original, device))
    return path


@pytest.mark.parametrize(
    ("place", "options", "first"),
    [
        (
            "/volumes/dj/a.mp3",
            {"drives": ("/Volumes/DJ/", "/Volumes/DJ 1/")},
            "/Volumes/DJ 1/a.mp3",
        ),
        ("/Volumes/DJ2/a.mp3", {"drives": ("/Volumes/DJ/", "F:/")}, "/Volumes/DJ2/a.mp3"),
        (
            "/contents_1/a.mp3",
            {"original": "/m/a.mp3", "device": "there"},
            "D:/Box/rekordbox/contents_1/a.mp3",
        ),
        ("/contents_1/a.mp3", {"original": "/m/a.mp3"}, "/m/a.mp3"),
    ],
)
def test_rekordbox_paths_are_read_as_rekordbox_reads_them(tmp_path, place, options, first):
    for folder in ("Library/Application Support/Pioneer/rekordbox6", "Pioneer/rekordbox6"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "rekordbox3.settings").write_text(
            '<PROPERTIES><VALUE name="DropboxSharingPath" val="D:\\Box"/></PROPERTIES>'
        )
    ((member, _),) = last_changes(master(tmp_path / "m.db", place, **options))
    assert member.paths[0] == first


@pytest.mark.parametrize("cues", [False, True])
def test_a_track_that_only_rekordboxs_database_has_at_an_old_place_is_left_out(tmp_path, cues):
    library = master(tmp_path / "master.db", (tmp_path / "inbox/a.mp3").as_posix())
    adapter = Rekordbox(tmp_path / "out.xml", None, ExportTask(cues=cues), library)
    assert "relocate that track" in refused(adapter, track_at(tmp_path / "house/a.mp3"))


def test_a_serato_crate_has_the_new_place_and_says_to_relocate(tmp_path):
    track = track_at(tmp_path / "house/a.mp3")
    fields = {b"pfil": from_root(tmp_path / "inbox/a.mp3"), b"tlen": "03:20.50"}
    entry = export._record(b"otrk", b"".join(export._record(*item) for item in fields.items()))
    (tmp_path / "_Serato_").mkdir()
    (tmp_path / "_Serato_/database V2").write_bytes(entry)
    delivery = deliver(export.Serato(music_folder=tmp_path), "Set", [track])
    assert delivery.places[0].read_bytes() == export.crate([track.path])
    assert "Relocate Lost Files" in delivery.advice[-1]


# Another song at a track's old path


@pytest.fixture
def swapped(tmp_path):
    """Dawn has moved from inbox/01.wav, and Dusk has been saved under that name."""
    dawn = track_at(tmp_path / "house/01.wav", **TAGS)
    dusk = track_at(tmp_path / "inbox/01.wav", 90.5, title="Dusk")
    (file := WAVE(dusk.path)).add_tags()
    file.tags.add(TIT2(text="Dusk"))
    file.save()
    return dawn, dusk


@pytest.mark.parametrize(
    ("file", "is_other"),
    [
        (at("/a.mp3", 90, title="Dusk"), True),
        (at("/a.mp3", 90, title="Dawn (Edit)"), False),
        (at("/a.mp3", title="Dusk"), False),
        (at("/a.mp3", 90), False),
    ],
)
def test_a_file_that_was_only_trimmed_or_retitled_is_the_same_song(file, is_other):
    assert is_another_song(at("/a.mp3", **TAGS), file) == is_other


@pytest.mark.parametrize("order", [1, -1])
def test_mixxxs_row_follows_its_song_and_not_its_old_path(mixxx, swapped, order):
    dawn, dusk = swapped
    track_id = scanned(mixxx, dusk.path, **TAGS)
    assert 'has another song, "Dawn"' in refused(Mixxx(mixxx.path), dusk)
    assert not deliver(Mixxx(mixxx.path, ExportTask(cues=True)), "Set", swapped[::order]).left_out
    assert places(mixxx) == [dawn.path, dusk.path]
    assert "mine" in [cue.label for cue in mixxx.cues(track_id, HOT_CUE)]


@pytest.mark.parametrize(
    ("program", "old", "new"),
    [(traktor, "<ENTRY", ' TITLE="Dawn"'), (rekordbox, "<TRACK", ' Name="Dawn"')],
)
@pytest.mark.parametrize("count", [1, 2])
def test_cues_go_with_their_song_and_not_to_its_old_path(
    tmp_path, swapped, program, old, new, count
):
    adapter = program(tmp_path, swapped[1].path)
    (source,) = tmp_path.glob("collection.*")
    source.write_text(source.read_text("utf-8").replace(old, old + new), "utf-8")
    delivery = deliver(adapter, "Set", swapped[:count])
    assert [error.path for error in delivery.left_out] == [each.path for each in swapped[1:count]]
    text = adapter.output.read_text("utf-8")
    assert ('"mine"' in text, "house" in text, "inbox" in text) == (True, True, False)


def test_a_list_keeps_its_song_when_another_takes_its_path(mixxx, swapped):
    dawn, dusk = swapped
    mixxx.add_playlist("Friday", [scanned(mixxx, dusk.path, **TAGS)])
    assert read("mixxx:Friday", events := Events(), mixxx_dir=mixxx.folder) == [dusk.path]
    assert "is another song now" in events.notes[0]
    indexed(swapped)
    assert read("mixxx:Friday", mixxx_dir=mixxx.folder) == [dawn.path]
