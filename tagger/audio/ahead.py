"""Letting one step of a stream run for a while before the next step has its turn."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

_T = TypeVar("_T")

_BLOCKS_A_TURN = 8


def ahead(blocks: Iterator[_T]) -> Iterator[_T]:
    """Yield the blocks, but make several at once, which uses the processor's caches better."""
    while made := deque(islice(blocks, _BLOCKS_A_TURN)):
        while made:
            yield made.popleft()
