"""Plays through ALSA with a buffer that can grow and shrink without a break in the sound.

PortAudio keeps a device's buffer full, so another size means opening it again. Here the device gets
a large buffer with short periods, and a thread keeps only as much of it filled as is wanted.
"""

import threading
import time
from concurrent.futures import Future
from contextlib import closing, suppress

import numpy as np

from tuimix.engine.devices.alsa import Pcm, Underrun, pcm_name
from tuimix.engine.devices.output_buffer import MOST_SECONDS, OutputBuffer, block_frames
from tuimix.engine.devices.realtime import hurry_this_thread
from tuimix.engine.devices.streams import SETTLING_SECONDS, Source, StreamError
from tuimix.engine.ipc.protocol import SAMPLE_RATE

_PERIOD = 128
_CAPACITY = round(1.25 * MOST_SECONDS * 48000)
_SHORTEST_SLEEP_SECONDS, _LONGEST_SLEEP_SECONDS = 0.0005, 0.02
_CLOSING_SECONDS = 1.0


class AlsaStream:
    outgrown = False

    def __init__(self, name: str, source: Source, buffer: OutputBuffer) -> None:
        self._source, self._buffer = source, buffer
        self._running, self._closed = True, False
        self._changed = threading.Event()
        # When work on the next block should begin.
        self._due = 0.0
        opened: Future[None] = Future()
        self._thread = threading.Thread(
            target=self._serve, args=(name, opened), name="audio", daemon=True
        )
        self._thread.start()
        opened.result()

    @property
    def active(self) -> bool:
        return self._thread.is_alive()

    @property
    def seconds(self) -> float:
        pcm = self._pcm
        # A device takes a period at a time, and can't be trusted with its last.
        most = max(pcm.capacity - pcm.period, pcm.capacity // 2)
        return min(max(self._buffer.seconds * pcm.rate, 2 * pcm.period), most) / pcm.rate

    def run(self, running: bool) -> None:
        self._running = running
        self._changed.set()

    def close(self) -> None:
        self._closed = True
        self.run(False)
        self._thread.join(_CLOSING_SECONDS)  # A device that has gone can hang for ever.

    def _serve(self, name: str, opened: "Future[None]") -> None:
        hurry_this_thread()
        try:
            self._pcm = Pcm(pcm_name(name), SAMPLE_RATE, _PERIOD, _CAPACITY)
        except (StreamError, Underrun) as error:
            opened.set_exception(StreamError(error))
            return
        opened.set_result(None)
        self._pull = self._source(self._pcm.rate)
        with closing(self._pcm), suppress(StreamError, Underrun):
            while not self._closed:
                if self._running:
                    self._play()
                    self._pcm.stop()
                else:
                    self._changed.wait()
                    self._changed.clear()

    def _play(self) -> None:
        settled = time.monotonic() + SETTLING_SECONDS
        while self._running:
            self._pcm.prepare()
            try:
                self._keep_filled(settled)
            except Underrun:
                if (now := time.monotonic()) > settled:
                    self._buffer.note_dropout(now)
                    self._buffer.note_block(now, now - self._due)

    def _keep_filled(self, settled: float) -> None:
        pcm = self._pcm
        cushion = max(round(self._buffer.needed * pcm.rate) // 2, pcm.period)
        pcm.write(np.zeros((min(cushion, pcm.capacity // 2), 2), np.float32))
        self._due = time.monotonic()
        while self._running:
            seconds, (queued, delay) = self.seconds, pcm.levels()
            frames = block_frames(seconds, pcm.rate)
            if (spare := (queued + frames) / pcm.rate - seconds) > 0:
                pause = min(max(spare, _SHORTEST_SLEEP_SECONDS), _LONGEST_SLEEP_SECONDS)
                self._due = time.monotonic() + pause
                time.sleep(pause)
                continue
            pcm.write(self._pull(frames, delay / pcm.rate))
            if (now := time.monotonic()) > settled:
                self._buffer.note_block(now, now - self._due)
            self._due = now
