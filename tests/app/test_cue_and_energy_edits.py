"""Named cues, corrected energy and half-beat moves, from the app to the tags and the decks."""

import json
import xml.etree.ElementTree as ET

import pytest
from mutagen.id3 import ID3

import tagger as api
from integrations.serato.markers import cues_in
from integrations.traktor import dj_cues as traktor_cues
from mixxx_support import HOT_CUE, Library
from support import run_tagger, synthetic_analysis, synthetic_rhythm, synthetic_track, write_music
from tagger.analysis import pipeline
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.library.index.index import Index
from tagger.library.track import adjust
from tagger.tags import store
from tagger.tags.record import edits

HEARD = synthetic_analysis("Am", **synthetic_rhythm(120.0, 180.0, 0.25))
NAME = """<b>'Big' & "é" 音"""


@pytest.fixture
def mp3(served, tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "analyze_file", lambda path, options: HEARD)
    path = write_music(tmp_path / "music" / "one.mp3", seconds=1.0)
    served.patch("/settings", energy_field="comment")
    served.run("tag", path)
    return path


def edit(served, action, **members):
    return served.post("/tracks/1/edits", action=action, **members)


def note_format(path):
    return json.loads(str(ID3(path)["TXXX:TAGGER_PREVIOUS"]))["v"]


def export(*arguments):
    done = run_tagger("export", *arguments, "--cues")
    assert done.returncode == 0, done.stderr


def test_corrected_energy_counts_outlasts_an_analysis_and_is_undone(served, mp3):
    def label():
        return str(ID3(mp3).getall("COMM")[0])

    assert edit(served, "energy", level=2)["edits"] == ["energy"]
    assert (label(), note_format(mp3)) == ("Am - Energy 2", 3)
    assert run_tagger("retag", "--force", mp3).returncode == 0
    assert (label(), api.read(mp3).energy_level) == ("Am - Energy 2", 2)
    with Index() as index:
        assert index.catalog()[1]["energy_level"].tolist() == [2]
    assert served.delete("/tracks/1/edits")["energy_level"] == HEARD.energy_level != 2
    assert (label(), note_format(mp3)) == (f"Am - Energy {HEARD.energy_level}", 2)


def test_edits_wait_in_the_index_while_writing_is_off(served, mp3):
    served.patch("/settings", write_tags=False)
    before = mp3.read_bytes()
    edit(served, "energy", level=2)
    detail = edit(served, "change_cue", index=2, name=NAME)
    assert (detail["energy_level"], detail["cues"][2]["name"]) == (2, NAME)
    assert mp3.read_bytes() == before


def test_a_name_follows_its_cue_and_only_it_needs_format_3(served, mp3):
    assert edit(served, "change_cue", index=3, kind="drop")["cues"][3]["kind"] == "drop"
    assert note_format(mp3) == 2
    edit(served, "change_cue", index=2, name=f"  {NAME}\n")
    edit(served, "half_beat")
    edit(served, "tempo", bpm=120.5)
    cues = edit(served, "move_cue", index=2, time=110)["cues"]
    assert [cue.get("name") for cue in cues] == [None, None, None, NAME, None]
    assert (api.read(mp3).cues[3].name, note_format(mp3)) == (NAME, 3)
    assert "name" not in edit(served, "change_cue", index=3, name="")["cues"][3]


def test_wrong_edits_are_refused(served, mp3):
    before = mp3.read_bytes()
    for level in (0, 11, 2.5, "3", None):
        edit(served, "energy", level=level, status=400)
    for name in ("x" * 33, "a\0b", "\x1b[0m", "\ud800", "\uffff", 5, None):
        edit(served, "change_cue", index=2, name=name, status=400)
    edit(served, "change_cue", index=9, name="Gone", status=400)
    assert "its outro" in edit(served, "change_cue", index=2, kind="outro", status=400)["error"]
    assert mp3.read_bytes() == before


@pytest.mark.parametrize(
    "members", [{"cue_names": "a"}, {"cue_names": []}, {"cue_names": [1]}, {"energy_level": 11}]
)
def test_damaged_members_are_not_read(members):
    with pytest.raises(ValueError, match=r"name|range"):
        edits.from_members({"time": 1, "duration": 9, "cues": [[1, "drop"]]} | members)


def test_each_part_of_a_grid_moves_by_half_of_its_own_beat(tmp_path):
    grid = Grid((GridPart(0.25, 120), GridPart(64.25, 50)), 0.9)
    track = synthetic_track(tmp_path / "a.wav", **synthetic_rhythm(120.0) | {"grid": grid})
    later = adjust.move_half_beat(track)
    assert [part.start for part in later.grid.parts] == [0.5, 64.85]
    assert [cue.start for cue in later.cues[:3]] == [0.5, 32.5, 64.85]
    assert [p.start for p in adjust.move_half_beat(track, later=False).grid.parts] == [0, 63.65]


def test_names_and_fixed_pads_reach_every_program(served, mp3, tmp_path):
    edit(served, "change_cue", index=2, name=NAME)
    served.patch("/settings", fixed_pads=True)
    mixxx = Library(tmp_path / "mixxx")
    mixxx.scan(mp3)
    export("mixxx", mp3, "--mixxx-dir", mixxx.folder)
    for program, file in {"traktor": "t.nml", "rekordbox": "r.xml", "serato": "s.crate"}.items():
        export(program, mp3, "-o", tmp_path / file)
    traktor = ET.parse(tmp_path / "t.nml").iterfind(".//CUE_V2[@TYPE='0']")
    rekordbox = ET.parse(tmp_path / "r.xml").iter("POSITION_MARK")
    for pads in (
        {cue.pad: cue.label for cue in mixxx.cues(1, HOT_CUE)},
        {int(cue.get("HOTCUE")): cue.get("NAME") for cue in traktor},
        {int(cue.get("Num")): cue.get("Name") for cue in rekordbox},
        {cue.pad: cue.name for cue in cues_in(store.read_markers(mp3)[0].cues)},
    ):
        assert pads == {0: "Start", 1: "Intro end", 2: NAME, 3: "Breakdown", 5: "Outro"}


def test_a_sync_moves_our_cues_to_fixed_pads_and_only_the_djs_are_shown(served, mp3, tmp_path):
    mixxx = Library(tmp_path / "mixxx")
    mixxx.add_cue(mixxx.scan(mp3), HOT_CUE, 50, pad=1, label="Mine", rate=48000)
    served.patch("/settings", mixxx_dir=str(mixxx.folder))
    for fixed, pads in ((False, [0, 2, 1, 3, 4, 5]), (True, [0, 6, 1, 2, 3, 5])):
        served.patch("/settings", fixed_pads=fixed)
        served.post("/mixxx", cues=True)
        assert [cue.pad for cue in mixxx.cues(1, HOT_CUE)] == pads
    edit(served, "change_cue", index=2, name=NAME)
    before = mixxx.dump()
    (cue,) = served.get("/tracks/1/dj_cues")["cues"]
    assert cue == {"start": pytest.approx(50, abs=0.03), "name": "Mine", "programs": ["mixxx"]}
    assert mixxx.dump() == before


def test_a_collection_is_read_again_only_when_it_changes(served, mp3, tmp_path, monkeypatch):
    export("traktor", mp3, "-o", tmp_path / "ours.nml")
    tree, theirs = ET.parse(tmp_path / "ours.nml"), tmp_path / "collection.nml"
    tree.write(theirs)
    served.patch("/settings", traktor_collection=str(theirs))
    readings, read = [], traktor_cues.described_entries
    monkeypatch.setattr(
        traktor_cues, "described_entries", lambda *a: readings.append(1) or read(*a)
    )
    assert [served.get("/tracks/1/dj_cues")["cues"] for _ in range(2)] == [[], []]
    ET.SubElement(tree.find("COLLECTION/ENTRY"), "CUE_V2", NAME="Vocal", TYPE="0", START="50000")
    tree.write(theirs)
    assert [cue["name"] for cue in served.get("/tracks/1/dj_cues")["cues"]] == ["Vocal"]
    assert len(readings) == 2
    theirs.write_text("<NML")
    assert "Traktor are not shown" in served.get("/tracks/1/dj_cues")["notes"][0]
    served.get("/tracks/2/dj_cues", status=404)
