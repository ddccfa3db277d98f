"""Converting frames between ID3v2.2 and 2.3. Mixxx reads no key from 2.2, so we upgrade it.

The two versions differ in the frames' names, and in the content of pictures and links only.
"""

from functools import cache

_UNKNOWN_TO_MUTAGEN = {
    b"EQU": b"EQUA",
    b"PCS": b"PCST",
    b"TCT": b"TCAT",
    b"TDR": b"TDRL",
    b"TDS": b"TDES",
    b"TID": b"TGID",
    b"TKW": b"TKWD",
    b"WFD": b"WFED",
}
_EXPERIMENTAL = b"X"
_MEDIA_TYPES = {b"JPG": b"image/jpeg", b"-->": b"-->"}


def upgraded(name: bytes, body: bytes) -> tuple[bytes, bytes]:
    """Return the name and body in 2.3. A frame with no counterpart gets an experimental name."""
    if name == b"PIC" and len(body) > 4:
        kind = body[1:4].upper()
        media_type = _MEDIA_TYPES.get(kind, b"image/" + kind.replace(b"\0", b"").lower())
        body = body[:1] + media_type + b"\0" + body[4:]
    elif name == b"LNK" and len(body) > 3:
        body = _long_name(body[:3]) + body[3:]
    return _long_name(name), body


def downgraded(name: bytes, body: bytes) -> tuple[bytes, bytes]:
    """Undo `upgraded`. For other frames the result is meaningless."""
    if name == b"APIC" and len(body) > 4:
        media_type, _, rest = body[1:].partition(b"\0")
        kind = b"JPG" if media_type == _MEDIA_TYPES[b"JPG"] else media_type.removeprefix(b"image/")
        body = body[:1] + kind.upper().ljust(3, b"\0") + rest
    elif name == b"LINK" and len(body) > 4:
        body = _short_name(body[:4]) + body[4:]
    return _short_name(name), body


@cache
def _names() -> dict[bytes, bytes]:
    from mutagen.id3 import Frames, Frames_2_2

    # mutagen derives each old frame's class from that of its successor.
    successors = {name: frame.__mro__[1].__name__ for name, frame in Frames_2_2.items()}
    known = {old.encode(): new.encode() for old, new in successors.items() if new in Frames}
    return _UNKNOWN_TO_MUTAGEN | known


def _long_name(name: bytes) -> bytes:
    return _names().get(name, _EXPERIMENTAL + name)


def _short_name(name: bytes) -> bytes:
    return next((short for short, long in _names().items() if long == name), name[1:])
