"""Writes a take as it is played. A timeline that plays meanwhile gets a take of its own."""

import itertools
import os
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import BinaryIO

import msgspec
from msgspec import Struct

from tuimix.audio.limiter import LOOKAHEAD
from tuimix.audio.wav_chunks import wav_header
from tuimix.engine.playback.pad_player import Hit
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.engine.playback.voices import MixChange
from tuimix.engine.recording import take
from tuimix.library.jams import takes_folder
from tuimix.library.sounds import keep_sound
from tuimix.music import Audio
from tuimix.problems import Problem
from tuimix.text import storable

_LONGEST_BACKLOG = 10_000
# Up to this much before a timeline is only the wait for it. Any more was a performance.
_LEAD_IN_SECONDS = 10


@dataclass(frozen=True)
class _Start:
    """A take begins at this frame of the mixer, which the changes have brought about."""

    frame: int
    changes: tuple[MixChange, ...]
    hits: tuple[Hit, ...] = ()


class Recorder:
    """Give `hear` every block. The callbacks come from the thread that writes.

    `notify` is told of a take that is kept as another begins. `on_end` is told why, when the
    recording ends by itself.
    """

    def __init__(
        self,
        jam_name: str,
        scheduler: Scheduler,
        notify: Callable[[str], None],
        on_end: Callable[[str], None],
    ) -> None:
        self._jam_name, self._scheduler, self._mixer = jam_name, scheduler, scheduler.mixer
        self._notify, self._on_end = notify, on_end
        self._queue: SimpleQueue[Audio | MixChange | Hit | _Start | None] = SimpleQueue()
        self._begun = self._asked_to_end = False
        # Why it could not go on.
        self.failure = ""
        self._files = _Files(jam_name, self._mixer.sample_rate)
        self._writer = threading.Thread(target=self._write_all, name="recorder", daemon=True)
        self._writer.start()

    @property
    def path(self) -> str:
        return storable(str(self._files.path))

    @property
    def seconds(self) -> float:
        return self._files.frames / self._mixer.sample_rate

    def hear(self, block: Audio) -> None:
        """On the audio thread."""
        first, put = self._mixer.clock.frame - len(block), self._queue.put
        if not self._begun:
            self._begun = True
            put(self._start_at(first))
        else:
            for events in (self._mixer.changes, self._mixer.pads.hits):
                if events and events[-1].frame >= first:
                    for event in events:
                        if event.frame >= first:
                            put(event)
        start, end = self._edges_of_piece(first)
        if start in range(len(block)):
            put(block[:start])
            put(self._start_at(first + start))
            put(block[start:])
        elif end in range(len(block)):
            put(block[:end])
            put(None)
        else:
            put(block)

    def finish(self) -> None:
        self._asked_to_end = True
        self._queue.put(None)
        self._writer.join()

    def _start_at(self, frame: int) -> _Start:
        return _Start(frame, tuple(self._mixer.changes), tuple(self._mixer.pads.hits))

    def _edges_of_piece(self, first: int) -> tuple[int, int]:
        """Where the timeline starts and ends, counted from the frame `first`. -1 is nowhere."""
        piece, mix, clock = self._scheduler.piece, self._mixer.mix, self._mixer.clock
        if piece is None or not mix.playing or mix.rewinds != piece.rewinds:
            return -1, -1
        start, end = (
            -1 if beat is None else clock.frame_of(beat) + LOOKAHEAD - first
            for beat in (piece.start, piece.end)
        )
        return start, end

    def _write_all(self) -> None:
        try:
            while (item := self._queue.get()) is not None:
                if isinstance(item, _Start):
                    self._start(item)
                elif isinstance(item, MixChange | Hit):
                    self._files.note(item)
                elif self._queue.qsize() > _LONGEST_BACKLOG:
                    raise OSError(0, "the disk is too slow")
                else:
                    self._files.append(item)
            self._files.finish()
            if not self._asked_to_end:
                self._on_end(f"Recorded {self.path}")
        except (OSError, Problem) as error:
            self._files.close()
            cause = error.strerror if isinstance(error, OSError) else "a new take can't be made"
            kept = "What it holds so far is kept." if self._files.frames else "It is empty."
            self.failure = f"{self.path}: the recording stopped ({cause}). {kept}"
            if not self._files.frames:
                self._files.discard()
            if not self._asked_to_end:
                self._on_end(self.failure)

    def _start(self, start: _Start) -> None:
        if self._files.has_sound and self.seconds > _LEAD_IN_SECONDS:
            self._files.finish()
            self._notify(f"Recorded {self.path}. The timeline gets a take of its own.")
            self._files = _Files(self._jam_name, self._mixer.sample_rate)
        self._files.begin(start)


class _Files:
    """A take's WAV file and its list of changes."""

    def __init__(self, jam_name: str, sample_rate: int) -> None:
        self._rate, self._kept = sample_rate, set[str]()
        stamp = f"{jam_name}-{time.strftime('%Y%m%d-%H%M%S')}"
        names = (f"{stamp}-{n}.wav" if n > 1 else f"{stamp}.wav" for n in itertools.count(1))
        self.path = next(path for name in names if not (path := takes_folder() / name).exists())
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with ExitStack() as if_refused:
                self._sound = if_refused.enter_context(self.path.open("xb", buffering=0))
                if_refused.callback(self.discard)
                changes = self.path.with_suffix(".moves").open("wb", buffering=0)
                self._changes = if_refused.enter_context(changes)
                self.begin(_Start(0, ()))
                if_refused.pop_all()
        except OSError as error:
            raise Problem(
                f"{self.path}: can't record ({error.strerror}). Free some space or allow writing."
            ) from error

    def begin(self, start: _Start) -> None:
        """Drops whatever the files hold."""
        self.frames, self.has_sound = 0, False
        for file in (self._sound, self._changes):
            file.seek(0)
        _write(self._sound, wav_header(self._rate, 0, take.SAMPLE_BYTES))
        self.note(take.Header(take.FORMAT, self._rate, start.frame))
        for file in (self._sound, self._changes):
            file.truncate()
        run_up = take.run_up_frame(start.frame, start.changes, start.hits, self._rate)
        settled = sum(change.frame + change.fade <= run_up for change in start.changes)
        for change in start.changes[max(settled - 1, 0) :]:
            self.note(change)
        for hit in itertools.dropwhile(lambda hit: hit.frame + hit.frames < run_up, start.hits):
            self.note(hit)

    def note(self, line: Struct) -> None:
        """A take is played again from the sounds that it names, so those are kept first."""
        voices = line.mix.voices if isinstance(line, MixChange) else ()
        for voice in (line.voice,) if isinstance(line, Hit) else voices:
            if voice.sound.id not in self._kept:
                with suppress(FileNotFoundError, Problem):  # The click, or one that is lost.
                    keep_sound(voice.sound.id)
                self._kept.add(voice.sound.id)
        _write(self._changes, msgspec.json.encode(line) + b"\n")

    def append(self, block: Audio) -> None:
        if self.frames > take.MOST_FRAMES:
            raise OSError(0, "a WAV file holds no more than 4 GB")
        _write(self._sound, block.astype("<f4").tobytes())
        self.frames += len(block)
        self.has_sound = self.has_sound or bool(block.any())
        # The header is true after every block, so that a crash leaves a playable file.
        os.pwrite(self._sound.fileno(), wav_header(self._rate, self.frames, take.SAMPLE_BYTES), 0)
        if self.frames % self._rate < len(block):
            self.note(take.Length(self.frames))

    def finish(self) -> None:
        self.note(take.Length(self.frames))
        os.fsync(self._sound.fileno())
        self.close()

    def close(self) -> None:
        self._sound.close()
        self._changes.close()

    def discard(self) -> None:
        """A take with nothing in it would hide the last real one."""
        for path in (self.path, self.path.with_suffix(".moves")):
            with suppress(OSError):
                path.unlink()


def _write(file: BinaryIO, content: bytes) -> None:
    """An unbuffered write stops short when the disk fills, and only the next one fails."""
    while content:
        content = content[file.write(content) :]
