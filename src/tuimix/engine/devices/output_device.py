"""Keeps a sound card playing, and gets it back when it is unplugged, busy or stuck."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from tuimix.engine.devices import core_audio
from tuimix.engine.devices.alsa_stream import AlsaStream
from tuimix.engine.devices.output_buffer import OutputBuffer
from tuimix.engine.devices.portaudio import (
    fresh_device_names,
    load_sounddevice,
    output_devices,
    quiet_stderr,
    without_card_number,
)
from tuimix.engine.devices.streams import OutputStream, PortAudioStream, StreamError
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Buffer, Output
from tuimix.engine.sync.resampler import Resampler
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
# The share by which each block moves the latency that is shown.
_SMOOTHING = 0.02
# How much of a slower device's spectrum is used. The rest keeps aliases out.
_BAND = 0.8


class OutputDevice:
    """Plays what `pull(frames)` gives, at SAMPLE_RATE. Opening a device never holds up a caller."""

    def __init__(self, pull: Callable[[int], Audio], wanted: str, buffer: OutputBuffer) -> None:
        self.output, self.buffer = Output(wanted), buffer
        # From a frame being pulled to its being heard.
        self.latency = 0.0
        # When the frames now being pulled will be heard, by time.monotonic().
        self.heard_at = 0.0
        self._pull = pull
        self._stream: OutputStream | None = None
        self._wanted: str | None = wanted
        self._devices: tuple[str, ...] = ()
        self._wake = threading.Event()
        self._resting = False
        self._called = 0.0
        self._thread = threading.Thread(target=self._keep_playing, name="device", daemon=True)
        self._thread.start()

    @property
    def buffer_state(self) -> Buffer:
        stream, fixed = self._stream, self.buffer.fixed
        return Buffer(round((stream.seconds if stream else fixed or 0) * 1000), not fixed)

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
                self._report(wanted, problem=str(problem))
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
        if wanted == NONE:
            self._report(wanted)
            return
        sounddevice = load_sounddevice()
        devices = output_devices(sounddevice)
        self._devices = tuple(map(printable, devices))
        device = _find(sounddevice, devices, wanted)
        name = device["name"]
        with quiet_stderr():
            self._stream = stream = self._open(sounddevice, device)
        try:
            self._watch(stream, wanted, name)
        except StreamError:
            problem = f"No sound: {name} has stopped. Plug it in again, or choose another output."
            self._report(wanted, problem=problem)  # Now, as closing may take long.
            raise Problem(problem) from None
        finally:
            self._stream = None
            with quiet_stderr():
                stream.close()

    def _watch(self, stream: OutputStream, wanted: str, name: str) -> None:
        cards, running, usual = _cards(), True, core_audio.default_output()
        self._called = time.monotonic()
        while self._wanted == wanted and not stream.outgrown:
            if not self.output.device:
                self._report(wanted, name)
            if running == self._resting:
                running, self._called = not running, time.monotonic()
                with quiet_stderr():
                    stream.run(running)
            if running and (not stream.active or time.monotonic() - self._called > _STUCK_SECONDS):
                raise StreamError
            if wanted == DEFAULT and core_audio.default_output() != usual:
                return
            if cards != (cards := _cards()):
                threading.Thread(target=self.look_again, name="devices", daemon=True).start()
            self._wake.wait(_WATCH_SECONDS if running else _RESTING_WATCH_SECONDS)
            self._wake.clear()

    def _open(self, sounddevice: Any, device: dict[str, Any]) -> OutputStream:
        if sounddevice.query_hostapis(device["hostapi"])["name"] == "ALSA":
            with suppress(StreamError):  # PortAudio knows more formats.
                return AlsaStream(device["name"], self._source, self.buffer)
        try:
            return PortAudioStream(sounddevice, device, self._source, self.buffer)
        except StreamError as cause:
            raise Problem(
                f"No sound: can't open {device['name']} ({cause}). "
                "Close the program that is using it, or choose another output."
            ) from None

    def _source(self, rate: int) -> Callable[[int, float], Audio]:
        # It takes just the frames that each block needs. Others work in bursts, and hold some back.
        speed = SAMPLE_RATE / rate
        resampler = Resampler(self._pull, 1.0 if speed <= 1 else _BAND / speed)

        def timed(frames: int, wait: float) -> Audio:
            self._called = time.monotonic()
            wait += resampler.ahead / SAMPLE_RATE
            self.heard_at = self._called + wait
            self.latency += (wait - self.latency) * (_SMOOTHING if self.latency else 1)
            return resampler.read(frames, speed)

        return timed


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
