"""The text and the tuning of Mixxx's keys, and the repair of rows that lack them."""

import random
from dataclasses import replace

import pytest

from integrations.common.adapter import deliver
from integrations.mixxx import protobuf
from integrations.mixxx.database import Database
from integrations.mixxx.export import Mixxx
from integrations.mixxx.sync import remove_all, sync
from mixxx_support import ANALYSER, FILE_TAG, USER, Library, stub_tracks
from tagger.keys import Key, Notation

A_MINOR = ("Am", 22, bytes.fromhex("0816 1202416d 2001"))


@pytest.fixture
def mixxx(tmp_path):
    return Library(tmp_path / "mixxx")


@pytest.fixture
def tracks(tmp_path):
    return stub_tracks(tmp_path, {"a.mp3": "Am", "b.mp3": "Am"})


def run(action, mixxx, *arguments, dry_run=False, **options):
    with Database(mixxx.path, dry_run=dry_run) as database:
        return action(database, *arguments, **options)


def keys_in(mixxx):
    return mixxx.sql("SELECT key, key_id, keys FROM library")


def drop_the_text(mixxx, column="Am"):
    mixxx.sql("UPDATE library SET keys = x'08162001', key = ?", column)


@pytest.mark.parametrize("column", ["Am", "", None], ids=["as written", "blanked", "null"])
@pytest.mark.parametrize("still_indexed", [True, False])
def test_keys_without_text_are_repaired_and_still_undone(column, still_indexed, mixxx, tracks):
    mixxx.scan(tracks[0].path, "Db")
    before = mixxx.dump()
    deliver(Mixxx(mixxx.path), "Set", tracks)
    run(sync, mixxx, tracks)
    drop_the_text(mixxx, column)
    library = tracks if still_indexed else []
    assert run(sync, mixxx, library, dry_run=True).completed_keys == 2
    report = run(sync, mixxx, library, keep_key=True)
    assert (report.completed_keys, report.changed_keys, keys_in(mixxx)) == (2, [], [A_MINOR] * 2)
    assert run(sync, mixxx, library).completed_keys == 0
    assert run(remove_all, mixxx).restored_keys == 1
    assert mixxx.dump() == before


@pytest.mark.parametrize("command", ["export", "remove"])
def test_an_added_row_is_repaired_without_a_sync(command, mixxx, tracks):
    deliver(Mixxx(mixxx.path), "Set", tracks[:1])
    drop_the_text(mixxx)
    mixxx.sql("UPDATE library SET rating = 5")
    if command == "export":
        deliver(Mixxx(mixxx.path), "Set", tracks[:1])
    else:
        run(remove_all, mixxx)
    assert keys_in(mixxx) == [A_MINOR]


def test_a_key_that_mixxx_2_3_read_gets_its_text_after_an_upgrade(mixxx, tracks):
    mixxx.scan(tracks[0].path, "Am", FILE_TAG)
    assert run(sync, mixxx, tracks).completed_keys == 0
    mixxx.sql("ALTER TABLE library ADD COLUMN source_synchronized_ms INTEGER")
    assert run(sync, mixxx, tracks).completed_keys == 1
    assert keys_in(mixxx) == [A_MINOR]


def test_the_text_is_in_the_notation_of_the_tags(mixxx, tracks):
    mixxx.scan(tracks[0].path)
    run(sync, mixxx, tracks, notation=Notation.CAMELOT)
    assert keys_in(mixxx) == [("8A", 22, b"\x08\x16\x12\x028A\x20\x01")]


@pytest.mark.parametrize(
    ("source", "had", "gets"),
    [(ANALYSER, 0, 432), (FILE_TAG, 0, 432), (ANALYSER, 441, 441), (USER, 0, 0)],
)
def test_a_key_that_already_matches_gets_a_missing_tuning(source, had, gets, mixxx, tracks):
    mixxx.sql(f"ALTER TABLE library ADD COLUMN tuning_frequency_hz FLOAT DEFAULT {had}")
    mixxx.scan(tracks[0].path, "Am", source)
    mixxx.sql("UPDATE library SET tuning_frequency_hz = ?", had)
    before = mixxx.dump()
    flat = [replace(tracks[0], analysis=replace(tracks[0].analysis, tuning_cents=-31.77))]
    assert run(sync, mixxx, flat).changed_keys == []
    assert mixxx.column("SELECT round(tuning_frequency_hz, 1) FROM library") == [gets]
    assert run(sync, mixxx, flat).completed_keys == 0
    run(remove_all, mixxx)
    assert mixxx.dump() == before


def test_keep_key_takes_the_files_key_over_an_outdated_one_or_ours(mixxx, tracks):
    mixxx.scan(tracks[0].path, "Db", FILE_TAG)
    mixxx.scan(tracks[1].path)
    run(sync, mixxx, [replace(tracks[1], key=Key.parse("C"))])
    run(sync, mixxx, [replace(tracks[0], key=Key.parse("F#m")), tracks[1]], keep_key=True)
    assert mixxx.column("SELECT key FROM library") == ["F#m", "Am"]


def test_protobufs_match_the_specifications_examples_and_round_trip():
    assert protobuf.encode({1: 150, 2: b"testing"}).hex() == "089601120774657374696e67"
    chance = random.Random(0)
    for _ in range(300):
        values = chance.getrandbits(chance.randrange(64)), chance.random(), chance.randbytes(200)
        fields = dict(zip(chance.sample(range(1, 5000), 3), values, strict=True))
        assert protobuf.decode(message := protobuf.encode(fields)) == fields
        assert protobuf.decode(message[:-1]) is None
