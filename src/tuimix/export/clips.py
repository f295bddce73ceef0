"""A loop on its way out: its sound, and all that its file says about it."""

from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np

from tuimix.audio.resample import resample
from tuimix.audio.wav_chunks import Acid, acid_chunk, sampler_chunk
from tuimix.export.encode import headroom_gain, open_writer, peak
from tuimix.export.names import loop_name, tempo_text
from tuimix.library.songs import samples_of
from tuimix.music import DRUM_KINDS, KIND_COLOURS, ONE_SHOT, Audio, Key, Loop, Metre, Song
from tuimix.text import minutes, printable

_TAGS_OF_LOOPS = ("bpm", "beats", "timesignature", "loopstart", "looplength")
# What is so far under its peak is no part of a one-shot, at either end.
_SILENT = 10 ** (-80 / 20)


def colour_of(kind: str) -> str:
    return KIND_COLOURS.get(kind, "#e4e7f2")


@dataclass(frozen=True, order=True)
class PlaceInSong:
    """A section that a loop plays in. The most characteristic has rank 0."""

    rank: int
    name: str
    start: float
    bars: int


@dataclass(frozen=True, eq=False)
class Clip:
    audio: Audio
    sample_rate: int
    bpm: float
    beats: int
    metre: Metre
    title: str
    label: str
    key: Key | None = None
    # The song and the loop that it was made from. A mix has none.
    origin: tuple[Song, Loop] | None = None
    places: tuple[PlaceInSong, ...] = ()
    # For a tile that goes out whole, not as a loop: how many beats precede its first bar line.
    lead_in: float | None = None

    @property
    def quarter_bpm(self) -> float:
        """The tempo as a DAW counts it, in quarter notes whatever the metre."""
        return self.bpm * self.metre.beat_quarters

    @property
    def quarters(self) -> float:
        return self.beats * self.metre.beat_quarters

    @property
    def is_one_shot(self) -> bool:
        return self.lead_in is not None or bool(self.origin and self.origin[1].method == ONE_SHOT)

    @property
    def name(self) -> str:
        """It begins with the loop's first section, so that a section's files sort together."""
        label = self.label
        if self.places:
            section = self.places[0].name
            label = f"{section} {label.removesuffix(f' {section}')}"
        return loop_name(
            self.title, label, None if self.is_one_shot else self.quarter_bpm, self.key
        )

    def as_one_shot(self, audio: Audio, first_beat: float) -> "Clip":
        """With other audio, in which the first beat is at that frame, less its silent ends."""
        loud = np.flatnonzero(np.abs(audio).max(axis=1) >= peak(audio) * _SILENT)
        first, last = (int(loud[0]), int(loud[-1]) + 1) if len(loud) else (0, len(audio))
        lead_in = (first_beat - first) / self.sample_rate * self.bpm / 60
        return replace(self, audio=audio[first:last], lead_in=lead_in)

    def at_rate(self, sample_rate: int | None) -> "Clip":
        """At that rate or its own, and to the frame as long as its beats."""
        rate = sample_rate or self.sample_rate
        frames = round(self.beats * 60 / self.bpm * rate)
        if frames == len(self.audio):
            return replace(self, sample_rate=rate)
        # The middle one of three turns has no edges for the filter to ring at.
        turns = resample(np.tile(self.audio, (3, 1)), len(self.audio), frames)
        return replace(self, audio=turns[frames : 2 * frames], sample_rate=rate)

    def scaled(self, gain: float) -> "Clip":
        return self if gain == 1 else replace(self, audio=self.audio * np.float32(gain))

    def write(self, file: BinaryIO, encoding: str) -> None:
        frames, root = len(self.audio), self.key.root if self.key else None
        count, unit = self.metre.signature
        acid = Acid(self.quarter_bpm, int(self.quarters), count, root, count if unit == 8 else None)
        acid = replace(acid, one_shot=self.is_one_shot)
        # One bar of 7/8 is no whole number of ACID's beats, and a DAW would stretch it to one.
        chunks = acid_chunk(acid) if self.is_one_shot or self.quarters.is_integer() else b""
        chunks += b"" if self.is_one_shot else sampler_chunk(frames, self.sample_rate, root)
        writer = open_writer(file, frames, self.sample_rate, encoding, self._tags(), chunks)
        writer.write(self.audio)
        writer.finish()

    def _tags(self) -> dict[str, str]:
        tempo = tempo_text(self.quarter_bpm)
        comment = f"{self.quarters:g} beats in {self.metre.name} at {tempo} BPM"
        comment = "one-shot" if self.is_one_shot else comment
        artist = ""
        if self.origin:
            song, loop = self.origin
            bar = 1 + sum(downbeat < loop.start - 0.1 for downbeat in song.grid.downbeats)
            comment += f", from {minutes(loop.start, 3)} (bar {bar}) of {song.title}"
            artist = song.artist
        tags = {
            "title": f"{self.title} - {self.label}",
            "artist": artist,
            "comment": comment,
            "bpm": f"{round(self.quarter_bpm, 3):g}",
            "initialkey": self.key.short_name if self.key else "",
            "beats": f"{self.quarters:g}",
            "timesignature": self.metre.name,
            "loopstart": 0,
            "looplength": len(self.audio),
        }
        left_out = _TAGS_OF_LOOPS if self.is_one_shot else ()
        return {tag: printable(text) for tag, text in tags.items() if tag not in left_out}

    def entry(self, file_name: str) -> dict[str, Any]:
        """Its place in loops.json."""
        bars = self.beats / self.metre.beats
        entry: dict[str, Any] = {
            "file": file_name,
            "label": printable(self.label),
            "bars": int(bars) if bars.is_integer() else bars,
            "title": printable(self.title),
            "bpm": self.bpm,
            "key": self.key.name if self.key else None,
            "camelot": self.key.camelot if self.key else None,
        }
        if self.origin:
            loop = self.origin[1]
            layout = [round(float(strength), 3) for strength in loop.layout]
            entry |= {"kind": loop.kind, "start": round(float(loop.start), 6), "layout": layout}
            entry |= {"span": list(loop.span)} if loop.span else {}
            entry |= {"one_shot": True} if self.is_one_shot else {}
        return entry


def clip_of(song: Song, loop: Loop) -> Clip:
    """The loop at the song's own tempo, pitch and level."""
    metre = song.grid.metre
    # One root for all the loops in one key, so that a DAW transposes them together.
    key = None if loop.kind in DRUM_KINDS else loop.key if loop.modulated else song.key or loop.key
    tempo = (float(song.bpm), song.beats_of(loop), metre)
    places = tuple(
        PlaceInSong(rank, section.name, section.start, section.bars)
        for rank, section in enumerate(song.sections)
        if any(song.loops[index] is loop for index in section.loops)
    )
    names = song.title, loop.label
    return Clip(
        samples_of(loop, song).turn, song.sample_rate, *tempo, *names, key, (song, loop), places
    )


def song_gain(song: Song, sample_rate: int | None) -> float:
    """One gain for all of a song's loops: none clips, and they balance however they go out."""
    clips = (clip_of(song, loop).at_rate(sample_rate) for loop in song.loops)
    return headroom_gain(max((peak(clip.audio) for clip in clips), default=0))
