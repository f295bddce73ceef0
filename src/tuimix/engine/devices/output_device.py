"""Keeps a sound card playing, and gets it back when it is unplugged, busy or stuck."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import soxr
from msgspec.structs import replace

from tuimix.engine.devices.portaudio import (
    fresh_device_names,
    load_sounddevice,
    output_devices,
    quiet_stderr,
    without_card_number,
)
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Output
from tuimix.music import Audio
from tuimix.problems import Problem
from tuimix.text import printable

DEFAULT, NONE = "device", "none"
# Looking for a device again costs little. Trying to load PortAudio again costs a process.
_RETRY_SECONDS, _RELOAD_SECONDS = 2.0, 15.0
_STUCK_SECONDS = 3.0
_WATCH_SECONDS, _RESTING_WATCH_SECONDS = 0.2, 1.0
# On Linux, this changes when a sound card comes or goes.
_CARDS = Path("/dev/snd")
# Sound servers often stumble while a stream settles, before there is anything to hear.
_SETTLING_SECONDS = 0.5


def hurry_this_thread() -> None:
    """Ask for real-time scheduling, which Linux grants to root and often to the audio group."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_RR | os.SCHED_RESET_ON_FORK, os.sched_param(5))


class OutputDevice:
    """Plays what `pull(frames)` gives, at SAMPLE_RATE. Opening a device never holds up a caller."""

    def __init__(
        self, pull: Callable[[int], Audio], wanted: str, *, latency: float, block: int
    ) -> None:
        self.output = Output(wanted)
        self.underruns = 0
        # From a frame being pulled to its being heard.
        self.latency = 0.0
        # When the frames now being pulled will be heard, by time.monotonic().
        self.heard_at = 0.0
        self._pull, self._asked_latency, self._block = pull, latency, block
        self._wanted: str | None = wanted
        self._devices: tuple[str, ...] = ()
        self._wake = threading.Event()
        self._resting = False
        self._opened = self._called = 0.0
        self._thread = threading.Thread(target=self._keep_playing, name="device", daemon=True)
        self._thread.start()

    def choose(self, wanted: str) -> None:
        if wanted != self._wanted:
            self._wanted = wanted
            self.output = Output(wanted, devices=self._devices)
            self._wake.set()

    def rest(self, resting: bool) -> None:
        """While it rests, the device stays open but is asked for no sound."""
        self._resting = resting
        self._wake.set()

    def look_again(self) -> tuple[str, ...]:
        """Bring the list of devices up to date, without a break in the sound."""
        if (names := fresh_device_names()) is not None:
            # A card that we are using is missing from another process's list.
            listed = dict.fromkeys([*map(printable, names), *filter(None, [self.output.device])])
            self._devices = tuple(listed)
            self.output = replace(self.output, devices=self._devices)
        return self._devices

    def close(self) -> None:
        self._wanted = None
        self._wake.set()
        self._thread.join(timeout=2)  # A device that has gone can hang for ever.

    def _keep_playing(self) -> None:
        while (wanted := self._wanted) is not None:
            pause: float | None = 0.0
            try:
                self._play(wanted)
            except Problem as problem:
                self._report(wanted, problem="" if wanted == NONE else str(problem))
                cheap = "sounddevice" in sys.modules
                pause = _RETRY_SECONDS if cheap and not self._resting else _RELOAD_SECONDS
            self.latency = 0.0
            self._wait(wanted, None if wanted == NONE else pause)

    def _wait(self, wanted: str, seconds: float | None) -> None:
        """For so long, or until another output is wanted, or there is something to play again."""
        while self._wanted == wanted and self._wake.wait(seconds):
            self._wake.clear()
            if seconds is not None and not self._resting:
                return

    def _report(self, wanted: str, device: str = "", problem: str = "") -> None:
        if wanted == self._wanted:
            self.output = Output(wanted, printable(device), printable(problem), self._devices)

    def _play(self, wanted: str) -> None:
        """Returns when another output is wanted. Raises Problem when this one fails."""
        sounddevice = load_sounddevice()
        devices = output_devices(sounddevice)
        self._devices = tuple(map(printable, devices))
        if wanted == NONE:
            self._report(wanted)
            return
        device = _find(sounddevice, devices, wanted)
        name = device["name"]
        with quiet_stderr():
            stream = self._open(sounddevice, device)
        try:
            self.latency = stream.latency
            self._watch(sounddevice, stream, wanted, name)
        except sounddevice.PortAudioError:
            problem = f"No sound: {name} has stopped. Plug it in again, or choose another output."
            self._report(wanted, problem=problem)  # Now, as closing may take long.
            raise Problem(problem) from None
        finally:
            with quiet_stderr():
                stream.abort()
                stream.close()

    def _watch(self, sounddevice: Any, stream: Any, wanted: str, name: str) -> None:
        cards, running = _cards(), True
        while self._wanted == wanted:
            if not self.output.device:
                self._report(wanted, name)
            if running == self._resting:
                running = not running
                self._opened = self._called = time.monotonic()
                with quiet_stderr():
                    (stream.start if running else stream.abort)()
            if running and (not stream.active or time.monotonic() - self._called > _STUCK_SECONDS):
                raise sounddevice.PortAudioError
            if cards != (cards := _cards()):
                threading.Thread(target=self.look_again, name="devices", daemon=True).start()
            self._wake.wait(_WATCH_SECONDS if running else _RESTING_WATCH_SECONDS)
            self._wake.clear()

    def _open(self, sounddevice: Any, device: dict[str, Any]) -> Any:
        cause = ""
        for rate in dict.fromkeys((SAMPLE_RATE, round(device["default_samplerate"]), 48000)):
            stream = None
            try:
                stream = sounddevice.OutputStream(
                    samplerate=rate,
                    blocksize=self._block,
                    device=device["index"],
                    channels=min(2, device["max_output_channels"]),
                    dtype="float32",
                    latency=self._asked_latency,
                    callback=self._callback(rate),
                )
                self._opened = self._called = time.monotonic()
                stream.start()
                return stream
            except sounddevice.PortAudioError as error:
                cause = cause or str(error.args[0]).rpartition(": ")[2]
                if stream:
                    stream.close()
        raise Problem(
            f"No sound: can't open {device['name']} ({cause}). "
            "Close the program that is using it, or choose another output."
        )

    def _callback(self, rate: int) -> Callable[..., None]:
        pull = self._pull if rate == SAMPLE_RATE else _resampled(self._pull, rate)

        def fill(buffer: Audio, frames: int, times: Any, status: Any) -> None:
            if self._called == self._opened:
                hurry_this_thread()
            self._called = time.monotonic()
            if status.output_underflow and self._called - self._opened > _SETTLING_SECONDS:
                self.underruns += 1
            # Not every host gives the times.
            wait = times.outputBufferDacTime - times.currentTime
            self.heard_at = self._called + (wait if 0 < wait < _STUCK_SECONDS else self.latency)
            block = pull(frames)
            buffer[:] = block if buffer.shape[1] == 2 else block.mean(axis=1, keepdims=True)

        return fill


def _cards() -> int:
    with suppress(OSError):
        return _CARDS.stat().st_mtime_ns
    return 0


def _find(sounddevice: Any, devices: dict[str, int], wanted: str) -> dict[str, Any]:
    if wanted == DEFAULT:
        with suppress(sounddevice.PortAudioError):
            return sounddevice.query_devices(kind="output")
        matches = list(devices)
    else:
        like = [name for name in devices if wanted.casefold() in name.casefold()]
        moved = [n for n in devices if without_card_number(n) == without_card_number(wanted)]
        matches = [wanted] if wanted in devices else like or moved
    if matches:
        return sounddevice.query_devices(devices[matches[0]])
    if wanted == DEFAULT:
        raise Problem("No sound: no sound card is free. `tuimix doctor` says how to listen.")
    raise Problem(f"No sound: {wanted} is unplugged or busy. Free it, or choose another output.")


def _resampled(pull: Callable[[int], Audio], rate: int) -> Callable[[int], Audio]:
    converter = soxr.ResampleStream(SAMPLE_RATE, rate, 2, "float32")
    ready = np.zeros((0, 2), np.float32)

    def pull_resampled(frames: int) -> Audio:
        nonlocal ready
        while len(ready) < frames:
            ready = np.concatenate([ready, converter.resample_chunk(pull(256))])
        block, ready = ready[:frames], ready[frames:]
        return block

    return pull_resampled
