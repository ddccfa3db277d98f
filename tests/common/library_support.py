"""Real tagger processes to test on, with faults that a file's name can trigger."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import psutil

import support
from tagger.library.files import scan
from tagger.library.index.index import Index
from tagger.library.tagging.options import TagOptions
from tagger.library.tagging.retag import record
from tagger.library.tagging.tag_file import tag_file
from tagger.settings.values import Settings
from tagger.tags import store

# Python imports this at start-up, in the command and in its workers.
_FAULTS = """
import os, signal, sys, time

def swap_or_hang(copy, real):
    if real.name != "hang.wav":
        return sys.modules["tagger.tags.replacement.swap"].swap(copy, real)
    os.mkdir(os.path.join(os.environ["TAGGER_HOME"], "hanging"))
    while True:
        time.sleep(0.05)

def on_open(event, arguments):
    name = os.path.basename(str(arguments[0])) if event == "open" else ""
    if name.startswith("crash"):
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    if name == "hang.wav":
        sys.modules["tagger.tags.replacement.replace"].swap = swap_or_hang

if "tagger.system.worker" in " ".join(sys.orig_argv):
    sys.addaudithook(on_open)
elif "watch" in sys.orig_argv and not os.environ.get("REAL_PRIORITY"):
    import psutil  # At the lowest priority, a busy test machine would give it no time.
    psutil.Process.nice = psutil.Process.ionice = lambda *_: None
"""


def wait_for(condition, what, seconds=120):
    """Return the condition's value as soon as it is true."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.05)
    return value


def song_bytes(key="Am", suffix=".wav"):
    return support.encoded_music(suffix, key, seconds=8)


def song(path, key="Am"):
    """Write a short piece, and return its path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(song_bytes(key, path.suffix.lower()))
    return path


def key_in(path):
    return store.read(path).key_text


def indexed():
    """Return the index as paths and keys."""
    with Index() as index:
        return {track.path: str(track.key) for track in index.tracks()}


def json_lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def with_faults(extra=""):
    """Return an environment where "crash…" files kill their worker and "hang.wav" stalls it."""
    folder = Path(os.environ["TAGGER_HOME"], "faults")
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(_FAULTS + extra, "utf-8")
    paths = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def workers_of(process):
    """Return a process's children, but for the console host that Windows may give it."""
    children = []
    for child in process.children():
        with suppress(psutil.NoSuchProcess):
            children += [child] * (child.name() != "conhost.exe")
    return children


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def started(*arguments, extra="", **options):
    """Run tagger in the background, with faults; kill it at the end."""
    command = [sys.executable, "-m", "tagger", *map(str, arguments)]
    environment = with_faults(extra)
    with psutil.Popen(command, env=environment, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def watching(*arguments, extra=""):
    return started("watch", *arguments, extra=extra, stderr=subprocess.DEVNULL)


def watch_once(path, index, settings=None):
    """Do what the watcher does with a file, in this process; None if it needs no work."""
    options = replace(TagOptions.of(settings or Settings()), unattended=True, index=index.path)
    found, known = scan.look_at(path), index.look_up(path)
    if known and known[1].stamp == found.stamp and options.is_done(*known):
        return None
    return record(found, tag_file(found, options), index)


def watch_log():
    path = Path(os.environ["TAGGER_HOME"], "watch.log")
    return path.read_text("utf-8") if path.exists() else ""


def logged(text, times=1):
    wait_for(lambda: watch_log().count(text) >= times, f"{text!r} in the log")
