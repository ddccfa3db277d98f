"""Running one app for each user: its socket, its token, and how a second launch finds it."""

import html
import json
import os
import secrets
import socket
import sys
import time
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tagger.errors import TaggerError
from tagger.system.folders import data_folder
from tagger.system.lock import try_lock
from tagger.system.web_browser import can_show_windows, open_page

_HOST = "127.0.0.1"
_PATIENCE_SECONDS = 15  # For another app that is just starting or ending.
_QUIT_SECONDS = 60
_FORWARDER = "tagger-app.html"


class Address(NamedTuple):
    """The port and the secret token of a running app."""

    port: int
    token: str

    @property
    def url(self) -> str:
        """The address to open in a browser."""
        return f"http://{_HOST}:{self.port}/?token={self.token}"


class Instance(NamedTuple):
    """The user's app. ``listener`` is None if it is already running in another process."""

    address: Address
    listener: socket.socket | None = None


def listen(port: int) -> socket.socket:
    """Return a socket on the loopback interface; port 0 is any that is free."""
    listener = socket.socket()
    try:
        # On Windows, SO_REUSEADDR would let another program take the port over.
        alone = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
        listener.setsockopt(socket.SOL_SOCKET, alone, 1)
        listener.bind((_HOST, port))
        listener.listen()
    except OSError as error:
        listener.close()
        remedy = "choose another with --port, or leave that out"
        raise TaggerError(f"port {port} cannot be used ({error.strerror}); {remedy}") from error
    return listener


@contextmanager
def only_app(port: int) -> Iterator[Instance]:
    """Make this process the user's app, unless one is already running."""
    with ExitStack() as stack:
        try:
            instance = _claim(port, stack)
        except OSError as error:
            remedy = "check its permissions, or set TAGGER_HOME to another folder"
            raise TaggerError(f"{data_folder()}: {error.strerror}; {remedy}") from error
        yield instance


def quit_app() -> bool:
    """Quit the user's app as its own button does; return whether none is running any more."""
    from http.client import HTTPConnection, HTTPException

    deadline = time.monotonic() + _QUIT_SECONDS
    while _is_running():  # Else the address is a killed app's, and the port may be another's.
        if time.monotonic() > deadline:
            return False
        if address := _published():
            connection = HTTPConnection(_HOST, address.port, timeout=_QUIT_SECONDS)
            with closing(connection), suppress(OSError, HTTPException):
                headers = {"Authorization": f"Bearer {address.token}"}
                connection.request("POST", "/api/quit", headers=headers)
                connection.getresponse().read()
        time.sleep(0.2)
    return True


def _is_running() -> bool:
    with suppress(OSError), _lock_file().open("rb") as lock:
        return not try_lock(lock)
    return False


def open_in_browser(address: Address, platform: str = sys.platform) -> bool:
    """Open the app, and return whether a browser started.

    On Linux other users can read a command line, so the token goes through a private file.
    """
    if platform in ("darwin", "win32"):
        return webbrowser.open(address.url)
    if not can_show_windows(platform, os.environ):
        return False
    page, target = _forwarder(), html.escape(address.url)
    with suppress(OSError):
        forward = f'<meta http-equiv="refresh" content="0;url={target}">'
        _write_private(page, f'<!doctype html>{forward}<a href="{target}">Open tagger</a>')
        return open_page(page)
    return False


def _claim(port: int, stack: ExitStack) -> Instance:
    data_folder().mkdir(parents=True, exist_ok=True)
    lock = stack.enter_context(_lock_file().open("ab"))
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not try_lock(lock):
        time.sleep(0.1)  # An app that has just taken the lock removes a killed one's address.
        if running := _published():
            return Instance(running)
        if time.monotonic() > deadline:
            raise TaggerError("another tagger app is starting or ending; try again in a moment")
    withdraw()
    listener = stack.enter_context(listen(port))
    address = Address(listener.getsockname()[1], secrets.token_urlsafe(32))
    stack.callback(withdraw)
    _write_private(_address_file(), json.dumps(address._asdict()))
    return Instance(address, listener)


def withdraw() -> None:
    """Remove the files that hold the address. Only the app that has the lock may."""
    for path in (_address_file(), _forwarder()):
        with suppress(OSError):
            path.unlink()


def _published() -> Address | None:
    with suppress(OSError, ValueError, TypeError):
        return Address(**json.loads(_address_file().read_bytes()))
    return None


def _lock_file() -> Path:
    return data_folder() / "app.lock"


def _address_file() -> Path:
    return data_folder() / "app-address.json"


def _forwarder() -> Path:
    """Ubuntu's browsers are snaps, which may read the home folder but nothing hidden in it."""
    home, folder = Path.home(), data_folder()
    is_out_of_reach = os.path.isdir(home / "snap") and folder.is_relative_to(home / ".local")
    return (home if is_out_of_reach else folder) / _FORWARDER


def _write_private(path: Path, text: str) -> None:
    """Make a new file, so that it has never been readable by others."""
    path.unlink(missing_ok=True)
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(text.encode())
