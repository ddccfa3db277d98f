"""Kinds of MP3 header, each decoder's offset, and which pads cues get."""

import random

import pytest

import clicks
import support
from integrations.common.cues import points
from integrations.common.cues.offsets import offset
from integrations.common.cues.points import CuePoint
from integrations.registry import Program
from tagger.analysis.rhythm.grid import Grid, GridPart
from tagger.analysis.structure.result import Cue, CueKind
from tagger.audio.lead_in import Header, read_lead_in
from tagger.errors import FileError

DECODERS = [(Program.MIXXX, platform) for platform in ("linux", "win32", "darwin")]
DECODERS += [(each, "win32") for each in (Program.REKORDBOX, Program.TRAKTOR, Program.SERATO)]
# Samples to add, in the order of DECODERS. Mixxx on Linux was measured.
OFFSETS = {
    "bare": (Header.MP3_BARE, -1152, -1152, -529, 0, 0, 0),
    "xing": (Header.MP3_XING, 0, 0, -529, 0, 1152, 1152),
    "lavc": (Header.MP3_XING, 1105, 1105, 576, 1105, 2257, 2257),
    "lavc mono 22k": (Header.MP3_XING, 1105, 1105, 576, 1105, 1681, 1681),
    "lame bad crc": (Header.MP3_LAME_BAD_CRC, 1105, 1105, 0, 1105, 2257, 2257),
    "lame": (Header.MP3_LAME, 1105, 1105, 0, 2257, 2257, 2257),
    "lame long delay": (Header.MP3_LAME, 1689, 1689, 0, 2841, 2841, 2841),
    "vbri": (Header.MP3_LAME, 0, 0, -529, 1152, 1152, 1152),
    "aac": (Header.AAC_MP4, 0, 1024, 0, 1024, 0, 0),
    "aac itunes": (Header.AAC_MP4, 0, 2112, 0, 2112, 0, 0),
    "aac unedited": (Header.AAC_MP4, 0, 0, -2112, 0, -2112, -2112),
    "alac": (Header.OTHER, 0, 0, 0, 0, 0, 0),
    "opus": (Header.OTHER, 0, 0, 0, 0, 0, 0),
}


def test_offsets_follow_the_kind_of_header(tmp_path):
    files, found = clicks.write_all(tmp_path), {}
    for name in OFFSETS:
        lead_in = read_lead_in(files[name])
        seconds = [offset(program, lead_in, platform) for program, platform in DECODERS]
        found[name] = (lead_in.header, *(round(each * lead_in.rate) for each in seconds))
    assert found == OFFSETS
    # All these hold the same frames, so with nothing cut the first click is at one place.
    same = ["lavc", "xing", "lame", "lame long delay", "lame padded", "vbri"]
    uncut = [
        clicks.first_click(files[n]) * clicks.RATE + read_lead_in(files[n]).skipped for n in same
    ]
    assert uncut == pytest.approx([clicks.FIRST * clicks.RATE + 2257] * len(same), abs=2)

    chance, data = random.Random(0), files["lame"].read_bytes()[:4000]
    for _ in range(60):
        damaged = bytearray(data[: chance.choice([50, 200, 700, 4000])])
        for _ in range(8):
            damaged[chance.randrange(min(len(damaged), 240))] = chance.randrange(256)
        (path := tmp_path / "damaged.mp3").write_bytes(damaged)
        try:
            assert abs(offset(Program.TRAKTOR, read_lead_in(path))) < 0.5
        except FileError as error:
            refused = error.path
    assert refused == path


def test_the_tags_of_real_lame_files_are_sound():
    folder = support.SHARED / "samples" / "audio"
    support.require(folder)
    names = ["mm-id3v2.4", "mutagen-apev2-lyricsv2", "mediafile-image", "mutagen-no-tags"]
    assert {read_lead_in(folder / f"{name}.mp3").header for name in names} == {Header.MP3_LAME}


def test_a_cue_at_the_very_start_does_not_jump_to_the_second_beat():
    early = Grid((GridPart(0.49, 120.0),), 1)
    assert [points.program_time(time, 0, early) for time in (0.0, 0.2, 0.3)] == [0, 0, 0.49]


def test_assigning_pads_never_touches_their_cues_and_settles_at_once():
    chance = random.Random(3)
    for _ in range(500):
        kinds = chance.choices(list(CueKind), k=chance.randrange(9))
        starts = sorted(chance.sample(range(20), len(kinds)))
        wanted = points.cue_points(map(Cue, starts, kinds), 0.025)
        taken = chance.sample(range(10), chance.randrange(9))
        theirs = [CuePoint(chance.randrange(20), "Drop", 0, pad) for pad in taken]
        first = points.assign_pads(wanted, theirs, [])
        present = theirs + first.added
        assert len({mark.pad for mark in present}) == len(present)
        assert all(mark.pad < 8 for mark in first.added)
        assert not {round(m.start) for m in first.added} & {m.start for m in theirs}
        assert not first.without_pad or {*range(8)} <= {mark.pad for mark in present}
        kept = [mark for mark in present if mark in theirs or chance.random() < 0.7]
        assert points.assign_pads(wanted, kept, first.written)[:2] == ([], [])
        assert points.assign_pads([], kept, first.written).removed == kept[len(theirs) :]
