"""Telling edits of one song from other songs, by their names."""

import random
from dataclasses import replace

import pytest

import support
from tagger.library.catalog.artists import artist_hashes
from tagger.library.catalog.catalog import rows_of
from tagger.library.catalog.copies import are_same_song, share_artist
from tagger.library.catalog.songs import song_hash
from tagger.library.catalog.titles import name_of


def rows(*names):
    """Return rows of different music for (artist, title) pairs, or for file names."""
    return rows_of(
        support.synthetic_track(f"{name}.mp3", seed=seed, bpm=100.0 + seed)
        if isinstance(name, str)
        else support.synthetic_track(
            "a.mp3", seed=seed, bpm=100.0 + seed, artist=name[0], title=name[1]
        )
        for seed, name in enumerate(names)
    )


def same(one, other):
    both = rows(one, other)
    found = are_same_song(both, both)
    assert found[0, 1] == found[1, 0]
    return found[0, 1]


EDITS = """
GLOW (Extended Mix)
Glow [Radio Edit]
Glow - Radio Edit
Glow – Original Mix
Glow Extended Mix
Glow（Club Mix）
Glow (12" Version)
Glow (Clean)
Glow (Intro - Dirty)
Glow - Clean
Glow (Intro)
Glow (DJcity Intro) (Clean)
Glow (Quick Hit Clean) 124
Glow (Intro Dirty) 8A 124
Glow (Transition 100-124 BPM)
Glow - 2011 Remaster
Glow (Remastered 2011)
Glow (feat. Bob) [Extended]
Glow ft. Bob - Radio Edit
Glow (with Bob)
Glow VIP
Glow (Ann VIP)
Glow (Ann's Late Night Mix)
Glow (Ann Remix)
Glow (Instrumental)
Glow (Deep House Mix)
Glow (Club Mix) [Night Label]
Glow [ABC001]
Glow (feat. Bob - Radio Edit)
Glow (Live at Wembley)
Glow (Extended Mi
Glow (Original Mix) - 8A
8A - 124 - Glow
Ann - Glow (Official Video) www.example.com
"""


@pytest.mark.parametrize("title", EDITS.strip().splitlines())
def test_versions_of_a_title(title):
    assert same(("Ann", "Glow"), ("Ann", title))


@pytest.mark.parametrize(
    "name",
    [
        ("Ann (UK)", "Glow"),
        ("Bob & Ann", "Glow"),
        ("Bob", "Glow (feat. Ann)"),
        ("Various Artists", "Ann - Glow"),
        "Ann - Glow (Radio Edit)",
        "03. Ann_-_Glow_(Clean)",
        "8A - Ann - Glow - Radio Edit",
        "A1. Ann - Glow - 8A - 124",
        "[8A] Ann - Glow",
        "Ann - First Album - 04 Glow",
    ],
    ids=str,
)
def test_versions_of_a_credit_and_file_names(name):
    assert same(("Ann", "Glow (Extended Mix)"), name)


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("Glow", "Glow (Bob Remix)", False),
        ("Glow", "Glow - Bob Remix", False),
        ("Glow", "Glow (Dirty South Edit)", False),
        ("Glow", "Glow (Annie Remix)", False),
        ("Glow (Cy Remix)", "Glow (Bob Remix)", False),
        ("Glow (Bob's Extended Mix)", "Glow - Bob (UK) Remix - Radio Edit", True),
        ("Glow (Part 1)", "Glow (Part 2)", False),
        ("Glow, Pt. I", "Glow, Pt. II", False),
        ("Glow feat. Cy Pt. 1", "Glow feat. Cy Pt. 2", False),
        ("Glow (Part 1 Radio Edit)", "Glow, Pt. I", True),
        ("Album - Track 1", "Album - Track 2", False),
        ("Glow", "Glow (feat. Cy - Bob Remix)", False),
        ("Glow", "Glow (Club Mix) [Bob Remix]", False),
        ("Study (No. 1)", "Study (No. 2)", False),
        ("Glow", "Glow 2", False),
        ("Glow", "Glow (Reprise)", False),
        ("Glow (Intro)", "Glow (Outro)", False),
        ("Glow (Morning)", "Glow (Evening)", False),
        ("So Fresh", "So Fresh So Clean", False),
        ("1999", "1999 - Remastered", True),
        ("Radio", "Radio (Radio Edit)", True),
        ("Dirty", "Clean", False),
        ("夜", "夜 (Extended Mix)", True),
        *((title, title, False) for title in ("Intro", "Untitled", "Track 01", "ID", "A1", "?")),
    ],
)
def test_two_titles_of_one_artist(one, other, expected):
    assert same(("Ann", one), ("Ann", other)) == expected


def test_other_artists_songs_and_remixes_stay_apart():
    assert not same(("Ann", "Glow"), ("Bob", "Glow"))
    assert not same(("Ann (UK)", "Glow"), ("Bob (UK)", "Glow"))
    assert not same(("Ann, Bob", "Glow"), ("Ann, Bob", "Glow - Bob Remix"))
    assert same(("Ann, Bob", "Glow"), ("Ann, Bob", "Glow (Bob VIP)"))
    assert same(("Ann Lee", "Glow"), ("Ann Lee", "Glow (Ann's Dub)"))
    assert same(("DJ Ann", "Glow"), ("DJ Ann", "Glow (Ann Remix)"))


@pytest.mark.parametrize(
    "name", ["Glow (Radio Edit)", "Glow - Radio Edit", "07 Glow (Clean)", "Glow - Intro Dirty"]
)
def test_without_an_artist_the_sound_must_agree(name):
    named = support.synthetic_track("a.mp3", artist="Ann", title="Glow", duration=400.0)
    edit = support.synthetic_track(f"{name}.wav", duration=200.0)
    faster = support.synthetic_track(f"{name}.wav", duration=200.0, bpm=130.0)
    other_key = support.synthetic_track(f"{name}.wav", "Ebm", duration=200.0)
    found = are_same_song(rows_of([named]), rows_of([edit, faster, other_key]))
    assert found[0].tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("Ann (UK)", "Bob (UK)", False),
        ("Ann (2)", "Bob (2)", False),
        ("Ann [Berlin, DE] & Cy", "Bob [Berlin, DE]", False),
        ("Ann - Topic", "Ann", True),
        ("Ann, The", "Bob, The", False),
        ("Ann (UK)", "Ann (US)", False),
        ("Ann (UK)", "Ann", True),
        ("Ann (Official)", "Ann (UK)", True),
        ("Ann (UK) & Bob (2)", "Cy x Bob (2)", True),
        ("Ann (UK) feat. Bob", "Bob", True),
        ("Ann (UK) x Bob", "Bob", True),
        ("Ann (with Bob)", "Bob", True),
        ("[dunkelbunt]", "Dunkelbunt", True),
    ],
)
def test_a_suffix_only_tells_namesakes_apart(one, other, expected):
    assert share_artist(*rows((one, "One"), (other, "Two"))) == expected


def test_any_text_is_read():
    chance, track = random.Random(0), support.synthetic_track("a.mp3")
    pieces = [
        *"()[]{}-_.&\0\udcff 1é",
        " - ",
        "feat. ",
        "Mix",
        "Part 2",
        "8A",
        "www.",
        "Ann",
        "(UK)",
    ]
    for _ in range(2000):
        artist, title = ("".join(chance.choices(pieces, k=chance.randrange(9))) for _ in range(2))
        name = name_of(replace(track, artist=artist, title=title))
        assert all(0 <= number < 2**32 for number in (song_hash(name), *artist_hashes(name)))
