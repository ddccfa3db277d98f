"""Grids and cues for Traktor and Rekordbox, as other people's readers see them."""

import os
import shutil
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from pyrekordbox.rbxml import RekordboxXml
from traktor_nml_utils import TraktorCollection

import clicks
import support
from integrations.common.adapter import CuesRefusedError, ExportTask, deliver
from integrations.common.cues import file_cues
from integrations.registry import Program
from integrations.rekordbox import collection as rekordbox
from integrations.rekordbox import database
from integrations.rekordbox.export import Rekordbox
from integrations.rekordbox.library import find_library
from integrations.traktor import cues as traktor
from integrations.traktor.export import Traktor
from mixxx_support import indexed
from playlist_support import running_rekordbox
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.errors import FileError
from tagger.settings.values import PlaylistExport, Settings
from tagger.workflows.refresh import refresh_exports

NAMES = ["Start", "Intro end", "Drop", "Breakdown", "Outro"]
TIMES = [0.25, 32.25, 64.25, 96.25, 128.25]
OURS = dict(enumerate(zip(NAMES, TIMES, strict=True)))
CUES, REMOVE = ExportTask(cues=True), ExportTask(remove=True)


def read_nml(path):
    entry = TraktorCollection(path).nml.collection.entry[0]
    cues = {c.hotcue: (c.name, round(c.start / 1000, 3)) for c in entry.cue_v2 if c.type != 4}
    markers = (cue for cue in entry.cue_v2 if cue.type == 4)
    return cues, [(round(c.start / 1000, 3), (c.grid or entry.tempo).bpm) for c in markers]


def read_xml(path):
    track = RekordboxXml(path).get_track(0)
    cues = {mark.Num: (mark.Name, mark.Start) for mark in track.marks}
    return cues, [(tempo.Inizio, tempo.Bpm) for tempo in track.tempos]


@dataclass
class Deck:
    """A DJ program, whose collection is a copy of the file that it last imported."""

    folder: Path
    is_traktor: bool

    def __post_init__(self):
        self.suffix, self.read = (".nml", read_nml) if self.is_traktor else (".xml", read_xml)
        self.output, self.collection = (self.folder / f"{n}{self.suffix}" for n in "oc")

    def export(self, track, task=CUES):
        source = self.collection if self.collection.exists() else None
        kind = Traktor if self.is_traktor else Rekordbox
        self.delivery = deliver(kind(self.output, source, task=task), "S", [track])
        return None if task.dry_run else self.read(self.output)

    def load(self):
        ours = self.output.read_bytes()
        self.collection.write_bytes(
            ours.replace(b'PRODUCT Name="tagger"', b'PRODUCT Name="rekordbox"')
        )

    def edit(self, action):
        tree = ElementTree.parse(self.collection)
        action(tree.find("COLLECTION")[0])
        tree.write(self.collection, "utf-8")

    def add(self, nml, xml):
        children = ElementTree.fromstring(f"<a>{nml if self.is_traktor else xml}</a>")
        self.edit(lambda entry: entry.extend(children))

    def change(self, name, nml=None, xml=None):
        """Set attributes of a cue, or of the grid if ``name`` is None; with none, delete it."""

        def action(entry):
            element = entry.find("TEMPO" if name is None else f"*[@Name='{name}']")
            if self.is_traktor:
                element = entry.find(f"CUE_V2[@NAME='{name or 'tagger'}']")
            if nml is None:
                entry.remove(element)
            element.attrib |= (nml if self.is_traktor else xml) or {}

        self.edit(action)


def entry_text(path):
    entry = ElementTree.parse(path).find("COLLECTION")[0]
    return ElementTree.canonicalize(ElementTree.tostring(entry), strip_text=True)


@pytest.fixture(params=[True, False], ids=["traktor", "rekordbox"])
def deck(request, tmp_path):
    return Deck(tmp_path, request.param)


def cued_track(folder, name="é & a.wav", **changes):
    path = support.write_music(folder / name, seconds=0.2)
    return support.synthetic_track(path, **support.synthetic_rhythm(bpm=120.0) | changes)


@pytest.fixture
def track(tmp_path):
    return cued_track(tmp_path)


def test_grid_and_cues_come_only_when_asked_for(deck, track, tagger_home):
    deck.export(track, ExportTask(cues=True, dry_run=True))
    assert len(deck.delivery.cues.changes[0].added) == 5
    assert not deck.output.exists()
    assert not list(tagger_home.rglob(file_cues.FILE_NAME))
    assert deck.export(track, ExportTask()) == ({}, [])
    for _ in range(2):
        assert deck.export(track) == (OURS, [(0.25, 120)])
    assert "none of your own cues" in " ".join(deck.delivery.advice)
    deck.load()
    assert deck.export(track) == (OURS, [(0.25, 120)])
    assert not deck.delivery.cues.changes[0].writes


def test_an_mp3s_offset_is_corrected(deck, tmp_path):
    cues, grid = deck.export(clicks.track(clicks.write_all(tmp_path / "clicks")["lavc"]))
    late = (2257 if deck.is_traktor else 1105) / clicks.RATE
    assert cues[0][1] == pytest.approx(clicks.FIRST + late, abs=0.001)
    assert grid[0][0] % 0.5 == pytest.approx(late, abs=0.001)


def test_their_cues_and_grid_are_carried_over_and_ours_fit_in(deck, track):
    deck.export(track, ExportTask())
    deck.load()
    deck.add(
        '<TEMPO BPM="120.0"/><CUE_V2 NAME="AutoGrid" TYPE="4" START="280" LEN="0" HOTCUE="0"/>'
        '<CUE_V2 NAME="n.n." TYPE="5" START="9000" LEN="2000" HOTCUE="2"/>'
        '<CUE_V2 NAME="x" TYPE="0" START="64200" LEN="0" HOTCUE="-1"/>',
        '<TEMPO Inizio="0.280" Bpm="120.00" Metro="4/4" Battito="1"/>'
        '<POSITION_MARK Name="" Type="0" Start="0.280" Num="0" Red="1" Green="2" Blue="3"/>'
        '<POSITION_MARK Name="" Type="4" Start="9.0" End="11.0" Num="2"/>'
        '<POSITION_MARK Name="x" Type="0" Start="64.2" Num="-1"/>',
    )
    before, (theirs, _) = entry_text(deck.collection), deck.read(deck.collection)
    ours = {1: ("Intro end", 32.28), 3: ("Breakdown", 96.28), 4: ("Outro", 128.28)}
    assert deck.export(track) == (theirs | ours, [(0.28, 120)])
    if not deck.is_traktor:
        assert RekordboxXml(deck.output).get_playlist("S (changed cues)").get_tracks() == [1]
    deck.load()
    deck.export(track, REMOVE)
    assert entry_text(deck.output) == before


def test_removal_is_exact_and_lets_cues_come_again(deck, track):
    deck.export(track, ExportTask())
    before = entry_text(deck.output)
    deck.load()
    deck.export(track)
    deck.load()
    for _ in range(2):
        deck.export(track, REMOVE)
        assert entry_text(deck.output) == before
    deck.load()
    assert deck.export(track) == (OURS, [(0.25, 120)])


@pytest.mark.parametrize("task", [REMOVE, CUES], ids=["removal", "another offer"])
def test_an_export_that_does_not_see_the_collection_forgets_nothing(deck, track, task):
    deck.export(track)
    deck.load()
    aside = deck.collection.rename(deck.folder / "aside")
    deck.export(replace(track, bpm=60.0), task)
    aside.rename(deck.collection)
    assert deck.export(track, REMOVE) == ({}, [])


def test_what_they_changed_is_theirs_and_what_they_deleted_stays_away(deck, track):
    deck.export(track)
    deck.load()
    deck.change("Start")
    deck.change("Drop", {"START": "70000"}, {"Start": "70.0"})
    deck.change("Breakdown", {"NAME": "Calm"}, {"Name": "Calm"})
    deck.change("Outro", {"COLOR": "#FFFFFF"}, {"Red": "0"})
    deck.change(None, {"START": "260"}, {"Inizio": "0.260"})
    theirs = {2: ("Drop", 70), 3: ("Calm", 96.25), 4: OURS[4]}
    for _ in range(2):
        assert deck.export(track) == (theirs | {1: ("Intro end", 32.26)}, [(0.26, 120)])
    assert deck.export(track, REMOVE) == (theirs, [(0.26, 120)])


def test_everything_deleted_stays_away_once_it_was_seen(deck, track):
    deck.export(track)
    deck.load()
    deck.export(track)
    for name in (*NAMES, None):
        deck.change(name)
    assert deck.export(track) == ({}, [])


def test_ours_are_known_after_the_file_has_moved(deck, track):
    deck.export(track)
    moved = support.synthetic_track(track.path.rename(track.path.with_name("b.wav")))
    moved = type(track)(moved.path, track.analysis, track.key, track.bpm, "", "", track.fingerprint)
    text = deck.output.read_text("utf-8")
    for spelling in ("é &amp; a.wav", "%c3%a9%20%26%20a.wav"):
        text = text.replace(spelling, "b.wav")
    deck.collection.write_text(text, "utf-8")
    assert deck.export(moved, REMOVE) == ({}, [])
    assert len(deck.delivery.cues.changes[0].removed) == 5


@pytest.mark.parametrize(
    "parts",
    [[(1.4, 127.994)], [(0.25, 120.0), (64.25, 100.0), (100.55, 140.0)]],
    ids=["tempo between hundredths", "changes"],
)
def test_every_beat_of_the_programs_grid_is_within_4_ms(deck, tmp_path, parts):
    grid = Grid(tuple(GridPart(*part) for part in parts), 0.9)
    track = cued_track(tmp_path, **support.synthetic_rhythm(parts[0][1], 600) | {"grid": grid})
    _, markers = deck.export(track)
    for time in grid.beats(599)[4:]:
        start, bpm = max(marker for marker in markers if marker[0] <= time + 0.004)
        assert abs((time - start + 30 / bpm) % (60 / bpm) - 30 / bpm) < 0.004
    if not deck.is_traktor:
        first = RekordboxXml(deck.output).get_track(0).tempos[0]
        downbeat = first.Inizio + (1 - first.Battito) % 4 * 60 / first.Bpm
        assert downbeat == pytest.approx(parts[0][0], abs=0.001)


def test_traktor_3_gets_no_grid_that_it_would_play_wrongly(tmp_path):
    deck = Deck(tmp_path, True)
    track = cued_track(tmp_path, grid=Grid((GridPart(0.25, 120.0), GridPart(160.25, 100.0)), 0.9))
    deck.export(track, ExportTask())
    deck.load()
    assert deck.export(track) == (OURS, [])
    assert "only one tempo" in deck.delivery.cues.changes[0].reason


def test_a_grid_marker_that_they_put_on_a_pad_is_theirs(tmp_path, track):
    deck = Deck(tmp_path, True)
    deck.export(track)
    deck.load()
    deck.change(None, {"HOTCUE": "7"})
    assert deck.export(track, REMOVE) == ({}, [(0.25, 120)])


def test_real_traktor_entries_have_their_grids_read():
    support.require(folder := support.SHARED / "samples" / "nml")
    entry = ElementTree.parse(folder / "traktor4-v20-mac-playlist.nml").find("COLLECTION")[0]
    held = traktor.read(entry)
    assert [anchor[:2] for anchor in held.markers] == [pytest.approx((0.102709211, 148.60582))]
    assert [mark.pad for mark in held.cues] == [1, 0, 7]


def test_a_track_that_rekordbox_has_gets_cues_only_from_a_fresh_export(track, tmp_path):
    deck, new = Deck(tmp_path, False), cued_track(tmp_path, "new.wav")
    deck.export(track, ExportTask())
    deck.load()

    def cued(exported):
        adapter = Rekordbox(deck.output, exported, CUES, find_library(tmp_path))
        deliver(adapter, "S", [track, new])
        return [bool(each.marks or each.tempos) for each in RekordboxXml(deck.output).get_tracks()]

    with running_rekordbox(tmp_path / "master.db") as add:
        add("Content", ID="1", FolderPath=track.path.as_posix())
        assert cued(None) == [False, True]
        assert cued(deck.collection) == [True, True]
        deck.export(track, ExportTask())
        assert cued(shutil.copyfile(deck.output, tmp_path / "ours.xml")) == [False, True]
        add("Content", ID="2", FolderPath=new.path.as_posix())  # Which the export lacks.
        assert cued(deck.collection) == [True, False]
        os.utime(deck.collection, (1e9, 1e9))
        assert cued(deck.collection) == [False, False]


@pytest.mark.parametrize("table", ["Content", "Cue"])
@pytest.mark.parametrize("minutes", [-5, 5])
def test_a_track_changed_in_rekordbox_just_after_the_export_is_left_alone(
    track, tmp_path, table, minutes
):
    deck = Deck(tmp_path, False)
    deck.export(track, ExportTask())
    deck.load()
    when = datetime.fromtimestamp(deck.collection.stat().st_mtime + 60 * minutes, UTC)
    dates = {table: f"{when:%Y-%m-%d %H:%M:%S}.123 +00:00"}
    with running_rekordbox(tmp_path / "master.db") as add:
        add("Content", ID="1", FolderPath=track.path.as_posix(), updated_at=dates.get("Content"))
        add("Cue", ID="1", ContentID="1", updated_at=dates.get("Cue"))
        adapter = Rekordbox(deck.output, deck.collection, CUES, find_library(tmp_path))
        assert deliver(adapter, "S", [track]).cues.changes[0].writes is (minutes < 0)


def test_taggers_own_file_does_not_pass_for_rekordboxs_collection(track, tmp_path):
    deck = Deck(tmp_path, False)
    deck.export(track, ExportTask())
    shutil.copyfile(deck.output, deck.collection)
    deck.export(track)
    assert "none of your own cues" in deck.delivery.advice[-1]


def test_a_rekordbox_library_on_an_unplugged_drive_still_counts(track, tmp_path, monkeypatch):
    away = tmp_path / "unplugged" / "master.db"
    for given, stated in ((away, None), (None, away)):
        monkeypatch.setattr(database, "stated_place", lambda *_, place=stated: place)
        with pytest.raises(CuesRefusedError, match="unplugged"):
            deliver(Rekordbox(tmp_path / "o.xml", None, CUES, find_library(given)), "S", [track])


@pytest.mark.parametrize(("name", "warned"), [("Traktor Pro 4.exe", True), ("tractor", False)])
def test_a_running_traktor_is_pointed_out(track, tmp_path, monkeypatch, name, warned):
    deck = Deck(tmp_path, True)
    deck.export(track)
    deck.load()
    monkeypatch.setattr("psutil.process_iter", lambda: [SimpleNamespace(name=lambda: name)])
    deck.export(track)
    assert ("Traktor is running" in " ".join(deck.delivery.advice)) is warned


def test_beside_a_library_that_cannot_be_read_rekordbox_gets_a_list_but_no_cues(track, tmp_path):
    (tmp_path / "datafile.edb").write_bytes(bytes(4096))
    output = tmp_path / "o.xml"
    with pytest.raises(CuesRefusedError, match="Export Collection"):
        deliver(Rekordbox(output, None, CUES, find_library(tmp_path)), "S", [track])
    assert not output.exists()
    indexed([track])
    playlists = (PlaylistExport(Program.REKORDBOX, output),)
    lines = refresh_exports(Settings(cues=True, playlists=playlists, rekordbox_library=tmp_path))
    assert "gets no cues" in lines[0]
    assert read_xml(output) == ({}, [])


@pytest.mark.parametrize("content", [b"", b"<NML/>", b"<DJ_PLAYLISTS><COLLECTION><TRACK"])
def test_a_damaged_rekordbox_collection_stops_the_export(track, tmp_path, content):
    deck = Deck(tmp_path, False)
    deck.collection.write_bytes(content)
    with pytest.raises(FileError, match="not a readable Rekordbox collection"):
        deck.export(track)
    assert not deck.output.exists()


@pytest.mark.parametrize(
    ("url", "path"),
    [("C:/a%20b/%C3%A9%2b+.mp3", "C:/a b/é++.mp3"), ("/nas/m/a%23.mp3", "//nas/m/a#.mp3")],
)
def test_rekordboxs_locations_are_read(url, path):
    assert rekordbox.path_of(f"file://localhost/{url}") == path


def test_the_command_and_the_watcher_deliver_cues(deck, track, tagger):
    indexed([track])
    program = Program.TRAKTOR if deck.is_traktor else Program.REKORDBOX
    m3u = PlaylistExport(Program.M3U8, deck.folder / "all.m3u8")
    refresh_exports(Settings(cues=True, playlists=(PlaylistExport(program, deck.output), m3u)))
    assert deck.read(deck.output)[0] == OURS
    assert m3u.output.exists()
    deck.load()
    export = ("export", program, "-o", deck.output, "--collection", deck.collection, "--remove")
    assert "a.wav: remove grid, Start 0:00 (pad 1)" in tagger(*export, "--dry-run").output
    assert deck.read(deck.output)[0] == OURS
    assert "Removed 1 grid, 5 hot cues." in tagger(*export).output
    assert deck.read(deck.output) == ({}, [])
