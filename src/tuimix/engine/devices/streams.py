"""An open output. ALSA's is in alsa_stream.py, and PortAudio's serves everywhere else."""

import time
from collections.abc import Callable
from typing import Any, Protocol

from tuimix.engine.devices.output_buffer import OutputBuffer, block_frames
from tuimix.engine.devices.realtime import hurry_this_thread
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.music import Audio

# Given a sample rate, a function from a count of frames and the wait until they are heard, to them.
Source = Callable[[int], Callable[[int, float], Audio]]
# Sound servers often stumble while a stream settles, before there is anything to hear.
SETTLING_SECONDS = 0.5
_LONGEST_WAIT_SECONDS = 3.0


class StreamError(Exception):
    """Its text is the cause, in a few words."""


class OutputStream(Protocol):
    """It plays from the moment that it is made. Raises StreamError."""

    @property
    def active(self) -> bool: ...

    @property
    def seconds(self) -> float:
        """The buffer that it plays with."""

    @property
    def outgrown(self) -> bool:
        """Whether it must be opened again to get the buffer that is wanted."""

    def run(self, running: bool) -> None: ...

    def close(self) -> None: ...


class PortAudioStream:
    def __init__(
        self, sounddevice: Any, device: dict[str, Any], source: Source, buffer: OutputBuffer
    ) -> None:
        self._error, self._buffer, self.seconds = sounddevice.PortAudioError, buffer, buffer.needed
        cause = ""
        for rate in dict.fromkeys((SAMPLE_RATE, round(device["default_samplerate"]), 48000)):
            stream, self._pull = None, source(rate)
            try:
                self._stream = stream = sounddevice.OutputStream(
                    samplerate=rate,
                    blocksize=block_frames(self.seconds, rate),
                    device=device["index"],
                    channels=min(2, device["max_output_channels"]),
                    dtype="float32",
                    latency=self.seconds,
                    callback=self._fill,
                )
                self._latency = stream.latency
                self._start()
                return
            except self._error as error:
                cause = cause or str(error.args[0]).rpartition(": ")[2]
                if stream:
                    stream.close()
        raise StreamError(cause)

    @property
    def active(self) -> bool:
        try:
            return self._stream.active
        except self._error:
            return False

    @property
    def outgrown(self) -> bool:
        return self._buffer.needed != self.seconds

    def run(self, running: bool) -> None:
        try:
            (self._start if running else self._stream.abort)()
        except self._error as error:
            raise StreamError(error) from None

    def close(self) -> None:
        self._stream.abort()
        self._stream.close()

    def _start(self) -> None:
        self._started, self._hurried = time.monotonic(), False
        self._stream.start()

    def _fill(self, output: Audio, frames: int, times: Any, status: Any) -> None:
        if not self._hurried:
            self._hurried = True
            hurry_this_thread()
        if status.output_underflow and (now := time.monotonic()) > self._started + SETTLING_SECONDS:
            self._buffer.note_dropout(now)
        # Not every host gives the times.
        wait = times.outputBufferDacTime - times.currentTime
        block = self._pull(frames, wait if 0 < wait < _LONGEST_WAIT_SECONDS else self._latency)
        output[:] = block if output.shape[1] == 2 else block.mean(axis=1, keepdims=True)
