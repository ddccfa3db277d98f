import random
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from tagger.errors import UsageError
from tagger.keys import Key
from tagger.library.catalog.catalog import ROW
from tagger.library.index.rows import Listed
from tagger.library.query.listing import Listing
from tagger.library.query.query import matching
from tagger.tags.fields import Details
from tagger.workflows.search import by_artist

DAY = 86_400
MARCH = datetime(2020, 3, 31, 23).timestamp()
# Name, folder, artist, title, key, BPM, energy and details.
TRACKS = [
    ("a", "House", "Röyksopp", "Eple", "Am", 127.98, 7, Details("Deep House", "Melody", rating=5)),
    ("b", "House/Old", "Above & Beyond", "Dream 91280", "C", 122, 4, Details("House", added=MARCH)),
    ("c", "DnB", "X", "Re:Work", "F#m", 174, 10, Details("Drum & Bass", added=time.time() - DAY)),
    ("d", "Warehouse", "Y", '12" Mix', "Em", 172, 9, Details("DnB", comment="big drop", rating=3)),
    ("e", "DnB/Liquid", "Z", "Route 128", "Bb", 0, 0, Details("Drum and Bass")),
]


@pytest.fixture(scope="module")
def library():
    rows = np.zeros(len(TRACKS), ROW)
    listed = []
    for n, (name, folder, artist, title, key, bpm, energy, _) in enumerate(TRACKS):
        path = str(Path("/music", folder, f"{name}.mp3"))
        listed.append(Listed(n, path, artist, title, False, False))
        rows["key"][n], rows["bpm"][n], rows["energy_level"][n] = Key.parse(key).index, bpm, energy
    return Listing(listed, rows, [track[-1] for track in TRACKS])


FOUND = {
    "abcde": ["", "  ", "genre:", "bpm:>", '"', "key:", "-"],
    "a": [
        "royksopp",
        "RÖYK",
        "8A",
        "am",
        "A minor",
        "key:1m",
        "key:08a",
        "128 bpm",
        "melody",
        "bpm:128",
        'genre:"deep house"',
        'genre:"deep ho',
        "rating:4+",
        "128 house",
        "“deep house”",
    ],
    "ae": ["128"],
    "b": [
        "above and beyond",
        "above & b",
        "120-125",
        "bpm:125-120",
        "bpm:<127",
        "key:c",
        "9128",
        "added:2020-03",
        "added:2020",
        "added:2020-03-31",
        "added:>1y",
        "dream am",
        "beyond-above",
    ],
    "ab": [
        "genre:house",
        "folder:house",
        "key:8",
        "bpm:-128",
        "-genre:dnb",
        "folder:/music/House/",
        "key:8A,8B",
    ],
    "cde": ["drum & bass", "dnb", "D&B", "Drum and Bass", "drum'n'bass", "genre:drum n bass"],
    "ce": ["folder:DnB", "drum & ba", "folder:d&b"],
    "c": ["re:work", "added:30d", "added:2", "added:1we", "gbm", "F♯m", "energy:10"],
    "cd": ["bpm:170-1", "bpm:170-", "energy:8-10", "energy:>7", "bpm:172,174"],
    "d": ['12" mix', "comment:drop", "folder:ware", "stars:3"],
    "bce": ["rating:0"],
    "": ["nothing", '"drop big"', "artist:eple", "added:today", "%", ".*"],
}


@pytest.mark.parametrize("names", FOUND)
def test_queries_find_what_a_dj_means(library, names):
    for query in FOUND[names]:
        found = "".join(TRACKS[n][0] for n in np.flatnonzero(matching(query, library)))
        assert found == names, query


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("gnre:house", "did you mean genre:"),
        ("label:warp", "use one of artist, title"),
        ("bpm:fast", "like bpm:128"),
        ("key:13A", "like key:8A"),
        ("energy:7-11", "from 1 to 10"),
        ("added:2020-13", "like added:30d"),
    ],
)
def test_a_wrong_term_says_how_to_write_it(library, query, words):
    with pytest.raises(UsageError, match=words):
        matching(query, library)


def test_any_text_gives_tracks_or_a_usage_error(library):
    pieces = [
        "bpm:",
        "key:",
        "added:",
        "folder:",
        "energy:",
        "2020",
        "128",
        "\ud800",
        *'0.-+>,"& é\0\\~/(',
    ]
    chance, answered = random.Random(0), 0
    for _ in range(2000):
        try:
            answered += len(matching("".join(chance.choices(pieces, k=5)), library)) == len(TRACKS)
        except UsageError:
            continue
    assert answered > 500


@pytest.mark.parametrize("argument", ["genre:deep house", "genre:house 128", "genre:house key:8A"])
def test_an_argument_is_a_term_whose_quotes_the_shell_took_or_a_whole_query(library, argument):
    assert by_artist([argument], library) == [0]
