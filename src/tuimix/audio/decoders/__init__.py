"""The two libraries that read sound files, behind one description of a stream."""

from collections.abc import Iterator
from dataclasses import dataclass

from tuimix.music import Audio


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
    title: str = ""
    artist: str = ""
    # Set by the time that `blocks` is exhausted.
    cut_short: bool = False
    damaged: bool = False


def usual_speakers(channels: int) -> tuple[str, ...]:
    """The order that WAV and FLAC use when the file names none."""
    orders = {1: "FC", 4: "FL FR BL BR", 5: "FL FR FC BL BR", 7: "FL FR FC LFE BC SL SR"}
    names = orders.get(channels, "FL FR FC LFE BL BR SL SR").split()
    return tuple(names[:channels] + ["?"] * (channels - len(names)))
