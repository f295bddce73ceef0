"""A recorded performance: a WAV file of what was heard, and beside it the mixer's changes."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from tuimix.audio.limiter import LOOKAHEAD
from tuimix.engine.playback.effects.rack import LONGEST_TAIL_SECONDS
from tuimix.engine.playback.mixer import Mixer
from tuimix.engine.playback.offline import SoundsOnDemand
from tuimix.engine.playback.pad_player import Hit
from tuimix.engine.playback.voices import MixChange
from tuimix.engine.recording.old_takes import upgraded
from tuimix.library.jams import takes_folder
from tuimix.music import Audio
from tuimix.problems import Problem

# Formats 1 and 2 are read by old_takes.py.
FORMAT = 3
# The limiter has forgotten whatever came before this.
_RUN_UP_SECONDS = 2
SAMPLE_BYTES = 4
# What a WAV file can hold, with room to spare.
MOST_FRAMES = (2**32 - 2**20) // (2 * SAMPLE_BYTES)
_BLOCK = 4096
# A loop that comes back within so many changes is not stretched again.
_CHANGES_AHEAD = 50


class Header(Struct, tag="take"):
    format: int
    sample_rate: Annotated[int, Meta(ge=8000, le=192000)] = 44100
    start: Annotated[int, Meta(ge=0, le=2**50)] = 0


class Length(Struct, tag="length"):
    """Written every second and at the end, so that a take cut short knows how far it got."""

    frames: Annotated[int, Meta(ge=0, le=MOST_FRAMES + 2**16)]


@dataclass(frozen=True)
class Take:
    sample_rate: int
    start: int
    frames: int
    changes: tuple[MixChange, ...]
    hits: tuple[Hit, ...] = ()

    @property
    def lanes(self) -> dict[int, str]:
        """The name of each loop that was heard."""
        begun = sum(change.frame <= self.start for change in self.changes)
        heard = [change.mix for change in self.changes[max(begun - 1, 0) :] if change.mix.playing]
        voices = [voice for mix in heard for voice in mix.voices]
        voices += [
            hit.voice for hit in self.hits if hit.pad and hit.frame + hit.frames > self.start
        ]
        return {voice.lane: voice.name for voice in voices}

    @property
    def sounds(self) -> dict[str, str]:
        """The name of each sound that it needs, by its id."""
        voices = [voice for change in self.changes for voice in change.mix.voices]
        return {
            voice.sound.id: voice.name for voice in (*voices, *(hit.voice for hit in self.hits))
        }

    def render(self, lane: int | None = None) -> Iterator[Audio]:
        """Blocks of the whole take, or of one lane as it went into the limiter."""
        mixer, name_of = Mixer(self.sample_rate, lane=lane), self.sounds.__getitem__
        sounds, pad_sounds = SoundsOnDemand(name_of), SoundsOnDemand(name_of)
        # A lane has no limiter to make it late, and must line up with the whole all the same.
        first = self.start - (0 if lane is None else LOOKAHEAD)
        mixer.clock.frame = run_up_frame(self.start, self.changes, self.hits, self.sample_rate)
        end = first + self.frames
        hits = deque(hit for hit in self.hits if lane in (None, hit.voice.lane))
        for index, change in enumerate((*self.changes, None)):
            until = end if change is None else min(change.frame, end)
            while mixer.clock.frame < until:
                running_up = mixer.clock.frame < first
                stop = min(until, mixer.clock.frame + _BLOCK, first if running_up else end)
                while hits and hits[0].frame < stop:
                    sound = hits[0].voice.sound
                    pad_sounds.want([sound], [])
                    mixer.pads.play(hits.popleft(), pad_sounds.get(sound))
                block = mixer.render(stop - mixer.clock.frame)
                if not running_up:
                    yield block
            if change is not None:
                voices = tuple(v for v in change.mix.voices if lane in (None, v.lane))
                audio = {v.sound: sounds.get(v.sound) for v in voices if change.mix.playing}
                coming = self.changes[index : index + _CHANGES_AHEAD]
                sounds.want(list(audio), [v.sound for each in coming for v in each.mix.voices])
                mixer.apply(change, audio)


def run_up_frame(
    start: int, changes: Sequence[MixChange], hits: Sequence[Hit], sample_rate: int
) -> int:
    """Where the mixer must begin, to have the same echoes in it when a take starts."""
    mixes = [change.mix for change in changes if change.frame <= start]
    lingers = any(mix.effects or any(voice.sends for voice in mix.voices) for mix in mixes)
    lingers |= any(hit.voice.sends for hit in hits if hit.frame < start)
    return start - (LONGEST_TAIL_SECONDS if lingers else _RUN_UP_SECONDS) * sample_rate


def load_take(name: str) -> Take:
    """A take by its path or name, or "last" for the newest."""
    path = _find(name)
    decoder = msgspec.json.Decoder(MixChange | Hit | Length)
    try:
        with path.open("rb") as file:
            header = msgspec.json.decode(file.readline(4096), type=Header)
            if header.format > FORMAT:
                raise Problem(f"{path} comes from a newer tuimix. Upgrade to render it.")
            # A crash can leave half a line at the end.
            whole = (line for line in file if line.endswith(b"\n"))
            lines = [
                *map(decoder.decode, map(upgraded, whole) if header.format < FORMAT else whole)
            ]
    except OSError as error:
        raise Problem(f"{path}: {error.strerror}. `tuimix jams` lists the takes.") from error
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise Problem(f"{path} is damaged ({error}). Use the WAV file beside it.") from error
    frames = max((line.frames for line in lines if isinstance(line, Length)), default=0)
    changes = tuple(
        line for line in lines if isinstance(line, MixChange) and 0 <= line.frame < 2**51
    )
    hits = tuple(line for line in lines if isinstance(line, Hit))
    return Take(header.sample_rate, header.start, frames, changes, hits)


def _find(name: str) -> Path:
    if name == "last":
        takes = sorted(takes_folder().glob("*.moves"), key=lambda path: path.stat().st_mtime)
        if not takes:
            raise Problem("Nothing has been recorded. Start with `tuimix send record`.")
        return takes[-1]
    file_name = name.removesuffix(".wav").removesuffix(".moves") + ".moves"
    return Path(file_name) if os.path.isfile(file_name) else takes_folder() / file_name  # noqa: PTH113
