"""Two runs that reach the rename together."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from tagger.tags.replacement import replace
from tagger.tags.replacement.writers import FileChangedError


def test_only_one_of_two_runs_replaces_the_file(tmp_path, monkeypatch):
    path = tmp_path / "a.mp3"
    path.write_bytes(b"old")
    stamp, rename = replace.Stamp.of(path), replace.swap
    both_written, both_checked = threading.Barrier(2), threading.Barrier(2)

    def late_rename(*names):
        with suppress(threading.BrokenBarrierError):
            both_checked.wait(0.5)
        rename(*names)

    def run(content):
        with suppress(FileChangedError):
            with replace.replacing(path, stamp) as work:
                work.file.write(content)
                both_written.wait(60)
            return content

    monkeypatch.setattr(replace, "swap", late_rename)
    monkeypatch.setattr(replace, "_TURN_SECONDS", 60)
    with ThreadPoolExecutor(2) as threads:
        winners = list(filter(None, threads.map(run, [b"one", b"other"])))
    assert winners == [path.read_bytes()]
