"""Importing librosa only when it is needed, which takes seconds, and a minute the first time."""

import gc
import importlib
import importlib.util
import logging
import threading
import time
from functools import cache
from types import ModuleType

_WARM_SECONDS = 6.0
_FIRST_RUN = (
    "On the first run after installing, librosa compiles its routines. "
    "That can take a minute; later runs start in seconds."
)


def has_librosa() -> bool:
    """Whether librosa is installed. It is left out where its compiler, numba, has no wheels."""
    return importlib.util.find_spec("librosa") is not None


@cache
def librosa_module(name: str) -> ModuleType:
    """Return ``librosa.<name>``, and log the reason as a warning if it has to be compiled."""
    # Processor time, unlike the clock, does not mistake a busy computer for a first run.
    deadline, loaded = time.process_time() + _WARM_SECONDS, threading.Event()

    def watch() -> None:
        while not loaded.wait(0.2):
            if time.process_time() > deadline:
                logging.getLogger(__name__).warning(_FIRST_RUN)
                return

    threading.Thread(target=watch, daemon=True).start()
    collecting = gc.isenabled()
    gc.disable()  # The import makes a great many objects and little garbage.
    try:
        return importlib.import_module(f"librosa.{name}")
    finally:
        loaded.set()
        if collecting:
            gc.enable()
