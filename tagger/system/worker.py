"""The worker process: it takes pickled calls on standard input and answers on standard output.

It stops when its input ends, so it does not keep running if its parent is killed.
"""

import _thread
import gc
import os
import pickle
import signal
import sys
import threading
import time
from queue import SimpleQueue
from typing import BinaryIO

from tagger.errors import TaggerError

SECONDS_TO_TIDY_UP = 1.5
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # More than loading the libraries makes.


def serve() -> None:
    """Answer calls until the parent goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches us too; the parent decides.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not get among the answers.
    calls: SimpleQueue[bytes | None] = SimpleQueue()
    threading.Thread(target=_listen, args=(_take_input(), calls), daemon=True).start()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        while call := calls.get():
            modules = len(sys.modules)
            answers.write(_answer(call))
            answers.flush()
            if len(sys.modules) > modules:
                gc.collect(0)
                gc.freeze()  # Libraries stay for good, so later collections can skip them.
            else:
                gc.collect()
    finally:
        os._exit(0)  # Nothing is left to save, and unloading the libraries takes time.


def _take_input() -> BinaryIO:
    """Move standard input to another descriptor, and leave the null device in its place.

    On Windows a pending read blocks every other call on its pipe, and loading numpy makes such a
    call on descriptor 0.
    """
    source = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return source


def _listen(source: BinaryIO, calls: "SimpleQueue[bytes | None]") -> None:
    try:
        while True:
            calls.put(pickle.load(source))
    finally:
        _thread.interrupt_main(signal.SIGTERM)  # Unwinding removes a half-written copy.
        calls.put(None)
        time.sleep(SECONDS_TO_TIDY_UP)
        os._exit(1)


def _answer(call: bytes) -> bytes:
    """Return the pickle of a call's result and its exception, one of which is None."""
    try:
        function, arguments, keywords = pickle.loads(call)
        return pickle.dumps((function(*arguments, **keywords), None))
    except TaggerError as error:
        return pickle.dumps((None, error))
    except Exception as error:  # As text: the parent may not have loaded the error's library.
        return pickle.dumps((None, RuntimeError(f"{type(error).__name__}: {error}")))
