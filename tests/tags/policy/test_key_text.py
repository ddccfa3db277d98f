"""Keys among other text."""

import random

import pytest

from tagger.keys import ALL_KEYS, Key, Notation
from tagger.tags.policy.key_text import key_in

SURROUNDINGS = [
    "{} - Energy 6",
    "Energy 6 - {}",
    "Energy 6 {}",
    "{} Energy 10",
    "{} -50cents",
    "{} +12.5 ct",
    "{} (-7c)",
    "{} - 6",
    "6 - {}",
    "{} E7",
    "{} 124 BPM",
    "124 | {}",
    "Key: {}",
    "key={}",
    "key of {}",
    "in {}",
    "[{}]",
    "{}?",
    "*{}*",
    "{} (checked on a piano)",
    "{} – not for the warm-up",
    "{}, A=432 Hz",
    "{}; big drop at 1:10",
    "\ufeff{}\u00a0",
]


@pytest.mark.parametrize("around", SURROUNDINGS, ids=ascii)
def test_every_key_in_every_notation_is_found(around):
    for key in ALL_KEYS:
        for notation in Notation:
            assert key_in(around.format(key.format(notation))) == key, key.format(notation)


@pytest.mark.parametrize("between", [" ", "/", " / ", ", ", "-", "_", " = "])
def test_two_spellings_must_agree(between):
    for key in ALL_KEYS:
        assert key_in(f"{key.camelot}{between}{key}") == key
        assert key_in(f"{key}{between}{key.format(Notation.OPEN_KEY)} - Energy 6") == key
        assert key_in(f"{key.camelot}{between}{key.transposed(1)}") is None


READABLE = {
    "F#m": [
        "Key: F# minor",
        "F♯m!",
        "F#/Gbm - Energy 6",
        "F# (minor)",
        "sounds like F sharp minor",
    ],
    "Bbm": ["3A Bbm", "03A - 7", "B♭ minor -50 cents", "3a peak time", "my ear says Bbm", "3Ａ"],
    "Am": ["8A/Am", "a-moll", "Am checked by ear", "Energy 6 A minor", "8A (minor)", "maybe 8A"],
    "Db": ["124 Db", "Db -6 dB", "D flat major, live"],
}


@pytest.mark.parametrize(("key", "text"), [(k, t) for k, ts in READABLE.items() for t in ts])
def test_what_djs_write(key, text):
    assert str(key_in(text)) == key


PROSE = ["a banger", "A great track", "I am not sure", "Am I right", "N/A", "n/a", "B-side", "R&B"]
PROSE += ["D&B", "Side: A", "A/B test", "play at 3 am", "Room 12B", "a minor problem", "3D sound"]
PROSE += ["Energy 6", "o", "unknown", "???", "13A", "Plan B", "in a club", "Vol. 2 (B)", "Am7"]
DOUBTS = ["Am/Em", "8A Bbm", "8A to C", "Am or C", "not Am", "Am (was Gm)", "8A A", "8A major"]
DOUBTS += ["D dorian", "D (dorian)", "Dm - wrong", "8A -> 9A", "8A " + "x" * 1000]


@pytest.mark.parametrize("text", PROSE + DOUBTS, ids=lambda text: text[:20])
def test_prose_and_contradictions_name_no_key(text):
    assert key_in(text) is None


def test_any_text_is_survived_and_a_plain_spelling_keeps_its_meaning():
    chance = random.Random(3)
    pieces = [*"ABGabgmd#♯♭ /()-+:=01289ſİK\0", "minor", "key", "sharp", "Energy"]
    texts = ["".join(chance.choices(pieces, k=chance.randint(0, 7))) for _ in range(5000)]
    found = {text: key_in(text) for text in texts}
    assert sum(key is not None for key in found.values()) > 200
    assert all(Key.parse(text) in (None, key) for text, key in found.items())


def test_german_names_mean_what_they_do_in_german():
    names = {"B-Dur": "Bb", "b-moll": "Bbm", "H-Dur": "B", "h-Moll": "Bm", "fis-moll": "F#m"}
    names |= {"Es-Dur": "Eb", "As Dur": "Ab", "Des-Dur (3B)": "Db", "Bb-moll": "Bbm", "C-Dur": "C"}
    assert {text: str(key_in(text)) for text in names} == names


def test_a_mode_in_other_words_is_read_or_reported_but_never_taken_for_major():
    read = {"F# aeolian": "F#m", "C# menor": "Dbm", "Bb mineur": "Bbm", "F# minore": "F#m"}
    read |= {"Eb mol": "Ebm", "D mineur": "Dm", "Ab majeur": "Ab", "Eb mix out early": "Eb"}
    read |= dict.fromkeys(("corrected to 4A", "by ear 4A", "checked 4A"), "Fm")
    assert {text: str(key_in(text)) for text in read} == read
    unread = ["Eb min7", "Bb mi", "F#-", "F# минор", "Eb 小调", "Bb sus4", "Am changed to Em"]
    assert [text for text in unread if key_in(text)] == []
