"""Serving the site from threads, on a socket that is listening already."""

import logging
import socket
from threading import Thread
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from tagger.app.shared import Shared
from tagger.app.site import LARGEST_BODY, create_site

_THREADS = 16  # A browser opens six connections, and a playing track keeps one.
_LARGEST_HEADERS = 32 << 10
_DECODED_AHEAD_BYTES = 2 << 20
_IN_MEMORY_BYTES = 64 << 20
_SECONDS_TO_FINISH = 5


class Server:
    """The web server. It starts when it is created, and runs until `close`."""

    def __init__(self, listener: socket.socket, token: str) -> None:
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self.shared = Shared()
        self._sockets: dict[int, Any] = {}
        self._server: Any = create_server(
            create_site(self.shared, listener.getsockname()[1], token),
            self._sockets,
            sockets=[listener],
            threads=_THREADS,
            ident="tagger",
            max_request_body_size=LARGEST_BODY,
            max_request_header_size=_LARGEST_HEADERS,
            outbuf_high_watermark=_DECODED_AHEAD_BYTES,
            outbuf_overflow=_IN_MEMORY_BYTES,
            log_socket_errors=False,
        )
        self._thread = Thread(target=self._server.run, daemon=True)
        self._thread.start()

    def close(self) -> bool:
        """Let the requests under way finish; return whether all work has stopped."""
        self._server.trigger.pull_trigger(self._hang_up)
        self._server.task_dispatcher.shutdown(timeout=_SECONDS_TO_FINISH)
        # The loop ends when it has no sockets. Close them only then: the trigger is one of them.
        sockets = self._sockets.copy()
        self._server.trigger.pull_trigger(self._sockets.clear)
        self._thread.join(_SECONDS_TO_FINISH)
        wasyncore.close_all(sockets, ignore_all=True)
        return self.shared.close()

    def _hang_up(self) -> None:
        self._server.accepting = False
        for channel in list(self._server.active_channels.values()):
            channel.handle_close()
