"""The key and tempo that a track goes by, and what the user is told."""

import json

import pytest

from support import synthetic_analysis
from tag_tools import field_of, sample, set_field, tag
from tagger.cli.show_tags import tags_json, tags_lines
from tagger.keys import Key, Notation
from tagger.library.catalog.catalog import row_of
from tagger.library.track import notes
from tagger.library.track.notes import NoteKind, TagNote
from tagger.library.track.values import track_of
from tagger.tags import store

HEARD = synthetic_analysis("Dm", bpm=110.25)


@pytest.fixture
def path(tmp_path):
    path = sample("made-full.mp3", tmp_path)
    set_field(path, "key", None)
    set_field(path, "bpm", None)
    return path


def track(path, analysis=HEARD, **options):
    return track_of(store.read(path), analysis, **options)


def kinds(path, **options):
    return [note.kind for note in track(path, **options).notes]


def shown(path, **options):
    return "\n".join(tags_lines(store.read(path), Notation.STANDARD, **options))


@pytest.mark.parametrize(
    ("text", "bpm", "disagrees"),
    [
        ("110", 110.25, False),
        ("55", 55.125, False),
        ("220", 220.5, False),
        ("224", 220.5, True),
        ("112", 110.25, True),
        ("128", 110.25, True),
        ("165", 110.25, True),
        ("73.5", 110.25, True),
    ],
)
def test_an_earlier_tempo_counts_only_for_its_octave(path, text, bpm, disagrees):
    set_field(path, "bpm", text)
    for _ in ("indexed only", "tagged"):
        assert (track(path).bpm, kinds(path)) == (bpm, [NoteKind.TEMPO_DISAGREES] * disagrees)
        tag(path, HEARD)
    assert field_of(path, "bpm") == text
    assert (f"says {text}, but we measured {bpm:.2f}" in shown(path)) is disagrees


@pytest.mark.parametrize(
    ("text", "bpm"), [("165 (by ear)", 165), ("120-128", None), ("fast", None)]
)
def test_a_tempo_typed_with_other_text_counts_or_is_reported(path, text, bpm):
    tag(path, HEARD)
    set_field(path, "bpm", text)
    for _ in ("typed", "tagged again"):
        assert (track(path).bpm, kinds(path)) == (
            bpm or 110.25,
            [NoteKind.TEMPO_UNREADABLE] * (not bpm),
        )
        tag(path, HEARD)
    assert (f'says "{text}", which cannot be read' in shown(path)) is (not bpm)
    store.restore(path)
    assert field_of(path, "bpm") == text


def test_the_files_tempo_stands_in_where_we_measure_none(path):
    set_field(path, "bpm", "128")
    assert track(path, synthetic_analysis("Dm", bpm=None)).bpm == 128


@pytest.mark.parametrize("earlier", [None, "128"])
def test_a_tempo_typed_after_tagging_is_a_correction(path, earlier):
    set_field(path, "bpm", earlier)
    tag(path, HEARD)
    set_field(path, "bpm", "147")
    for _ in range(2):
        assert (track(path).bpm, kinds(path)) == (147, [])
        tag(path, HEARD)
    assert "147 BPM, your correction" in shown(path)


def test_a_tempo_that_another_program_rounded_is_no_correction(path):
    set_field(path, "bpm", "127.96")
    tag(path, HEARD)
    set_field(path, "bpm", "128")
    assert track(path).bpm == 110.25


@pytest.mark.parametrize(("ours", "bpm"), [({}, 110.25), ({"bpm": "", "bpm_left": "110"}, 128)])
def test_a_note_of_format_1_shows_a_correction_only_of_our_own_tempo(path, ours, bpm):
    tag(path, HEARD)
    note = {"key": "", "key_left": "Dm", **ours, "v": 1}
    set_field(path, "TAGGER_PREVIOUS", json.dumps(note))
    set_field(path, "bpm", "128")
    assert track(path).bpm == bpm
    tag(path, HEARD, notation=Notation.CAMELOT)
    assert track(path).bpm == bpm


def test_without_write_bpm_no_tempo_is_written(path):
    tag(path, HEARD, write_bpm=False)
    assert (field_of(path, "bpm"), track(path).bpm) == (None, 110.25)
    tag(path, HEARD)
    assert not tag(path, HEARD, write_bpm=False).written
    tag(path, synthetic_analysis("Dm", bpm=90), write_bpm=False)
    assert field_of(path, "bpm") is None


@pytest.mark.parametrize("text", ["3A - Energy 6", "3A Bbm", "Bbm -50cents"])
def test_a_correction_is_read_among_other_text(path, text):
    tag(path, HEARD)
    set_field(path, "key", text)
    assert tag(path, HEARD).tags.key_text == text
    assert (str(track(path).key), track(path).confidence, kinds(path)) == ("Bbm", 1, [])


def test_text_added_to_our_key_is_never_removed(path):
    tag(path, HEARD)
    set_field(path, "key", "7A - Energy 6")
    tag(path, HEARD, notation=Notation.OPEN_KEY)
    assert store.restore(path).tags.key_text == "7A - Energy 6"


def test_an_unreadable_correction_is_reported(path):
    tag(path, HEARD)
    set_field(path, "key", "Am or C")
    assert (track(path).key, kinds(path)) == (HEARD.key, [NoteKind.KEY_UNREADABLE])
    assert '"Am or C"' in tags_json(store.read(path))["note"]


def test_a_kept_key_is_shown_and_ranked_but_not_called_certain(path):
    set_field(path, "key", "11A - Energy 6")
    kept = Key.parse("F#m")
    assert (track(path).key, track(path, keep_key=True).key) == (HEARD.key, kept)
    tag(path, HEARD, keep_key=True)
    found = track(path)
    assert (found.key, found.corrected) == (kept, False)
    assert found.confidence == HEARD.key_probabilities[kept.index]
    assert row_of(found)["key_probabilities"][kept.index] == 1
    assert "kept from the file; tagger heard Dm" in shown(path)
    set_field(path, "TAGGER_PREVIOUS", '{"key_left":"11A - Energy 6","tag":"id3v2.4","v":1}')
    assert track(path).key == kept
    tag(path, HEARD)
    assert (track(path).key, track(path).key_kept) == (HEARD.key, False)


@pytest.mark.parametrize("keep_key", [False, True])
def test_the_key_of_a_keyless_track_counts_only_if_kept(path, keep_key):
    keyless = synthetic_analysis(None)
    set_field(path, "key", "Am")
    tag(path, keyless, keep_key=keep_key)
    assert track(path, keyless).key == (Key.parse("Am") if keep_key else None)


def test_show_falls_back_on_the_index(path):
    indexed = track(path)
    path.chmod(0o444)
    assert "only in tagger's index, not in the file: it is read-only" in shown(
        path, indexed=indexed
    )
    fields = tags_json(store.read(path), indexed=indexed)
    assert (fields["key"], fields["tagged"]) == ("Dm", False)
    path.chmod(0o644)


def test_notes_are_stored_and_counted():
    both = (TagNote(NoteKind.KEY_OVERWRITTEN, 'é "\udc80'), TagNote(NoteKind.TEMPO_DISAGREES, "b"))
    assert [notes.loads(notes.dumps(each)) for each in (both, ())] == [both, ()]
    overwritten, tempo = notes.summary([*both, both[1]])
    assert "of 1 file." in overwritten
    assert "of 2 files " in tempo
    for damaged in ("[]", '{"other":""}', "{"):
        with pytest.raises(ValueError, match=r"\w"):
            notes.loads(damaged)
