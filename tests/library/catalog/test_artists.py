"""Reading who is on a track from its tags."""

import pytest

import support
from tagger.library.catalog.artists import MOST_ARTISTS, artist_hashes, artists_of
from tagger.library.catalog.titles import name_of


@pytest.mark.parametrize(
    ("artist", "title", "expected"),
    [
        ("BJÖRK", "Jóga", "bjork"),
        ("The Prodigy", "x", "prodigy"),
        ("Jay-Z", "x", "jayz"),
        ("A & B", "x", "a b"),
        ("A, B and C", "x", "a b c"),
        ("A Feat. B", "x", "a b"),
        ("A (ft.B)", "x", "a b"),
        ("A x B vs. C; D/E\0F", "x", "a b c d e f"),
        ("A", "Song (feat. B & C) [Dub]", "a b c"),
        ("A", "Song (with B)", "a b"),
        ("A", "Dance with Me", "a"),
        ("Daft Punk", "Left Feather", "daftpunk"),
        ("Lil Nas X", "x", "lilnasx"),
        ("X Ambassadors", "x", "xambassadors"),
        ("!!!", "x", "!!!"),
        ("坂本龍一", "x", "坂本龍一"),
        ("", "Song", ""),
        (" ", "Song", ""),
        ("Various Artists", "Song", ""),
        ("V/A", "Song", ""),
        ("[Unknown Artist]", "Song ft. B", "b"),
        ("", "A - Song", "a"),
    ],
)
def test_credits_are_split_into_names(artist, title, expected):
    track = support.synthetic_track("a.mp3", artist=artist, title=title)
    assert list(artists_of(name_of(track))) == expected.split()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Moby - Go", ["moby"]),
        ("01 - Moby - Go", ["moby"]),
        ("01. Moby_-_Go", ["moby"]),
        ("01 Moby - Go", ["moby"]),
        ("01 - Go", []),
        ("Go", []),
    ],
)
def test_an_untagged_file_goes_by_its_name(name, expected):
    assert list(artists_of(name_of(support.synthetic_track(f"{name}.wav")))) == expected


def test_any_credit_fills_the_row():
    for artist, count in (("", 0), ("A\udcff & B", 2), (",".join("abcdefghij"), MOST_ARTISTS)):
        hashes = artist_hashes(name_of(support.synthetic_track("a.mp3", artist=artist)))
        assert (len(hashes), sum(map(bool, hashes))) == (MOST_ARTISTS, count)
