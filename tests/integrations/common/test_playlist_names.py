"""Which list a name means, in any program."""

import random
import shlex
from pathlib import Path

import pytest

from integrations.registry import Program
from playlist_support import read, traktor_collection, write_nml
from tagger.errors import AmbiguousError, UsageError
from tagger.settings.sources import parse_source
from tagger.settings.values import ListName, Settings
from tagger.text import quoted
from tagger.workflows.context import Events
from tagger.workflows.playlists import choose, list_playlists

pytestmark = pytest.mark.usefixtures("home")


@pytest.fixture
def lists(home, files):
    a, b, c = files
    tree = {
        "Gigs": {"Friday": [a], "2026": {"Friday": [b]}, "Café": [c, a]},
        "Old": {"Friday": [c], "Warm-up": [b, c]},
        "Warm-up": [a, b],
        "AC/DC": [b, a],
        "House // Techno": [c, b],
        "House / Techno": [a, c],
        "Set: late/": [a, b, c],
        "dub": [a, a],
        "DUB": [b, b],
    }
    traktor_collection(home, tree)


def choices(text):
    with pytest.raises(AmbiguousError) as raised:
        read(text)
    return str(raised.value), list(raised.value.choices)


@pytest.mark.usefixtures("lists")
@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("Gigs/Friday", [0]),
        ("2026/Friday", [1]),
        ("gigs / 2026 / FRIDAY", [1]),
        ("Old\\Friday", [2]),
        ("cafe", [2, 0]),
        ("Cafe\u0301", [2, 0]),
        ("AC/DC", [1, 0]),
        ("House // Techno", [2, 1]),
        ("House / Techno", [0, 2]),
        ("Set: late/", [0, 1, 2]),
        ("dub", [0, 0]),
        ("DUB", [1, 1]),
        ("Old/Warm-up", [1, 2]),
    ],
)
def test_a_name_means_one_list(files, name, numbers):
    assert read(f"Traktor:{name}") == [files[n] for n in numbers]


@pytest.mark.usefixtures("lists")
def test_a_whole_path_wins_and_its_namesake_is_mentioned(files):
    assert read("traktor:Warm-up", events := Events()) == files[:2]
    assert "also traktor:Old/Warm-up" in events.notes[0]


@pytest.mark.usefixtures("lists")
def test_other_names_list_the_choices():
    text, listed = choices("traktor:friday")
    assert '3 lists in Traktor fit "friday"' in text
    folders = ("Gigs", "Gigs/2026", "Old")
    assert listed == [f"traktor:{folder}/Friday  (playlist, 1 track)" for folder in folders]
    assert len(choices("traktor:Dub")[1]) == 2
    text, listed = choices("traktor:old")
    assert ("is a folder" in text, len(listed)) == (True, 2)
    text, listed = choices("traktor:set late")
    assert 'has no list "set late"' in text
    assert listed[0] == '"traktor:Set: late/"  (playlist, 3 tracks)'
    assert len(choices("traktor:")[1]) == 12


def test_a_long_choice_is_cut_and_says_how_to_see_all(home):
    traktor_collection(home, {f"List {n}": [] for n in range(50)})
    text, listed = choices("traktor:x")
    assert (len(listed), len(choices("traktor:")[1])) == (30, 50)
    assert "write traktor: alone to see all 50" in text


@pytest.mark.parametrize("seed", range(20))
def test_every_list_has_a_name_that_means_only_it(home, seed):
    draw = random.Random(seed)

    def tree(depth):
        names = (
            "".join(draw.choices(["a", "A", "á", "/", ":", "#1", " "], k=draw.randrange(4)))
            for _ in range(6)
        )
        return {name: tree(depth - 1) if depth and draw.random() < 0.4 else ["x"] for name in names}

    traktor_collection(home, tree(2))
    listed = list_playlists(Settings(), Events())
    assert listed
    for choice in listed:
        assert choose(parse_source(str(choice.source)), listed, Events()) is choice.playlist


def test_a_file_gives_its_only_list_or_the_one_named(tmp_path, files):
    assert read(write_nml(tmp_path / "one.NML", {"Any": files})) == files
    two = write_nml(tmp_path / "two.nml", {"A": files[:1], "Gigs": {"b.xml:c": files[1:]}})
    assert read(f"{two}:b.xml:c") == files[1:]
    text, listed = choices(two)
    assert "has 2 lists" in text
    assert f"{two}:Gigs/b.xml:c" in listed[1]
    assert "no such file" in read("gone.nml:A")[0]


@pytest.mark.parametrize("text", ["C:Friday", "C:/Music", "d:\\a.xml", "m3u8:x", "a/mixxx:x"])
def test_these_are_paths(text):
    assert parse_source(text) == Path(text)


def test_a_real_file_wins(monkeypatch):
    assert parse_source("mixxx:a.mp3") == ListName(Program.MIXXX, "a.mp3")
    monkeypatch.setattr("os.path.lexists", lambda path: path == Path("mixxx:a.mp3"))
    assert parse_source("mixxx:a.mp3") == Path("mixxx:a.mp3")


@pytest.mark.parametrize(
    ("program", "remedy"),
    [
        ("mixxx", "--mixxx-dir"),
        ("traktor", "--collection"),
        ("rekordbox", "rekordbox_library"),
        ("serato", "serato_dir"),
    ],
)
def test_a_library_that_is_not_found_names_the_way_to_give_it(program, remedy):
    with pytest.raises(UsageError, match=remedy):
        read(f"{program}:Friday")


@pytest.mark.parametrize("name", ["Friday", "a b", '12" $5 bin', "it's `on`!", "a\\"])
def test_a_choice_is_listed_as_a_shell_takes_it(name):
    assert shlex.split(quoted(f"mixxx:{name}", "linux")) == [f"mixxx:{name}"]
    assert quoted("12\" it's $5", "win32") == "'12\" it''s $5'"
