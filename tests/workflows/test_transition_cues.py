"""The DJ's cues steer a set's transitions, and the planned points reach the decks as cues."""

import json
import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest
from mutagen.id3 import GEOB
from mutagen.wave import WAVE

from arrangements import arranged
from integrations.common.cues.dj_cues import read_dj_cues
from integrations.common.cues.points import CuePoint, MixPoints, assign_pads, mix_cue_points
from integrations.rekordbox.collection import location
from integrations.serato.markers import cues_in, markers2
from mixxx_support import Library
from playlist_support import running_rekordbox
from support import put, run_tagger
from tagger.library.index.index import open_index
from tagger.library.track.dj_cues import CueRole
from tagger.settings.values import Settings
from tagger.tags import store

HOT_CUE, INTRO, OUTRO, SOUND = 1, 6, 7, 8
RATE = 11025


@pytest.fixture
def tracks(tmp_path):
    """A fits B from 0:40, and C from 0:48. B fits from 0:08."""
    notes = {"a": [1, 1, 1, 1, 1, 0, -1, 1], "b": [2, 0, 2, 2, 2, 2, 2, 2], "c": [-1] * 6}
    made = [arranged(tmp_path / f"{name}.wav", each) for name, each in notes.items()]
    with open_index(create=True) as index:
        put(index, made)
    return made


@pytest.fixture
def mixxx(tmp_path):
    return Library(tmp_path / "mixxx")


def export(program, tracks, *options):
    done = run_tagger("export", program, *(t.path for t in tracks), "--keep-order", *options)
    assert done.returncode == 0, done.stderr
    return done


def points(tracks, *options, output):
    done = export("m3u8", tracks, "--transitions", "--json", "-o", output / "x.m3u8", *options)
    step = json.loads(done.stdout.splitlines()[1])
    return step["mix_out"], step["mix_in"]


def mix_cues(mixxx, track_id):
    return {cue[4]: round(cue[1], 2) for cue in mixxx.cues(track_id) if cue[4].startswith("Mix")}


def test_mixxx_gets_the_points_and_keeps_them_until_the_next_plan(tracks, mixxx):
    a, b, c = tracks
    ids, there = [mixxx.scan(each.path) for each in tracks], ("--mixxx-dir", mixxx.folder)
    assert "earlier plan" not in export("mixxx", [a, b], "--transitions", "--cues", *there).stdout
    planned = [{"Mix out": 40}, {"Mix in": 8}]
    assert [mix_cues(mixxx, each) for each in ids[:2]] == planned

    assert run_tagger("mixxx", "sync", "--cues", *there).returncode == 0
    export("mixxx", [a, b], "--cues", *there)
    assert [mix_cues(mixxx, each) for each in ids[:2]] == planned

    said = export("mixxx", [a, c], "--transitions", "--cues", *there).stdout
    assert "Replaced the Mix in or Mix out of an earlier plan in 1 track" in said
    assert mix_cues(mixxx, ids[0]) == {"Mix out": 48}
    export("mixxx", tracks, "--remove", *there)
    assert mixxx.sql("SELECT * FROM cues") == []


def ranges(mixxx, track_id):
    sql = "SELECT type, position, length FROM cues WHERE track_id = ? AND type IN (6, 7)"
    return {
        kind: (round(start / 2 / RATE, 2), round((start + length) / 2 / RATE, 2))
        for kind, start, length in mixxx.sql(sql, track_id)
    }


@pytest.mark.parametrize("analysed", [False, True])
def test_auto_dj_follows_the_plan(tracks, mixxx, analysed):
    a, b, _ = ids = [mixxx.scan(each.path) for each in tracks]
    there = "--mixxx-dir", mixxx.folder
    for track_id in ids[:2] if analysed else ():
        mixxx.add_cue(track_id, SOUND, 0.01, 63, rate=RATE)
        mixxx.add_cue(track_id, INTRO, 0.01, rate=RATE)
        mixxx.add_cue(track_id, OUTRO, None, 63.01, rate=RATE)
    before = mixxx.sql("SELECT * FROM cues")
    export("mixxx", tracks[:2], "--transitions", "--cues", *there)
    assert run_tagger("mixxx", "sync", "--cues", *there).returncode == 0
    assert (ranges(mixxx, a)[OUTRO], ranges(mixxx, b)[INTRO]) == ((40, 48), (8, 16))

    # Our ranges do not steer the next plan, in which A comes last.
    export("mixxx", [tracks[0], tracks[2]], "--transitions", "--cues", *there)
    assert ranges(mixxx, a)[OUTRO] == (48, 56)
    export("mixxx", [tracks[2], tracks[0]], "--transitions", "--cues", *there)
    assert ranges(mixxx, a)[OUTRO][0] == 56
    export("mixxx", tracks, "--remove", *there)
    assert mixxx.sql("SELECT * FROM cues") == before


def test_a_plan_leaves_the_djs_range_alone(tracks, mixxx):
    a = mixxx.scan(tracks[0].path)
    mixxx.add_cue(a, OUTRO, 44, 19, rate=RATE)
    export("mixxx", tracks[:2], "--transitions", "--cues", "--mixxx-dir", mixxx.folder)
    assert ranges(mixxx, a)[OUTRO] == (44, 63)


def test_a_mix_cue_that_the_dj_moved_steers_the_next_plan(tracks, mixxx, tmp_path):
    first, there = mixxx.scan(tracks[0].path), ("--mixxx-dir", mixxx.folder)
    export("mixxx", tracks[:2], "--transitions", "--cues", *there)
    mixxx.sql("UPDATE cues SET position = ? WHERE label = 'Mix out'", 2 * 52 * RATE)
    assert points(tracks[:2], *there, output=tmp_path)[0] == 52
    export("mixxx", tracks[:2], "--transitions", "--cues", *there)
    assert mix_cues(mixxx, first) == {"Mix out": 52}


def test_mixxx_ranges_count_but_not_its_analysers(tracks, mixxx):
    a, b = (mixxx.scan(each.path) for each in tracks[:2])
    mixxx.sql("UPDATE library SET samplerate = ?", RATE)
    for track_id in (a, b):
        mixxx.add_cue(track_id, SOUND, 0.01, 63, rate=RATE)
        mixxx.add_cue(track_id, INTRO, 0.01, rate=RATE)
    mixxx.add_cue(a, OUTRO, 44, 19.01, rate=RATE)
    mixxx.add_cue(b, OUTRO, None, 63.01, rate=RATE)
    mixxx.add_cue(b, HOT_CUE, 16, pad=0, rate=RATE)
    found = read_dj_cues(tracks, Settings(mixxx_dir=mixxx.folder), pytest.fail)
    assert [[cue[:2] for cue in found[each.path]] for each in tracks] == [
        [(44, CueRole.MIX_OUT)],
        [(16, CueRole.PLACE)],
        [],
    ]


def marks(file):
    return [
        sorted((m.get("Name"), float(m.get("Start")), m.get("Num") == "-1") for m in found)
        for entry in ET.parse(file).iterfind("COLLECTION/TRACK")
        if (found := [m for m in entry.iter("POSITION_MARK") if m.get("Name").startswith("Mix")])
    ]


def test_rekordbox_gets_hot_and_memory_cues(tracks, tmp_path):
    (a, b, c), file, theirs = tracks, tmp_path / "set.xml", tmp_path / "collection.xml"

    def export_and_import(members, *options):
        known = ["--collection", theirs] * theirs.exists()
        export("rekordbox", members, "-o", file, *known, *options)
        theirs.write_text(file.read_text("utf-8").replace('"tagger"', '"rekordbox"', 1), "utf-8")
        return marks(file)

    planned = [
        [(name, at, False), (name, at, True)] for name, at in (("Mix out", 40), ("Mix in", 8))
    ]
    assert export_and_import([a, b], "--transitions", "--cues") == planned
    assert export_and_import([a, b], "--cues") == planned
    moved = [("Mix out", 48, False), ("Mix out", 48, True)]
    assert export_and_import([a, c], "--transitions", "--cues")[0] == moved
    assert export_and_import([a, c], "--remove") == []


def test_traktor_gets_the_points_and_its_fade_cue_steers(tracks, tmp_path):
    file, theirs = tmp_path / "set.nml", tmp_path / "theirs.nml"
    export("traktor", tracks[:2], "--transitions", "--cues", "-o", file)
    tree = ET.parse(file)
    starts = {cue.get("NAME"): float(cue.get("START")) for cue in tree.iter("CUE_V2")}
    assert (starts["Mix out"], starts["Mix in"]) == (40_000, 8000)

    ET.SubElement(tree.find("COLLECTION/ENTRY"), "CUE_V2", TYPE="2", START="52010", HOTCUE="-1")
    tree.write(theirs)
    found = read_dj_cues(tracks[:2], Settings(traktor_collection=theirs), pytest.fail)
    assert [[cue[:2] for cue in cues] for cues in found.values()] == [[(52.01, "mix_out")], []]
    done = export("traktor", tracks[:2], "--transitions", "-o", file, "--collection", theirs)
    assert "At 0:52 of a, start b from" in done.stdout


def test_serato_gets_the_points_and_keeps_them(tracks, tmp_path):
    def named():
        found = cues_in(store.read_markers(tracks[0].path)[0].cues)
        return {cue.name: cue.start for cue in found}

    output = "-o", tmp_path / "set.crate"
    export("serato", tracks[:2], "--transitions", "--cues", *output)
    assert named() == {"Start": 0, "Mix out": 40, "Outro": 56}
    written = tracks[0].path.read_bytes()
    export("serato", tracks[:2], "--cues", *output)
    assert tracks[0].path.read_bytes() == written
    assert not any(read_dj_cues(tracks, Settings(), pytest.fail).values())
    export("serato", tracks[:2], "--remove")
    assert named() == {}


def test_a_plain_hot_cue_in_serato_is_preferred(tracks, tmp_path):
    file = WAVE(tracks[1].path)
    file.add_tags()
    data = markers2([CuePoint(6.0, "", 0xCC0000, 0)])
    file.tags.add(GEOB(0, "application/octet-stream", "", "Serato Markers2", data))
    file.save()
    with open_index(create=True) as index:
        put(index, tracks)
    assert points(tracks[:2], output=tmp_path)[1] == 6
    assert [cue.start for cue in read_dj_cues(tracks, Settings(), pytest.fail)[tracks[1].path]] == [
        6
    ]


def test_rekordbox_cues_are_read_from_its_database_and_xml(tracks, tmp_path):
    library, xml = tmp_path / "rekordbox" / "master.db", tmp_path / "collection.xml"
    xml.write_text(
        f'<DJ_PLAYLISTS><COLLECTION><TRACK Location="{location(tracks[1].path)}">'
        '<POSITION_MARK Name="MIX IN" Type="0" Start="4.0" Num="-1"/></TRACK></COLLECTION>'
        "</DJ_PLAYLISTS>"
    )
    with running_rekordbox(library) as add:
        add("Content", ID="1", FolderPath=tracks[0].path.as_posix())
        add("Cue", ID="1", ContentID="1", InMsec=44_000, Kind=0)
        add("Cue", ID="2", ContentID="1", InMsec=50_000, Kind=1, rb_local_deleted=1)
        settings = Settings(rekordbox_library=library, rekordbox_collection=xml)
        found = read_dj_cues(tracks[:2], settings, pytest.fail)
    assert [[cue[:2] for cue in cues] for cues in found.values()] == [
        [(44, CueRole.PLACE)],
        [(4, CueRole.MIX_IN)],
    ]


def test_a_damaged_library_does_not_stop_the_plan(tracks, mixxx, tmp_path):
    mixxx.path.write_bytes(b"damaged" * 1000)
    options = "--transitions", "--mixxx-dir", mixxx.folder, "-o", tmp_path / "x.m3u8"
    done = export("m3u8", tracks[:2], *options)
    assert "Your cues in Mixxx were not used" in done.stderr
    assert "At 0:40 of a" in done.stdout


def test_mix_cues_take_the_pads_of_our_others_but_never_the_djs():
    names = ["Start", "Drop", "Breakdown", "Drop 2", "Outro"]
    ours = [CuePoint(10.0 * pad, name, 1, pad) for pad, name in enumerate(names)]
    theirs = [CuePoint(100.0 + pad, "", 2, pad) for pad in (5, 6, 7)]
    wanted = [*(p._replace(pad=None) for p in ours), *mix_cue_points(MixPoints(5, 35), 0)]
    plan = assign_pads(wanted, ours + theirs, ours)
    assert [(p.name, p.pad) for p in plan.added] == [("Mix in", 2), ("Mix out", 3)]
    assert [p.name for p in plan.removed] == ["Breakdown", "Drop 2"]
    again = assign_pads(wanted, plan.written + theirs, plan.written)
    assert again.added == again.removed == []
    assert assign_pads(mix_cue_points(MixPoints(105, None), 0), theirs, []).added == []


@pytest.mark.parametrize("version", [1, 2])
def test_only_the_first_analyser_is_too_old_for_cues(tracks, tmp_path, version):
    track = replace(tracks[0], analysis=replace(tracks[0].analysis, version=version))
    with open_index(create=True) as index:
        put(index, [track])
    done = export("serato", [track], "--cues", "--dry-run", "-o", tmp_path / "a.crate")
    said = done.stdout + done.stderr
    assert ("found no grids or cues" in said, "1 of 1 track changed" in said) == (
        version == 1,
        version == 2,
    )
