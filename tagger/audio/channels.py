"""Decoded samples as one array for each channel, in the decoder's own number type."""

from typing import Any, NamedTuple, Self, cast

import av
import numpy as np
from numpy.typing import NDArray

_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}


class Decoded(NamedTuple):
    """A stretch of audio."""

    rate: int
    channels: list[NDArray[Any]]
    """Each has shape (samples,)."""

    @classmethod
    def of(cls, frame: av.AudioFrame) -> Self:
        """Return the samples of one of FFmpeg's frames."""
        form, count = frame.format, frame.layout.nb_channels
        kind = _SAMPLE_TYPES[form.name.removesuffix("p")]
        # With eight channels or more, PyAV 15 counts planes that are not there.
        planes = cast(tuple[bytes, ...], frame.planes[:count])
        if form.is_planar:
            return cls(frame.rate, [np.frombuffer(plane, kind, frame.samples) for plane in planes])
        return cls.of_interleaved(
            frame.rate, np.frombuffer(planes[0], kind, frame.samples * count), count
        )

    @classmethod
    def of_interleaved(cls, rate: int, values: NDArray[Any], count: int) -> Self:
        """Separate ``count`` channels that take turns in ``values``."""
        if count == 2 and values.dtype == np.int16:  # Twice as fast as reading every second value.
            pairs = values.view(np.int32)
            return cls(rate, [pairs.astype(np.int16), (pairs >> 16).astype(np.int16)])
        return cls(rate, [values[channel::count] for channel in range(count)])

    @property
    def samples(self) -> int:
        """The length of each channel."""
        return len(self.channels[0])
