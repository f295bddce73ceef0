"""Sample rate conversion."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from tuimix.music import Audio


def resample(audio: Audio, from_rate: float, to_rate: float) -> Audio:
    """Convert (frames,) or (frames, channels) audio, with no delay."""
    return audio if from_rate == to_rate else soxr.resample(audio, from_rate, to_rate)


def resample_blocks(blocks: Iterable[Audio], from_rate: float, to_rate: float) -> Iterator[Audio]:
    """The same for consecutive (frames, channels) of one sound."""
    stream = None
    for block in blocks:
        if from_rate != to_rate:
            stream = stream or soxr.ResampleStream(from_rate, to_rate, block.shape[1])
            block = stream.resample_chunk(np.ascontiguousarray(block))
        yield block
    if stream:
        yield stream.resample_chunk(block[:0], last=True)
