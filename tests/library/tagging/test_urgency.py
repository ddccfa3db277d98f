"""The order of a large batch: the DJ's playlists and the newest files first."""

import os
import random
import sqlite3
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from integrations.common import origins
from integrations.mixxx import lists as mixxx_lists
from integrations.mixxx.database import Database
from library_support import json_lines, song, wait_for
from mixxx_support import Library
from playlist_support import contents, write_crate, write_nml, write_rekordbox_xml
from support import run_tagger
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.sets import store
from tagger.library.sets.saved_set import SavedSet
from tagger.library.tagging import urgency
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.urgency import FileFacts, TaggingOrder, TrackList, in_order, read_facts
from tagger.settings.values import Settings
from tagger.system.file_status import birth_time
from tagger.system.pool import WorkerPool
from tagger.watch import daemon
from tagger.watch.backlog import Backlog
from tagger.workflows import retag as workflow
from tagger.workflows.context import Events, open_context
from tagger.workflows.dj_lists import list_readers

DAY = 86_400
LONG_AGO = 1_500_000_000


def library(count):
    """Return files /music/0.mp3 and so on; a higher number arrived a day later."""
    return {f"/music/{n}.mp3": FileFacts(n * DAY, n * DAY, 8_000_000) for n in range(count)}


def listing(numbers, **kind):
    return TrackList([f"/music/{n}.mp3" for n in numbers], **kind)


def numbers(names):
    return [int(Path(name).stem) for name in names]


def stubs(folder, count):
    """Write files that fail at once. A higher number is newer."""
    folder.mkdir()
    for n in range(count):
        (folder / f"{n:02}.mp3").write_bytes(b"no audio")
        os.utime(folder / f"{n:02}.mp3", (LONG_AGO + n * DAY,) * 2)
    return sorted(folder.iterdir())


@pytest.fixture
def patient(monkeypatch):
    """Wait for every reader, so that the order does not depend on this machine's speed."""
    monkeypatch.setattr(urgency, "_PATIENCE_SECONDS", 120)


def test_listed_and_newest_files_take_turns_and_the_rest_goes_by_age():
    order = numbers(in_order(library(30), [listing([4, 2, 7, 9, 4])], 1))
    assert order[:9] == [9, 29, 7, 28, 4, 27, 2, 26, 25]


def test_sets_come_first_then_short_lists_with_new_music_then_the_rest():
    lists = [
        listing(range(300, 600)),
        listing([30], is_smart=True),
        listing([10, 11]),
        listing([20, 21, 700]),
        listing([1], is_set=True),
        listing(range(0, 900)),  # Nearly all of the library.
    ]
    order = [n for n in numbers(in_order(library(1000), lists, 1)) if n < 950]
    assert order[:8] == [1, 700, 21, 20, 11, 10, 30, 599]
    assert order[306:308] == [300, 949]


@pytest.mark.parametrize(
    "listed", ["E:\\Music\\Café\\A.MP3", "/Volumes/USB/cafe\u0301/a.mp3", "/other/Café/a.mp3"]
)
def test_a_list_may_spell_a_path_as_another_computer_does(listed):
    files = {name: FileFacts() for name in ("/m/Bar/a.mp3", "/m/b.mp3", "/m/Café/a.mp3")}
    assert in_order(files, [TrackList([listed])], 1)[0] == "/m/Café/a.mp3"
    assert in_order(files, [TrackList(["/a link/b.mp3"])], 1)[0] == "/m/b.mp3"


def test_arrival_counts_and_files_that_were_copied_together_go_by_their_dates():
    copied = {f"{n}.mp3": FileFacts(50 * DAY + n * 400, (9 - n) * DAY) for n in range(3)}
    unzipped = {"3.mp3": FileFacts(60 * DAY, 0)}
    retitled = {"4.mp3": FileFacts(DAY, 99 * DAY)}
    assert numbers(in_order(retitled | copied | unzipped, [], 1)) == [3, 0, 1, 2, 4]


def test_a_long_mix_neither_blocks_the_start_nor_runs_alone_at_the_end():
    files = library(100) | {"/music/100.mp3": FileFacts(200 * DAY, 200 * DAY, 80_000_000)}
    places = [numbers(in_order(files, [listing([100])], jobs)).index(100) for jobs in (1, 4, 64)]
    assert places == [100, 70, 10]


@pytest.mark.parametrize("seed", range(20))
def test_every_file_comes_once(seed):
    rng = random.Random(seed)
    files = {
        f"/{rng.choice('aAb')}/{rng.randrange(40)}.mp3": FileFacts(
            rng.uniform(-DAY, DAY), rng.uniform(0, DAY), 10 ** rng.randrange(10)
        )
        for _ in range(rng.randrange(90))
    }
    lists = [TrackList(rng.choices([*files, "", "\0", "/"], k=rng.randrange(50))) for _ in range(5)]
    assert sorted(in_order(files, lists, rng.randrange(1, 9))) == sorted(files)


def test_a_file_with_an_old_date_has_arrived_when_it_was_made(tmp_path):
    began, (path,) = time.time(), stubs(tmp_path / "music", 1)
    (facts,) = read_facts([str(path), str(tmp_path / "gone.mp3")], {}).values()
    assert facts.modified == LONG_AGO
    # Macs and Wine move the date of creation back too, and some drives keep none.
    if sys.platform == "linux" and birth_time(path, path.stat()):
        assert began - 5 < facts.arrived < time.time() + 5


def test_tagging_and_restoring_do_not_make_a_file_new(tmp_path, tagger):
    path = song(tmp_path / "a.wav")
    os.utime(path, (LONG_AGO, LONG_AGO))
    added = birth_time(path, path.stat()) if sys.platform != "linux" else LONG_AGO
    for command, expected in (("retag", added), ("restore", LONG_AGO)):
        tagger(command, path)
        with Index() as index:
            (facts,) = read_facts([str(path)], index.dates_added()).values()
        assert facts[:2] == pytest.approx((expected, expected), abs=1)


def test_the_djs_own_lists_count_in_every_program(tmp_path):
    files = stubs(tmp_path / "music", 9)
    mixxx = Library(tmp_path / "mixxx")
    ids = [mixxx.scan(path) for path in files]
    mixxx.add_crate("Warm up", [ids[1]])
    mixxx.add_playlist("Last night", [ids[5]], hidden=2)
    with Database(mixxx.path) as database:
        mixxx_lists.fill(database, mixxx_lists.Purpose.EXPORT, "tagger set", [ids[6]])
    crates = tmp_path / "_Serato_/Subcrates"
    write_crate(crates / "Peak.crate", [files[2]])
    exported = write_crate(crates / "tagger set.crate", [files[7]])
    origins.remember(origins.contents_of_files([exported]), "set", origins.Origin("", "", ""))
    (crates / "Damaged.crate").write_bytes(b"\xff" * 99)
    store.write(SavedSet(1).with_paths([files[0]]))
    store.write(SavedSet(2).with_paths([files[8]]), deleted=True)
    settings = Settings(
        mixxx_dir=mixxx.folder,
        serato_dir=crates.parent,
        traktor_collection=write_nml(tmp_path / "c.nml", {"A": [files[3]], "Smart": "$BPM"}),
        rekordbox_library=write_rekordbox_xml(tmp_path / "r.xml", {"B": [files[4]]}),
    )
    before = contents(tmp_path)
    with WorkerPool(1) as pool:
        futures = [pool.submit(urgency._read, reader) for reader in list_readers(settings)]
    lists = [each for future in futures if not future.exception() for each in future.result()]
    assert sorted(numbers(path for each in lists for path in each.paths)) == [0, 1, 2, 3, 4]
    assert contents(tmp_path) == before


def test_retag_begins_with_the_playlists_unless_a_script_may_count_on_the_order(
    tmp_path, tagger_home, patient
):
    files = stubs(tmp_path / "music", 60)
    collection = write_nml(tmp_path / "c.nml", {"Friday": files[20:22]})
    (tmp_path / "r.xml").write_text("<DJ_PLAYLISTS><damaged")
    (tagger_home / "settings.toml").write_text(
        f"traktor_collection = '{collection}'\nrekordbox_library = '{tmp_path / 'r.xml'}'\n"
    )
    done = run_tagger("retag", "music", "--jobs", 1, cwd=tmp_path)
    order = sorted(range(60), key=lambda n: done.stderr.index(f"{n:02}.mp3"))
    assert order[:5] == [21, 59, 20, 58, 57]
    assert "r.xml" not in done.stdout + done.stderr
    done = run_tagger("retag", "music", "--jobs", 1, "--json", cwd=tmp_path)
    assert numbers(line["path"] for line in json_lines(done)) == list(range(60))


def test_a_small_batch_reads_no_library(tmp_path, tagger, monkeypatch):
    stubs(tmp_path / "music", urgency.SMALL_BATCH)
    monkeypatch.setattr(workflow, "TaggingOrder", None)
    assert f"{urgency.SMALL_BATCH} failed" in tagger("retag", tmp_path / "music", status=1).output


def test_a_locked_library_holds_up_nothing(tmp_path, monkeypatch):
    files, mixxx = stubs(tmp_path / "music", 60), Library(tmp_path / "mixxx")
    monkeypatch.setattr(urgency, "_PATIENCE_SECONDS", 0)
    with (
        closing(sqlite3.connect(mixxx.path, isolation_level=None)) as scanning,
        open_context(Settings(mixxx_dir=mixxx.folder, jobs=1), Events()) as context,
    ):
        scanning.execute("BEGIN EXCLUSIVE")
        _, *results = workflow.retag([files[0].parent], context, TagOptions())
    assert sorted(result.path for result in results) == files
    assert (context.events.notes, context.events.failures) == ([], [])


def test_a_list_that_is_read_late_still_comes_next(tmp_path, monkeypatch):
    files, is_read = stubs(tmp_path / "music", 9), threading.Event()

    def slow_reader():
        is_read.wait(120)
        return [TrackList([str(files[4])])]

    def in_thread(pool, seconds, function, *arguments):
        return pool._threads.submit(function, *arguments)

    monkeypatch.setattr(WorkerPool, "submit_within", in_thread)
    monkeypatch.setattr(urgency, "_PATIENCE_SECONDS", 0)
    with Index() as index:
        order = TaggingOrder(list(map(str, files)), [slow_reader], index, 1)
    with closing(order):
        order._dating.result()
        queue = order.arrange(map(scan.look_at, files))
        assert next(queue).path == files[8]
        is_read.set()
        order._reading[0].result()
        assert numbers(found.path for found in queue) == [4, 7, 6, 5, 3, 2, 1, 0]


def test_the_watcher_begins_with_the_playlists_and_a_download_goes_before_them(tmp_path):
    *files, download = stubs(tmp_path / "music", 61)
    settings = Settings(traktor_collection=write_nml(tmp_path / "c.nml", {"A": files[20:22]}))
    with Index() as index, closing(Backlog(index, TagOptions(unattended=True))) as backlog:
        for path in files:
            backlog.add(str(path), 0)
        backlog.put_urgent_first(list_readers(settings), 1)
        backlog.add(str(download), 0)
        order = backlog._order
        wait_for(lambda: backlog.settle(()) or not (order._dating or order._reading), "the lists")
        backlog.settle(())
        assert numbers(backlog.take().path for _ in range(5)) == [60, 21, 59, 20, 58]


def test_the_watcher_sorts_a_folder_when_it_appears_and_not_at_each_scan(tmp_path, monkeypatch):
    sorted_batches = []
    monkeypatch.setattr(
        Backlog, "put_urgent_first", lambda self, *_: sorted_batches.append(len(self))
    )
    monkeypatch.setattr(Backlog, "take", lambda self: None)
    monkeypatch.setattr(daemon, "_IDLE_TICK_SECONDS", 0)
    with Index() as index, WorkerPool(1) as pool:
        watcher = daemon._Daemon(
            [tmp_path / "usb"], Settings(watch_polling=True), None, index, pool
        )
        watcher.warm = True
        watcher.step()
        stubs(tmp_path / "usb", 3)
        for _ in range(2):
            watcher.step()
            watcher.roots[0].rescan()
    assert sorted_batches == [3]
