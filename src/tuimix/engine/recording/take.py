"""A recorded performance: a WAV file of what was heard, and beside it the mixer's changes."""

import itertools
import os
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import Annotated, BinaryIO

import msgspec
from msgspec import Meta, Struct

from tuimix.audio.limiter import LOOKAHEAD
from tuimix.audio.wav_chunks import wav_header
from tuimix.engine.playback.mixer import Mixer
from tuimix.engine.playback.offline import SoundsOnDemand
from tuimix.engine.playback.voices import MixChange
from tuimix.library.jams import takes_folder
from tuimix.music import Audio
from tuimix.problems import Problem

FORMAT = 1
# The limiter has forgotten whatever came before this.
_RUN_UP_SECONDS = 2
_LARGEST_WAV = 2**32 - 2**20
_LONGEST_BACKLOG = 10_000
_BLOCK = 4096
# A loop that comes back within so many changes is not stretched again.
_CHANGES_AHEAD = 50
_SAMPLE_BYTES = 4
_FRAME_BYTES = 2 * _SAMPLE_BYTES


class _Header(Struct, tag="take"):
    format: int
    sample_rate: Annotated[int, Meta(ge=8000, le=192000)] = 44100
    start: Annotated[int, Meta(ge=0, le=2**50)] = 0


class _Length(Struct, tag="length"):
    """Written every second and at the end, so that a take cut short knows how far it got."""

    frames: Annotated[int, Meta(ge=0, le=_LARGEST_WAV // _FRAME_BYTES + 2**16)]


class Recorder:
    """Writes on its own thread. `on_failure` is told there why a recording could not go on."""

    def __init__(self, jam_name: str, on_failure: Callable[[str], None]) -> None:
        self.frames = 0
        self._on_failure = on_failure
        self._queue: SimpleQueue[Audio | Struct | None] = SimpleQueue()
        stamp = f"{jam_name}-{time.strftime('%Y%m%d-%H%M%S')}"
        names = (f"{stamp}-{n}.wav" if n > 1 else f"{stamp}.wav" for n in itertools.count(1))
        self.path = next(path for name in names if not (path := takes_folder() / name).exists())
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._sound = self.path.open("xb", buffering=0)
            self._changes = self.path.with_suffix(".moves").open("wb", buffering=0)
        except OSError as error:
            raise Problem(
                f"{self.path}: can't record ({error.strerror}). Free some space or allow writing."
            ) from error
        self._writer = threading.Thread(target=self._write_all, name="recorder", daemon=True)

    def begin(self, mixer: Mixer) -> None:
        """Start with the mixer's next frame."""
        self._rate = mixer.sample_rate
        self._queue.put(_Header(FORMAT, mixer.sample_rate, mixer.clock.frame))
        run_up = mixer.clock.frame - _RUN_UP_SECONDS * mixer.sample_rate
        settled = sum(change.frame + change.fade <= run_up for change in mixer.changes)
        for change in list(mixer.changes)[max(settled - 1, 0) :]:
            self._queue.put(change)
        self._writer.start()

    def add(self, item: "Audio | MixChange") -> None:
        if self._writer.is_alive():
            self._queue.put(item)

    def finish(self) -> None:
        self._queue.put(None)
        self._writer.join()

    def _write_all(self) -> None:
        try:
            with self._sound, self._changes:
                _write(self._sound, wav_header(self._rate, 0, _SAMPLE_BYTES))
                while (item := self._queue.get()) is not None:
                    if isinstance(item, Struct):
                        self._note(item)
                    else:
                        self._append(item)
                self._note(_Length(self.frames))
                os.fsync(self._sound.fileno())
        except OSError as error:
            self._on_failure(
                f"{self.path}: the recording stopped ({error.strerror}). "
                "What it holds so far is kept."
            )

    def _note(self, line: Struct) -> None:
        _write(self._changes, msgspec.json.encode(line) + b"\n")

    def _append(self, block: Audio) -> None:
        if self.frames * _FRAME_BYTES > _LARGEST_WAV:
            raise OSError(0, "a WAV file holds no more than 4 GB")
        if self._queue.qsize() > _LONGEST_BACKLOG:
            raise OSError(0, "the disk is too slow")
        _write(self._sound, block.astype("<f4").tobytes())
        self.frames += len(block)
        # The header is true after every block, so that a crash leaves a playable file.
        os.pwrite(self._sound.fileno(), wav_header(self._rate, self.frames, _SAMPLE_BYTES), 0)
        if self.frames % self._rate < len(block):
            self._note(_Length(self.frames))


def _write(file: BinaryIO, content: bytes) -> None:
    """An unbuffered write stops short when the disk fills, and only the next one fails."""
    while content:
        content = content[file.write(content) :]


@dataclass(frozen=True)
class Take:
    sample_rate: int
    start: int
    frames: int
    changes: tuple[MixChange, ...]

    @property
    def lanes(self) -> dict[int, str]:
        """The name of each loop that was heard."""
        begun = sum(change.frame <= self.start for change in self.changes)
        heard = [change.mix for change in self.changes[max(begun - 1, 0) :] if change.mix.playing]
        return {voice.lane: voice.name for mix in heard for voice in mix.voices}

    def render(self, lane: int | None = None) -> Iterator[Audio]:
        """Blocks of the whole take, or of one lane as it went into the limiter."""
        mixer, sounds = Mixer(self.sample_rate, lane=lane), SoundsOnDemand()
        # A lane has no limiter to make it late, and must line up with the whole all the same.
        first = self.start - (0 if lane is None else LOOKAHEAD)
        mixer.clock.frame = self.start - _RUN_UP_SECONDS * self.sample_rate
        end = first + self.frames
        for index, change in enumerate((*self.changes, None)):
            until = end if change is None else min(change.frame, end)
            while mixer.clock.frame < until:
                running_up = mixer.clock.frame < first
                stop = min(until, mixer.clock.frame + _BLOCK, first if running_up else end)
                block = mixer.render(stop - mixer.clock.frame)
                if not running_up:
                    yield block
            if change is not None:
                voices = tuple(v for v in change.mix.voices if lane in (None, v.lane))
                audio = {v.sound: sounds.get(v.sound) for v in voices if change.mix.playing}
                coming = self.changes[index : index + _CHANGES_AHEAD]
                sounds.want(list(audio), [v.sound for each in coming for v in each.mix.voices])
                mixer.apply(change, audio)


def load_take(name: str) -> Take:
    """A take by its path or name, or "last" for the newest."""
    path = _find(name)
    decoder = msgspec.json.Decoder(MixChange | _Length)
    try:
        with path.open("rb") as file:
            header = msgspec.json.decode(file.readline(4096), type=_Header)
            if header.format > FORMAT:
                raise Problem(f"{path} comes from a newer tuimix. Upgrade to render it.")
            # A crash can leave half a line at the end.
            lines = [decoder.decode(line) for line in file if line.endswith(b"\n")]
    except OSError as error:
        raise Problem(f"{path}: {error.strerror}. `tuimix jams` lists the takes.") from error
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise Problem(f"{path} is damaged ({error}). Use the WAV file beside it.") from error
    frames = max((line.frames for line in lines if isinstance(line, _Length)), default=0)
    changes = tuple(
        line for line in lines if isinstance(line, MixChange) and 0 <= line.frame < 2**51
    )
    return Take(header.sample_rate, header.start, frames, changes)


def _find(name: str) -> Path:
    if name == "last":
        takes = sorted(takes_folder().glob("*.moves"), key=lambda path: path.stat().st_mtime)
        if not takes:
            raise Problem("Nothing has been recorded. Start with `tuimix send record`.")
        return takes[-1]
    file_name = name.removesuffix(".wav").removesuffix(".moves") + ".moves"
    return Path(file_name) if os.path.isfile(file_name) else takes_folder() / file_name  # noqa: PTH113
