"""The two libraries that read sound files, behind one description of a stream."""

from collections.abc import Iterator
from dataclasses import dataclass

from tuimix.music import Audio

# A file with more channels than this, and no names for them, is taken to hold stereo pairs.
SURROUND_CHANNELS = 8


class NotUnderstood(Exception):
    """This decoder can't open the file. The message, if any, is the cause."""


@dataclass
class Stream:
    sample_rate: int
    # Speaker names as FFmpeg spells them, one per channel.
    speakers: tuple[str, ...]
    # How long the sound in the file really is, as far as can be told without decoding it.
    seconds: float
    # (frames, channels) each.
    blocks: Iterator[Audio]
    # By name, in lower case.
    tags: dict[str, str]
    # Set by the time that `blocks` is exhausted.
    cut_short: bool = False
    damaged: bool = False


def usual_speakers(channels: int) -> tuple[str, ...]:
    """The order that WAV and FLAC use when the file names none."""
    if channels > SURROUND_CHANNELS:
        return ("L", "R") * (channels // 2) + ("C",) * (channels % 2)
    orders = {1: "FC", 4: "FL FR BL BR", 5: "FL FR FC BL BR", 7: "FL FR FC LFE BC SL SR"}
    names = orders.get(channels, "FL FR FC LFE BL BR SL SR").split()
    return tuple(names[:channels])
