"""A sound card's input. Run as a module, it captures one for the engine.

It has a process of its own, as PortAudio is restarted whenever the output has to be found again.
"""

import asyncio
import os
import struct
import sys
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
import soxr

from tuimix.engine.devices.output_device import DEFAULT
from tuimix.engine.devices.portaudio import load_sounddevice
from tuimix.engine.devices.realtime import hurry_this_thread
from tuimix.engine.devices.steady_time import SteadyTime
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.music import Audio
from tuimix.problems import Problem
from tuimix.text import printable

# When a block's first frame came in, by time.monotonic(), and its bytes. At time 0, a problem.
_HEADER = struct.Struct("<dI")
# PortAudio's times are out by up to a block when it has to cut blocks to a size, so none is set.
_BLOCK, _LATENCY = 0, 0.03
_STUCK_SECONDS = 3.0
_STOPPED = "The input has stopped. Plug it in again, or choose another with `input`."


class InputDevice:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self._process = process

    @classmethod
    async def open(cls, wanted: str) -> "InputDevice":
        pipe, nowhere = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
        command = sys.executable, "-P", "-m", __name__, wanted
        return cls(await asyncio.create_subprocess_exec(*command, stdout=pipe, stderr=nowhere))

    async def read(self) -> tuple[float, Audio]:
        """The next block at SAMPLE_RATE, and when it began. Raises Problem."""
        stream = self._process.stdout
        assert stream
        try:
            async with asyncio.timeout(3 * _STUCK_SECONDS):
                captured, size = _HEADER.unpack(await stream.readexactly(_HEADER.size))
                content = await stream.readexactly(size)
        except (EOFError, TimeoutError):
            raise Problem(_STOPPED) from None
        if not captured:
            raise Problem(printable(content.decode()))
        return captured, np.frombuffer(content, np.float32).reshape(-1, 2)

    def close(self) -> None:
        with suppress(ProcessLookupError):
            self._process.kill()


def _find(sounddevice: Any, wanted: str) -> dict[str, Any]:
    inputs = [each for each in sounddevice.query_devices() if each["max_input_channels"]]
    if not inputs:
        raise Problem("There is no sound input. Plug one in, or free the one that is busy.")
    if wanted == DEFAULT:
        with suppress(sounddevice.PortAudioError):
            return sounddevice.query_devices(kind="input")
        return inputs[0]
    if like := [each for each in inputs if wanted.casefold() in each["name"].casefold()]:
        return like[0]
    names = "; ".join(each["name"] for each in inputs)
    raise Problem(f"No input has {wanted[:40]!r} in its name. Choose from: {names}.")


def _write(captured: float, content: bytes) -> None:
    sys.stdout.buffer.write(_HEADER.pack(captured, len(content)) + content)
    sys.stdout.buffer.flush()


def _capture(wanted: str) -> None:
    sounddevice = load_sounddevice()
    device = _find(sounddevice, wanted)
    blocks: SimpleQueue[tuple[float, Audio]] = SimpleQueue()
    steady, rate = SteadyTime(), SAMPLE_RATE

    def hear(block: Audio, frames: int, times: Any, _: object) -> None:
        now, age = time.monotonic(), times.currentTime - times.inputBufferAdcTime
        # Not every host gives the times, but no block is younger than it is long.
        captured = now - max(age if age < _STUCK_SECONDS else 0, frames / rate)
        blocks.put((steady.of(captured, frames / rate), block[:, [0, -1]]))
        hurry_this_thread()

    channels = min(2, device["max_input_channels"])
    try:
        try:
            sounddevice.check_input_settings(device["index"], channels, samplerate=rate)
        except sounddevice.PortAudioError:
            rate = round(device["default_samplerate"])
        stream = sounddevice.InputStream(
            rate, _BLOCK, device["index"], channels, "float32", _LATENCY, callback=hear
        )
        stream.start()
    except sounddevice.PortAudioError as error:
        raise Problem(
            f"Can't record from {device['name']} ({str(error.args[0]).rpartition(': ')[2]}). "
            "Allow the terminal to use it, or close the program that has it."
        ) from error
    converter, owed = soxr.ResampleStream(rate, SAMPLE_RATE, 2, "float32"), 0.0
    with suppress(Empty):
        while True:
            captured, block = blocks.get(timeout=_STUCK_SECONDS)
            block = np.ascontiguousarray(np.nan_to_num(block))
            converted = block if rate == SAMPLE_RATE else converter.resample_chunk(block)
            if len(converted):
                _write(captured - owed, converted.tobytes())
            # The converter holds some sound back.
            owed += len(block) / rate - len(converted) / SAMPLE_RATE


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        try:
            _capture(sys.argv[1])
        except Problem as problem:
            _write(0, str(problem).encode(errors="replace"))
    os._exit(0)  # PortAudio's own clean-up can hang on a device that has gone.
