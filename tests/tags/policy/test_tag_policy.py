"""Whose key and tempo a file shows, over histories of retags and edits."""

import random
import zlib
from base64 import b64decode, b64encode
from dataclasses import replace

import pytest

from support import synthetic_analysis
from tag_tools import ANALYSIS, FULL, field_of, sample, set_field, tag
from tagger.analysis.version import ANALYSER_VERSION
from tagger.errors import FileError
from tagger.keys import Key, Notation
from tagger.tags import store
from tagger.tags.policy import policy
from tagger.tags.record import undo
from tagger.tags.record.undo import Value

C_MAJOR = synthetic_analysis("C", bpm=140.4)
KEYLESS = synthetic_analysis(None, bpm=None)


@pytest.fixture(params=["made-full.mp3", "made-full.flac", "made-full.m4a"])
def path(request, tmp_path):
    """A file with the key 7A and no tempo, in each kind of tag."""
    path = sample(request.param, tmp_path)
    set_field(path, "key", "7A")
    set_field(path, "bpm", None)
    return path


@pytest.mark.parametrize("name", FULL)
def test_the_first_key_is_kept_through_every_retag(name, tmp_path):
    path = sample(name, tmp_path)
    set_field(path, "key", "D♯m")
    original = path.read_bytes()
    first = tag(path)
    assert (first.key_changed, first.old_key) == (True, "D♯m")
    assert tag(path, C_MAJOR).key_changed
    assert not tag(path, C_MAJOR, notation=Notation.CAMELOT).key_changed
    assert field_of(path, "key") == "8B"
    assert store.read(path).previous_key == "D♯m"
    store.restore(path)
    assert path.read_bytes() == original


def test_a_dry_run_foretells_the_outcome(path):
    original = path.read_bytes()
    foretold = tag(path, dry_run=True)
    assert path.read_bytes() == original
    real = tag(path)
    assert foretold._replace(tags=replace(foretold.tags, stamp=real.tags.stamp)) == real
    assert store.restore(path, dry_run=True).tags.key_text == "7A"
    assert field_of(path, "key") == "F#m"


def test_the_same_key_in_another_notation_is_no_change(path):
    outcome = tag(path, synthetic_analysis("Dm"))
    assert (field_of(path, "key"), outcome.key_changed) == ("Dm", False)


@pytest.mark.parametrize("spelling", ["F♯m", "11A", "4m", "F♯/G♭m", "Gbmin"])
def test_a_respelled_key_is_still_ours(path, spelling):
    tag(path)
    set_field(path, "key", spelling)
    assert store.read(path).correction is None
    assert not tag(path).written
    store.restore(path)
    assert field_of(path, "key") == "7A"


@pytest.mark.parametrize(
    ("text", "ranked"), [("Ebm", Key(3, True)), ("7A", Key(2, True)), ("A dorian", None)]
)
def test_a_correction_stays_whatever_follows(path, text, ranked):
    tag(path)
    set_field(path, "key", text)
    assert not tag(path).key_changed
    assert not tag(path).written
    for analysis, notation in [(C_MAJOR, "camelot"), (KEYLESS, "standard"), (ANALYSIS, "openkey")]:
        outcome = tag(path, analysis, notation=Notation(notation))
        assert (outcome.key_changed, outcome.tags.correction) == (False, ranked)
        assert field_of(path, "key") == text
    assert not store.restore(path).key_changed
    assert (field_of(path, "key"), field_of(path, "TAGGER_TIV")) == (text, None)


def test_a_correction_can_be_taken_back(path):
    tag(path)
    set_field(path, "key", "Ebm")
    set_field(path, "key", None)
    assert tag(path).tags.key_text == "F#m"
    store.restore(path)
    assert field_of(path, "key") == "7A"


def test_choosing_our_outdated_key_is_a_correction_too(path):
    tag(path)
    set_field(path, "key", "Ebm")
    tag(path, C_MAJOR)
    set_field(path, "key", "F#m")
    assert tag(path, C_MAJOR).tags.correction == Key.parse("F#m")


def test_a_kept_key_is_no_correction_until_the_user_changes_it(path):
    outcome = tag(path, keep_key=True)
    assert (field_of(path, "key"), field_of(path, "TAGGER_KEY")) == ("7A", "F#m")
    assert (outcome.key_changed, outcome.tags.correction) == (False, None)
    assert not tag(path, keep_key=True).written
    set_field(path, "key", "9A")
    assert tag(path).tags.correction == Key.parse("9A")


def test_a_kept_key_is_replaced_by_a_later_plain_retag(path):
    tag(path, keep_key=True)
    assert tag(path).tags.previous_key == "7A"
    assert field_of(path, "key") == "F#m"


def test_keep_key_fills_an_empty_field(path):
    set_field(path, "key", None)
    assert not tag(path, keep_key=True).key_changed
    assert field_of(path, "key") == "F#m"


def test_a_keyless_result_leaves_the_key_and_withdraws_only_ours(path):
    assert tag(path, KEYLESS).tags.analysis.key is None
    assert (field_of(path, "key"), field_of(path, "TAGGER_KEY")) == ("7A", None)
    tag(path)
    assert tag(path, KEYLESS).tags.correction is None
    assert [field_of(path, name) for name in ("key", "bpm", "TAGGER_ROOT")] == ["7A", None, None]


def test_picards_key_field_counts_but_is_never_written(tmp_path):
    path = sample("made-full.flac", tmp_path)
    set_field(path, "KEY", "Dm")
    assert tag(path, keep_key=True).tags.key_text == "Dm"
    assert field_of(path, "key") is None
    assert tag(path).key_changed
    assert (field_of(path, "key"), field_of(path, "KEY")) == ("F#m", "Dm")


@pytest.mark.parametrize("blank", [None, "0"])
def test_tempo_is_written_only_where_there_is_none(path, blank):
    set_field(path, "bpm", blank)
    original = path.read_bytes()
    assert tag(path).tags.bpm is None
    assert field_of(path, "bpm") == "124"
    tag(path, C_MAJOR)
    assert field_of(path, "bpm") == "140"
    store.restore(path)
    assert path.read_bytes() == original


def test_a_tempo_set_since_stays(path):
    tag(path)
    set_field(path, "bpm", "62")
    assert tag(path, C_MAJOR).tags.bpm == 62
    store.restore(path)
    assert field_of(path, "bpm") == "62"


def test_a_tempo_in_mixxxs_own_mp4_item_counts(tmp_path):
    path = sample("taglib-gnre.m4a", tmp_path)
    set_field(path, "BPM", "123.97")
    assert tag(path).tags.bpm == 123.97
    assert field_of(path, "bpm") is None


@pytest.mark.parametrize(
    ("text", "bpm"),
    [
        *(("124", 124), ("123,5", 123.5), ("98 BPM", 98), ("BPM: 174", 174), ("~87.5", 87.5)),
        *(("12A - 128 - Energy 10", 128), ("70 (half time)", 70), ("174, was 87", 174)),
        *(("128bpm -50cents", 128), ("126 from 1:45", 126), ("128, 128", 128)),
        *((text, None) for text in ("0", "nan", "fast", "120-128", "not 128", "12800", "192 kbps")),
    ],
)
def test_tempo_spellings(text, bpm):
    assert policy.parse_bpm(text) == bpm


@pytest.mark.parametrize("damage", ["", "not base64 é", "AAAA"])
def test_a_damaged_record_is_rewritten_and_the_previous_key_kept(path, damage):
    tag(path)
    set_field(path, "TAGGER_TIV", damage)
    tags = store.read(path)
    assert (tags.analysis, tags.newer, tags.tagged) == (None, False, True)
    assert tag(path).tags.previous_key == "7A"


def test_without_the_undo_note_corrections_are_still_respected(path):
    tag(path)
    set_field(path, "TAGGER_PREVIOUS", None)
    set_field(path, "key", "Ebm")
    assert tag(path).tags.correction == Key.parse("Ebm")


def test_remembered_bytes_cannot_smuggle_in_another_field(tmp_path):
    path = sample("made-full.flac", tmp_path)
    tag(path)
    forged = undo.Undo(key=undo.History("F#m", Value("7A", b"\7\0\0\0TITLE=x")), dialect="vorbis")
    set_field(path, "TAGGER_PREVIOUS", undo.dumps(forged))
    store.restore(path)
    assert (field_of(path, "key"), field_of(path, "TITLE")) == ("7A", "full")


def test_tags_copied_into_another_format_can_be_restored_there(tmp_path):
    old, new = sample("made-full.mp3", tmp_path), sample("made-full.m4a", tmp_path)
    set_field(old, "key", "7A")
    tag(old)
    for field in ("key", "TAGGER_KEY", "TAGGER_PREVIOUS", "TAGGER_TIV"):
        set_field(new, field, field_of(old, field))
    assert store.read(new).analysis is None
    store.restore(new)
    assert field_of(new, "key") == "7A"


@pytest.mark.parametrize("what", ["analyser", "record", "undo note"])
def test_tags_of_a_later_release_are_left_alone(path, what):
    tag(path, replace(ANALYSIS, version=ANALYSER_VERSION + (what == "analyser")))
    if what == "record":
        body = b"TIV\xff" + b64decode(field_of(path, "TAGGER_TIV"))[4:]
        data = body + zlib.crc32(body).to_bytes(4, "little")
        set_field(path, "TAGGER_TIV", b64encode(data).decode())
    elif what == "undo note":
        set_field(path, "TAGGER_PREVIOUS", f'{{"v":{undo.FORMAT + 1}}}')
    original = path.read_bytes()
    assert store.read(path).newer
    for action in (tag, store.restore):
        with pytest.raises(store.NewerTagsError, match="update tagger"):
            action(path)
    assert path.read_bytes() == original


def test_an_impossible_analysis_is_not_stored(path):
    with pytest.raises(FileError, match="impossible values"):
        tag(path, replace(ANALYSIS, confidence=float("nan")))


def test_no_sequence_of_retags_and_edits_loses_the_users_key():
    """Restore gives the user's correction if there is one, else the key from before us."""
    chance = random.Random(2)
    for _ in range(3000):
        first = chance.choice(["", "7A", "Am", "o"])
        present, history, correction = Value(first), None, None
        for step in range(6):
            if step and chance.random() < 0.2:
                correction = chance.choice(["Ebm", "Gb", "blues"])
                present = Value(correction)
            options = {
                "key": chance.choice([None, Key.parse("Am"), Key.parse("C"), Key.parse("Ebm")]),
                "notation": chance.choice(list(Notation)),
                "keep_key": chance.random() < 0.3,
            }
            if correction and policy.same_key(correction, history.left):
                break  # The user agrees with us.
            value, history = policy.decide_key(present, history, **options)
            present = value or present
            assert policy.decide_key(present, history, **options) == (None, history)
            assert (policy.restore_key(present, history) or present).text == (correction or first)
