"""Two computers, each with its own settings and index, watch one folder."""

import os
import random
from contextlib import ExitStack
from dataclasses import replace

import pytest
from mutagen.flac import FLAC

from library_support import key_in, song, watch_once
from support import synthetic_analysis
from tag_tools import field_of, set_field
from tagger.analysis.structure.result import Cue, CueKind
from tagger.keys import Key, Notation
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.tagging import editing
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.result import Status
from tagger.library.tagging.retag import record
from tagger.library.tagging.tag_file import tag_file
from tagger.settings.analysis import KeyMethod
from tagger.settings.values import EnergyField, Settings
from tagger.tags import store
from tagger.tags.record.edits import TrackEdit

DIFFERENCES = [
    {"notation": Notation.CAMELOT},
    {"bpm_range": (50.0, 100.0)},
    {"key_method": KeyMethod.BINARY},
    {"energy_field": EnergyField.COMMENT},
    {"keep_key": True},
    {"write_bpm": False},
    {"keep_dates": True},
]


class Computer:
    def __init__(self, index, **settings):
        self.index, self.settings = index, Settings(**settings)

    def watch(self, path):
        return watch_once(path, self.index, self.settings)

    def retag(self, path):
        options = replace(TagOptions.of(self.settings), index=self.index.path)
        found = scan.look_at(path)
        return record(found, tag_file(found, options), self.index)

    def edit(self, path, **values):
        editing.edit(path, lambda _: TrackEdit(**values), self.settings, self.index)


@pytest.fixture
def computer(tmp_path):
    names = (tmp_path / f"{number}.sqlite" for number in range(9))
    with ExitStack() as stack:
        yield lambda **settings: Computer(stack.enter_context(Index(next(names))), **settings)


@pytest.fixture
def path(tmp_path):
    return song(tmp_path / "a.flac")


def sync(path):
    """Replace a file by its copy, as a sync program does."""
    copy = path.with_suffix(".tmp")
    copy.write_bytes(path.read_bytes())
    os.replace(copy, path)
    os.utime(path, ns=(0, path.stat().st_mtime_ns + random.randrange(10**9)))


def assert_settled(path, *computers):
    before = path.read_bytes()
    for each in computers:
        sync(path)
        assert each.watch(path).status == Status.UNCHANGED
    assert path.read_bytes() == before


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("difference", DIFFERENCES, ids=lambda each: next(iter(each)))
def test_the_first_to_tag_a_file_decides_until_a_retag(path, computer, decoded, difference, order):
    set_field(path, "key", "Gm")
    first, second = [computer(), computer(**difference)][::order]
    assert first.watch(path).status == Status.TAGGED
    assert_settled(path, second, first)
    assert len(decoded) == 1
    assert not TagOptions.of(second.settings).is_done(*second.index.look_up(path))
    second.retag(path)
    assert_settled(path, first, second)
    for each in (first, second):
        track = each.index.get(path)
        assert (track.key_confirmed, track.edits) == (False, ())
        assert track.analysis.options == second.settings.analysis


def test_a_new_setting_holds_after_a_retag_and_for_new_files(path, computer, tmp_path):
    laptop, desktop = computer(), computer()
    laptop.watch(path)
    desktop.watch(path)
    laptop.settings = Settings(notation=Notation.CAMELOT)
    laptop.retag(path)
    laptop.watch(new := song(tmp_path / "b.flac", "C"))
    assert (desktop.watch(path).status, desktop.watch(new).status) == (Status.UNCHANGED,) * 2
    assert (key_in(path), key_in(new)) == ("8A", "8B")


def test_a_typed_key_reaches_the_label_in_the_files_own_style(path, computer):
    laptop = computer(notation=Notation.CAMELOT, energy_field=EnergyField.COMMENT, write_bpm=False)
    desktop = computer(energy_field=EnergyField.GROUPING)
    laptop.watch(path)
    set_field(path, "key", "Dm")
    assert desktop.watch(path).status == Status.TAGGED
    assert field_of(path, "comment").startswith("7A - Energy")
    assert (key_in(path), field_of(path, "grouping"), field_of(path, "bpm")) == ("Dm", None, None)
    assert_settled(path, laptop, desktop)


def test_an_edit_in_one_app_reaches_the_other_computer(path, computer):
    laptop, desktop = computer(notation=Notation.CAMELOT), computer(bpm_range=(50.0, 100.0))
    laptop.watch(path)
    desktop.watch(path)
    desktop.edit(path, key=Key.parse("Dm"), bpm=60.0)
    result = laptop.watch(path)
    assert (result.status, result.same_track) == (Status.UNCHANGED, False)
    assert (str(result.entry.key), result.entry.bpm, key_in(path)) == ("Dm", 60, "7A")


def test_a_change_that_leaves_the_track_as_it_was_starts_no_export(path, computer):
    laptop = computer()
    assert not laptop.watch(path).same_track
    sync(path)
    assert laptop.watch(path).same_track


def test_a_retag_that_could_not_write_is_finished_by_the_watcher(path, computer):
    computer().watch(path)
    laptop = computer(notation=Notation.CAMELOT, write_tags=False)
    assert laptop.retag(path).status == Status.INDEXED
    laptop.settings = Settings(notation=Notation.CAMELOT)
    assert (laptop.watch(path).status, key_in(path)) == (Status.TAGGED, "8A")


@pytest.mark.parametrize("seed", range(12))
def test_whatever_happens_one_write_settles_it(tmp_path, computer, seed):
    chance = random.Random(seed)
    path = song(tmp_path / f"a{chance.choice(['.mp3', '.flac', '.m4a'])}")
    pair = [
        computer(
            notation=chance.choice(list(Notation)),
            energy_field=chance.choice([None, *EnergyField]),
            keep_key=chance.random() < 0.5,
            write_bpm=chance.random() < 0.5,
        )
        for _ in range(2)
    ]
    analysis = replace(synthetic_analysis(chance.choice(["Am", None])), energy_level=5)
    store.write(store.read(path), analysis)
    happenings = [
        lambda one: one.retag(path),
        lambda one: one.edit(path, key=Key.from_index(chance.randrange(24))),
        lambda one: one.edit(path, bpm=chance.choice([60.0, 123.5])),
        lambda one: set_field(path, "key", chance.choice(["Am", "8A", "Gm", "?", ""])),
        lambda one: set_field(path, "bpm", chance.choice(["0", "60", "126"])),
    ]
    for _ in range(12):
        one, other = chance.sample(pair, 2)
        chance.choice(happenings)(one)
        one.watch(path)
        assert_settled(path, other, one)


@pytest.mark.parametrize("typed", [{}, {"key": "Dm"}, {"key": "Dm", "bpm": "93"}], ids=str)
def test_a_restore_on_one_computer_is_not_undone_by_the_other(path, computer, decoded, typed):
    desktop = computer()
    set_field(path, "key", "Gm")
    desktop.watch(path)
    for field, text in typed.items():
        set_field(path, field, text)
    desktop.watch(path)
    before = desktop.index.get(path)
    store.restore(path)
    restored = path.read_bytes()
    assert desktop.watch(path).status == Status.INDEXED
    assert (desktop.watch(path), path.read_bytes(), len(decoded)) == (None, restored, 1)
    assert desktop.retag(path).status == Status.TAGGED
    after = desktop.index.get(path)
    assert (after.key, after.bpm) == (before.key, before.bpm)
    assert key_in(path) == typed.get("key", "Am")


def test_the_djs_edits_return_after_a_tag_editor_has_dropped_our_fields(path, computer):
    laptop, cues = computer(), (Cue(2.5, CueKind.START),)
    laptop.watch(path)
    laptop.edit(path, cues=cues, energy_level=9)
    file = FLAC(path)
    for name in [name for name in file.keys() if name.startswith("tagger")]:  # noqa: SIM118
        del file[name]
    file.save()
    os.utime(path, ns=(0, path.stat().st_mtime_ns + 10**9))
    assert laptop.watch(path).status == Status.TAGGED
    (edit,) = store.read(path).edits
    assert (edit.cues, edit.energy_level) == (cues, 9)


def test_the_root_and_tuning_that_an_older_watcher_put_back_are_left(path, computer):
    laptop = computer()
    laptop.watch(path)
    file = FLAC(path)
    file["TAGGER_ROOT"], file["TAGGER_TUNING"] = "G#", "+46.0"
    file.save()
    assert_settled(path, laptop)
    assert laptop.retag(path).status == Status.TAGGED
