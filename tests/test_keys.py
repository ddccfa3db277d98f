import random

import pytest

from tagger.keys import ALL_KEYS, Key, Notation

# The Camelot wheel from 1 to 12, as Traktor collections confirm it.
OPEN_KEY = [6, 7, 8, 9, 10, 11, 12, 1, 2, 3, 4, 5]
MINOR = ["Abm", "Ebm", "Bbm", "Fm", "Cm", "Gm", "Dm", "Am", "Em", "Bm", "F#m", "Dbm"]
MAJOR = ["B", "F#", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E"]


@pytest.mark.parametrize(("names", "letters"), [(MINOR, "Am"), (MAJOR, "Bd")])
def test_notations_match_the_wheel(names, letters):
    for camelot, (name, open_key) in enumerate(zip(names, OPEN_KEY, strict=True), start=1):
        spelled = [Key.parse(name).format(notation) for notation in Notation]
        assert spelled == [name, f"{camelot}{letters[0]}", f"{open_key}{letters[1]}"]


@pytest.mark.parametrize("notation", Notation)
def test_every_key_is_read_back(notation):
    assert tuple(Key.parse(key.format(notation)) for key in ALL_KEYS) == ALL_KEYS


SPELLINGS = {
    "F#m": ["F♯m", "Gbm", "g♭", "F# minor", "F#min", "F sharp minor", "F#:min", "11a", "4m"],
    "F#": ["F♯/G♭", "Gb", "F#maj", "F# Major", "02B", "2B (F#)", "2B - F#", " 7d\0"],
    "Ebm": ["D♯m/E♭m", "D#/Ebm", "e♭", "Ebm +12", "Ebm-7", "2A/Ebm"],
    "Am": ["a", "AM", "08A"],
    "B": ["Cb"],
    "Bm": ["b", "bm"],
    "Bbm": ["bb", "A#m"],
}


@pytest.mark.parametrize(("key", "text"), [(k, t) for k, ts in SPELLINGS.items() for t in ts])
def test_other_programs_spellings(key, text):
    assert str(Key.parse(text)) == key


@pytest.mark.parametrize("text", ["", "o", "off", "13A", "0A", "H", "Am/Em", "8B (Cm)", "D dorian"])
def test_what_names_no_one_key(text):
    assert Key.parse(text) is None


def test_any_text_gives_a_key_that_reads_back_or_none():
    generator = random.Random(1)
    alphabet = "ABGabgmd#♯♭ /()-+:01289ſİ\0"
    texts = ["".join(generator.choices(alphabet, k=generator.randint(0, 6))) for _ in range(5000)]
    keys = [key for text in texts if (key := Key.parse(text))]
    assert len(keys) > 100
    assert all(Key.parse(str(key)) == key for key in keys)


def test_keys_out_of_range_are_refused():
    with pytest.raises(ValueError, match="0 to 11"):
        Key(12, minor=False)
    with pytest.raises(ValueError, match="0 to 23"):
        Key.from_index(24)
