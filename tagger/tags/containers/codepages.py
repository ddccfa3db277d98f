"""Text of no stated encoding, which old taggers wrote in their system's code page."""

from collections.abc import Mapping

from tagger.tags.fields import Field


def decode_fields(texts: Mapping[Field, bytes]) -> dict[Field, str]:
    """Decode the fields of one tag, each up to its terminator."""
    return {field: _decoded(data.partition(b"\0")[0]).strip() for field, data in texts.items()}


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
