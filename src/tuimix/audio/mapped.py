"""Going through a sound that lies in a file, without all of it ending up in memory."""

import mmap
from collections.abc import Iterator

from tuimix.music import Audio

_STRETCH_FRAMES = 1 << 19


def release(audio: Audio) -> None:
    """Gives back the memory of a mapped sound, which is read again if needed. Others stay."""
    owner: object = audio
    while (base := getattr(owner, "base", None)) is not None:
        owner = base
    if isinstance(owner, mmap.mmap):
        owner.madvise(mmap.MADV_DONTNEED)


def stretches(audio: Audio, step: int = 1) -> Iterator[Audio]:
    """All of it in order, in views whose lengths are multiples of `step` but for the last."""
    frames = max(_STRETCH_FRAMES // step, 1) * step
    for start in range(0, len(audio), frames):
        yield audio[start : start + frames]
        release(audio)
