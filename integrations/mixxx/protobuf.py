"""As much of Protocol Buffers' wire format as Mixxx's stored messages need."""

import struct
from collections.abc import Iterator

Fields = dict[int, int | float | bytes]
"""Values by field number. A float is a double; bytes are text or a nested message."""

_VARINT, _DOUBLE, _BYTES, _FLOAT = 0, 1, 2, 5
_REALS = {_DOUBLE: struct.Struct("<d"), _FLOAT: struct.Struct("<f")}


def encode(fields: Fields) -> bytes:
    """Return a message. Integers must not be negative."""
    parts = []
    for number, value in fields.items():
        if isinstance(value, bytes):
            kind, payload = _BYTES, _as_varint(len(value)) + value
        elif isinstance(value, float):
            kind, payload = _DOUBLE, _REALS[_DOUBLE].pack(value)
        else:
            kind, payload = _VARINT, _as_varint(value)
        parts.append(_as_varint(number << 3 | kind) + payload)
    return b"".join(parts)


def decode(message: bytes) -> Fields | None:
    """Return the last value of each field, or None if the message is malformed."""
    try:
        return dict(_fields(message))
    except (LookupError, struct.error):
        return None


def repeated(message: bytes, number: int) -> list[int | float | bytes]:
    """Return every value of one field; none if the message is malformed."""
    try:
        return [value for found, value in _fields(message) if found == number]
    except (LookupError, struct.error):
        return []


def _fields(message: bytes) -> Iterator[tuple[int, int | float | bytes]]:
    offset = 0
    while offset < len(message):
        tag, offset = _read_varint(message, offset)
        number, kind = tag >> 3, tag & 7
        if kind == _VARINT:
            value, offset = _read_varint(message, offset)
            yield number, value
        elif kind == _BYTES:
            length, start = _read_varint(message, offset)
            offset = start + length
            yield number, message[start:offset]
        else:
            yield number, _REALS[kind].unpack_from(message, offset)[0]
            offset += _REALS[kind].size
    if offset > len(message):
        raise LookupError("the last field is cut short")


def _as_varint(value: int) -> bytes:
    digits = bytearray()
    while value >= 0x80:
        digits.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*digits, value])


def _read_varint(message: bytes, offset: int) -> tuple[int, int]:
    value = 0
    for place in range(10):
        byte = message[offset + place]
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, offset + place + 1
    raise LookupError("a varint has at most ten bytes")
