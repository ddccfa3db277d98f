"""Digests of a file's parts, and the check of a tagged copy against its original."""

from collections.abc import Iterable
from typing import BinaryIO

import xxhash

from tagger.tags.containers import detect
from tagger.tags.containers.base import ByteSpan, Container, FormatError, Piece, Source
from tagger.tags.fields import OURS, TagEntry
from tagger.tags.policy.editor import Editor, raw

REPORT = "it is unchanged; please report this"
_WHOLE_DIGEST_BYTES = 8


def verified(
    file: BinaryIO, original: Container, entries: list[TagEntry] | None, fingerprint: bytes
) -> Editor:
    """Parse the work copy from scratch, and raise FormatError unless only our fields differ."""
    file.flush()
    try:
        # Without our frames a tag can be ambiguous, so parse it as the original's kind.
        is_tagged = any(entry.field in OURS for entry in entries or ())
        copy = detect.parse(Source(file, None if is_tagged else original.dialect))
        editor = Editor(copy)
        is_faithful = (
            type(copy) is type(original)
            and (copy.stored is None if entries is None else raw(copy.entries()) == raw(entries))
            and raw(editor.others_entries) == raw(Editor(original).others_entries)
            and _digest(copy, copy.foreign()) == _digest(original, original.foreign())
            and fingerprint_of(copy) == fingerprint
        )
    except FormatError:
        is_faithful = False
    if not is_faithful:
        raise FormatError("the tagged copy did not match the original", REPORT)
    return editor


def fingerprint_of(container: Container) -> bytes:
    """Return 16 bytes that identify the encoded audio, whatever the tags."""
    return _digest(container, container.audio())


def whole_digest(container: Container) -> str:
    """Return 16 hexadecimal digits that identify the whole file."""
    return _digest(container, [ByteSpan(0, container.source.size)])[:_WHOLE_DIGEST_BYTES].hex()


def both_digests(container: Container) -> tuple[bytes, str]:
    """Return `fingerprint_of` and `whole_digest`, reading the audio only once if possible."""
    audio, whole = xxhash.xxh3_128(), xxhash.xxh3_128()
    position = 0
    for piece in container.audio():
        if isinstance(piece, ByteSpan) and position <= piece.start <= piece.end:
            _feed(container, [ByteSpan(position, piece.start)], whole)
            _feed(container, [piece], whole, audio)
            position = piece.end
        else:
            _feed(container, [piece], audio)
    _feed(container, [ByteSpan(position, container.source.size)], whole)
    return audio.digest(), whole.digest()[:_WHOLE_DIGEST_BYTES].hex()


def _digest(container: Container, pieces: Iterable[Piece]) -> bytes:
    digest = xxhash.xxh3_128()
    _feed(container, pieces, digest)
    return digest.digest()


def _feed(container: Container, pieces: Iterable[Piece], *digests: xxhash.xxh3_128) -> None:
    for block in container.source.blocks(pieces):
        for digest in digests:
            digest.update(block)
