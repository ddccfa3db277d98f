import codecs

from support import synthetic_track
from tagger.library.catalog.overlap import MixStyle, Overlap
from tagger.recording.cue_sheet import cue_sheet
from tagger.recording.schedule import Entry, schedule


def sheet_of(tracks, name="mix.mp3"):
    fade = Overlap(60.2, 0.0, 8, 1, MixStyle.FADE)
    return cue_sheet(name, schedule([Entry(tracks[0]), *(Entry(t, fade) for t in tracks[1:])]))


def test_a_long_set_counts_past_99_minutes_and_99_tracks():
    lines = sheet_of([synthetic_track(f"/{n}.mp3") for n in range(102)]).decode().split("\r\n")
    assert lines[:5] == [
        'TITLE "mix"',
        'FILE "mix.mp3" MP3',
        "  TRACK 01 AUDIO",
        '    TITLE "0"',
        "    INDEX 01 00:00:00",
    ]
    assert lines[-4:] == ["  TRACK 102 AUDIO", '    TITLE "101"', "    INDEX 01 101:20:15", ""]


def test_titles_stay_text():
    title = '12" mix"\r\nFILE "other.wav" WAVE\u2028\udcff\\'
    content = sheet_of([synthetic_track("/a.mp3", title=title, artist="Björk")], "Früh.flac")
    assert content.startswith(codecs.BOM_UTF8)
    assert content.decode("utf-8-sig").splitlines()[1:] == [
        'FILE "Früh.flac" WAVE',
        "  TRACK 01 AUDIO",
        "    TITLE \"12'' mix'' FILE ''other.wav'' WAVE \ufffd/\"",
        '    PERFORMER "Björk"',
        "    INDEX 01 00:00:00",
    ]
