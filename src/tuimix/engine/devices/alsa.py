"""The few calls of libasound that playing needs."""

import ctypes
import errno
import re
from ctypes import byref, c_char_p, c_long, c_uint, c_ulong, c_void_p
from functools import cache

import numpy as np

from tuimix.engine.devices.streams import StreamError
from tuimix.music import Audio

_PLAYBACK, _NONBLOCK, _RW_INTERLEAVED, _FLOAT_LE = 0, 1, 3, 14


class Underrun(Exception):
    """The device ran dry or was suspended, and must be prepared again."""


@cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL("libasound.so.2")
    except OSError as error:
        raise StreamError(error) from None
    library.snd_strerror.restype = c_char_p
    library.snd_pcm_writei.restype = c_long
    return library


def _call(name: str, *arguments: object) -> int:
    result = getattr(_library(), f"snd_pcm_{name}")(*arguments)
    if result in (-errno.EPIPE, -errno.ESTRPIPE):
        raise Underrun
    if result < 0:
        raise StreamError(_library().snd_strerror(result).decode(errors="replace"))
    return result


def pcm_name(listed: str) -> str:
    """ALSA's own name for a device that PortAudio lists. "plug" converts the samples' format."""
    card = re.search(r"\((hw:\d+,\d+)\)$", listed)
    return f"plug{card[1]}" if card else listed


class Pcm:
    """A stereo output, as near to the sizes in frames as it allows. Raises StreamError."""

    def __init__(self, name: str, rate: int, period: int, capacity: int) -> None:
        self._pcm = c_void_p()
        _call("open", byref(self._pcm), name.encode(), _PLAYBACK, _NONBLOCK)
        try:
            self.rate, self.period, self.capacity = self._set_sizes(rate, period, capacity)
            self._start_after(self.period)
        except StreamError:
            self.close()
            raise

    def levels(self) -> tuple[int, int]:
        """The frames that the device has yet to take, and those until the next one is heard."""
        room, delay = c_long(), c_long()
        _call("avail_delay", self._pcm, byref(room), byref(delay))
        return self.capacity - room.value, delay.value

    def write(self, block: Audio) -> None:
        """There must be room for it."""
        _call("writei", self._pcm, np.asarray(block, "<f4").tobytes(), c_ulong(len(block)))

    def prepare(self) -> None:
        _call("prepare", self._pcm)

    def stop(self) -> None:
        _call("drop", self._pcm)

    def close(self) -> None:
        _library().snd_pcm_close(self._pcm)

    def _set_sizes(self, rate: int, period: int, capacity: int) -> tuple[int, int, int]:
        space = ctypes.create_string_buffer(_call("hw_params_sizeof"))
        near = c_uint(rate), c_ulong(period), c_ulong(capacity)
        for name, *values in (
            ("any",),
            ("set_rate_resample", 0),  # Ours is cleaner.
            ("set_access", _RW_INTERLEAVED),
            ("set_format", _FLOAT_LE),
            ("set_channels", 2),
            ("set_rate_near", byref(near[0]), None),
            ("set_period_size_near", byref(near[1]), None),
            ("set_buffer_size_near", byref(near[2])),
        ):
            _call(f"hw_params_{name}", self._pcm, space, *values)
        _call("hw_params", self._pcm, space)
        return near[0].value, near[1].value, near[2].value

    def _start_after(self, frames: int) -> None:
        space = ctypes.create_string_buffer(_call("sw_params_sizeof"))
        _call("sw_params_current", self._pcm, space)
        _call("sw_params_set_start_threshold", self._pcm, space, c_ulong(frames))
        _call("sw_params", self._pcm, space)
