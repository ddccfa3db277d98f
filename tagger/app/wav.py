"""Answering a request with a WAV file that is made as it is sent."""

from collections.abc import Callable, Iterator
from itertools import chain

from flask import Response, request


def wav_answer(size: int, read: Callable[[int, int], Iterator[bytes]]) -> Response:
    """Answer with the whole WAV file, or with the one range of bytes that was asked for."""
    headers, span, asked = {"Accept-Ranges": "bytes"}, (0, size), request.range
    if is_partial := bool(asked and asked.units == "bytes" and len(asked.ranges) == 1):
        assert asked
        start, stop = asked.ranges[0]
        span = max(size + start, 0) if start < 0 else start, min(stop or size, size)
        if span[0] >= span[1]:
            return Response(status=416, headers={"Content-Range": f"bytes */{size}"})
        headers["Content-Range"] = f"bytes {span[0]}-{span[1] - 1}/{size}"
    headers["Content-Length"] = str(span[1] - span[0])
    pieces = read(*span)
    first = next(pieces)  # Decode now, while a failure can still be sent as an error.
    return Response(chain([first], pieces), 206 if is_partial else 200, headers, "audio/wav")
