"""Asks a Mac for its default output. PortAudio looks only as it starts, and never follows it."""

import ctypes
import sys
from functools import cache

_FRAMEWORK = "/System/Library/Frameworks/CoreAudio.framework/CoreAudio"
# kAudioObjectSystemObject, and kAudioHardwarePropertyDefaultOutputDevice in the global scope.
_SYSTEM, _PROPERTY = 1, (int.from_bytes(b"dOut"), int.from_bytes(b"glob"), 0)


def default_output() -> int:
    """The device's id. 0 on other systems, whose sound servers move the stream themselves."""
    device, size = ctypes.c_uint32(), ctypes.c_uint32(4)
    if library := _library():
        address = (ctypes.c_uint32 * 3)(*_PROPERTY)
        library.AudioObjectGetPropertyData(
            _SYSTEM, address, 0, None, ctypes.byref(size), ctypes.byref(device)
        )
    return device.value


@cache
def _library() -> ctypes.CDLL | None:
    return ctypes.CDLL(_FRAMEWORK) if sys.platform == "darwin" else None
