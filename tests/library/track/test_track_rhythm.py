"""The tempo, grid and cues that a track goes by, and how they are shown."""

from dataclasses import replace

import mutagen
import pytest

from support import put, synthetic_analysis, synthetic_rhythm, synthetic_track, write_music
from tag_tools import field_of, set_field, tag
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import Cue, CueKind
from tagger.cli.describe import describe
from tagger.cli.show_tags import tags_json
from tagger.json_fields import track_json
from tagger.keys import Notation
from tagger.library.catalog.catalog import row_of
from tagger.library.index.index import Index
from tagger.library.track.values import track_of
from tagger.settings.analysis import AnalysisOptions
from tagger.tags import store
from tagger.tags.policy.genres import counted_bpm


def counted_at(bpm, measured=174.03, **changes):
    return replace(synthetic_track("a.mp3", **synthetic_rhythm(measured) | changes), bpm=bpm)


def shown(track):
    return "\n".join(describe(track, Notation.STANDARD))


@pytest.mark.parametrize(
    ("measured", "bpm", "grid_bpm"),
    [
        (174.03, 174.03, 174.03),
        (174.03, 87.015, 87.015),
        (174.03, 87, 87.015),
        (175, 87, 87.5),
        (87.4, 174, 174.8),
        (87.4, 174.8, 174.8),
    ],
)
def test_the_grid_is_in_the_tracks_octave_and_keeps_its_fine_tempo(measured, bpm, grid_bpm):
    track = counted_at(bpm, measured)
    assert track.grid == Grid((GridPart(0.25, grid_bpm),), 0.875)
    assert track.cues == track.analysis.cues
    assert [track.grid.nearest_downbeat(cue.start) for cue in track.cues] == pytest.approx(
        [cue.start for cue in track.cues]
    )


@pytest.mark.parametrize(("bpm", "first_bar"), [(80, 1), (80, 2), (40, 3)])
def test_a_halved_grid_has_its_downbeats_where_the_phrases_begin(bpm, first_bar):
    starts = [0.25 + 1.5 * (first_bar + bars) for bars in (0, 16, 32, 49)]
    track = counted_at(bpm, 160, cues=tuple(map(Cue, starts, CueKind)), sections=())
    downbeats = track.grid.downbeats(180)
    assert [start in downbeats for start in starts] == [True, True, True, False]
    assert set(downbeats) < set(track.analysis.grid.downbeats(180))


@pytest.mark.parametrize("bpm", [116, 130, 176, 86])
def test_a_tempo_that_fits_no_octave_takes_the_grid_and_its_cues_away(bpm):
    track = counted_at(bpm)
    assert (track.grid, track.grid_confidence, track.intro, track.outro) == (None, 0, None, None)
    assert [cue.kind for cue in track.cues] == [CueKind.START]
    assert (track.sections, track.energy_level) == (track.analysis.sections, 6)
    assert "none: it would not fit your tempo" in shown(track)


def test_a_track_that_changes_tempo_may_be_filed_under_either():
    grid = Grid((GridPart(0.25, 100), GridPart(48.25, 128)), 0.875)
    assert counted_at(100, 128, grid=grid).grid == grid
    assert "0:00 100.00 BPM, 0:48 128.00 BPM" in shown(counted_at(128, 128, grid=grid))


@pytest.mark.parametrize(
    ("measured", "doubt", "genre", "bpm"),
    [
        (87, 0.3, "Drum & Bass", 174),
        (87, 0.3, "drum'n'bass", 174),
        (87, 0.3, "Electronic, DnB", 174),
        (87, 0.3, "D&B/Jungle", 174),
        (87, 0.05, "Drum and Bass", 87),
        (174, 0.4, "Drum & Bass", 174),
        (176, 0.3, "Hip-Hop/Rap", 88),
        (176, 0.3, "R&B", 88),
        (176, 0.3, "Hip Hop; Jungle", 176),
        (140, 0.4, "Hip-Hop", 140),
        (176, 0.4, "Trap", 176),
        (70, 0.4, "Dubstep", 140),
        (87, 0.4, "", 87),
    ],
)
def test_a_genre_settles_only_a_close_call(measured, doubt, genre, bpm):
    assert (
        counted_bpm(synthetic_analysis(bpm=measured, other_octave_probability=doubt), genre) == bpm
    )


@pytest.fixture
def path(tmp_path):
    return write_music(tmp_path / "song.flac", seconds=1)


def track_at(path):
    tags = store.read(path)
    return track_of(tags, tags.analysis)


def test_the_genre_reaches_the_track_and_our_tempo_tag_but_not_the_analysis(path):
    heard = synthetic_analysis(**synthetic_rhythm(87), other_octave_probability=0.25)
    tag(path, heard)
    assert field_of(path, "bpm") == "87"
    file = mutagen.File(path)
    file["GENRE"] = "Drum & Bass"
    file.save()
    tag(path, heard)
    track = track_at(path)
    assert (field_of(path, "bpm"), track.bpm, track.grid.parts[0].bpm) == ("174", 174, 174)
    assert (track.analysis.bpm, track.analysis.grid, track.notes) == (87, heard.grid, ())
    set_field(path, "bpm", "87")
    assert tag(path, heard).tags.bpm == track_at(path).bpm == 87


def test_the_users_range_overrules_a_tag_but_not_a_correction(path):
    set_field(path, "bpm", "87")
    tag(path, synthetic_analysis(bpm=174))
    assert track_at(path).bpm == 87
    tag(path, synthetic_analysis(bpm=174, version=2, options=AnalysisOptions(bpm_range=(100, 200))))
    assert (track_at(path).bpm, field_of(path, "bpm")) == (174, "87")
    set_field(path, "bpm", "86.9")
    assert track_at(path).bpm == 86.9


def test_the_json_fields(path):
    fields = track_json(counted_at(120, 120))
    assert fields["grid"] == [{"start": 0.25, "bpm": 120}]
    assert (fields["grid_confidence"], fields["energy_level"]) == (0.875, 6)
    assert fields["cues"][:2] == [
        {"start": 0.25, "kind": "start"},
        {"start": 32.25, "kind": "intro_end"},
    ]
    untagged = tags_json(store.read(path))
    assert fields.keys() <= untagged.keys()
    names = "grid", "grid_confidence", "cues", "energy_level"
    assert [untagged[name] for name in names] == [None, None, [], None]


def test_a_printed_grid_holds_to_a_millisecond_for_three_hours():
    (part,) = track_json(counted_at(60.1234565, 60.1234565))["grid"]
    assert 10_800 * abs(part["bpm"] / 60.1234565 - 1) < 0.001


def test_grid_cues_and_energy_are_described():
    assert shown(counted_at(120, 120)).splitlines()[6:11] == [
        "  Grid         steady, first downbeat at 0.250 s, 88% sure",
        "  Cues         0:00 start, 0:32 intro end, 1:04 drop, 1:36 breakdown,",
        "               2:08 outro",
        "  Energy       6 of 10",
        "               3 from 0:00, 6 from 0:32, 8 from 1:04, 4 from 1:36, 5 from 2:08",
    ]
    assert "Grid" not in shown(synthetic_track("old.mp3", energy_level=None))


def test_the_index_gives_back_the_grid_and_ranks_with_the_energy(tmp_path):
    track = replace(counted_at(87), path=tmp_path / "a.mp3")
    with Index() as index:
        put(index, [track])
        assert (index.get(track.path).grid, index.get(track.path).cues) == (track.grid, track.cues)
        assert index.catalog()[1]["energy_level"].tolist() == [6]
    assert row_of(synthetic_track("old.mp3", energy_level=None))["energy_level"] == 0
