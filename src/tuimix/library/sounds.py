"""Sounds on disk. Each is stored once, under the hash of its samples, and is never edited.

A file is a line of JSON and then the samples: FLAC where 24 bits hold them exactly, and otherwise
float32. The file of a pattern has only the line, which lists its notes. A preview is Opus.
"""

import hashlib
import io
import math
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, NamedTuple

import msgspec
import numpy as np
from msgspec import Meta, Struct

from tuimix.audio import opus
from tuimix.audio.edges import wrapped
from tuimix.audio.sequence import Strike, play_sequence
from tuimix.library import old_songs
from tuimix.library.store import PREVIEWS, SOUNDS, Store, Unavailable
from tuimix.music import Audio

FORMAT = 1
_NOTES_PREFIX, _PREVIEW_PREFIX = "notes-", "preview-"
_STEPS = 2**23
# FLAC refuses some rates, so the line before it holds the true one.
_FLAC_RATE = 44100
_DAMAGE = (ValueError, RuntimeError, OverflowError, msgspec.DecodeError)
Frames = Annotated[int, Meta(ge=0, le=2**28)]


class StoredSound(NamedTuple):
    """Whole bars, and what sounds before and after them."""

    audio: Audio
    sample_rate: int
    lead_in: "Audio | None" = None
    tail: "Audio | None" = None

    @property
    def turn(self) -> Audio:
        """One time round as it loops: the lead-in sounds over its end, the tail over its start."""
        return wrapped(self.audio, self.lead_in, self.tail)


class _Versioned(Struct):
    format: int


class _Stored(_Versioned, tag="samples"):
    sample_rate: int
    lead_in: Frames
    tail: Frames
    # What FLAC's full scale stands for. None for float32.
    scale: float | None = None


class Notes(_Versioned, tag="notes", omit_defaults=True):
    """Slices of another sound, once that is stretched to `source_frames` and transposed."""

    sample_rate: int
    source: str
    source_frames: Frames
    semitones: float
    reverse: bool
    frames: Frames
    strikes: tuple[Strike, ...]
    formants: bool = False


class _Alias(_Versioned, tag="alias"):
    """Stands under the name that a loop had in a song of format 1 or 2."""

    source: str


class _Preview(_Versioned, tag="preview"):
    sample_rate: int
    frames: Frames
    scale: float
    check: int
    # So many of its frames lie before its bars, and after them.
    lead_in: Frames = 0
    tail: Frames = 0


_Header = _Stored | Notes | _Alias | _Preview
_HEADERS = msgspec.json.Decoder(_Header)


def rounded(audio: Audio) -> Audio:
    """To 24 bits under its own peak, which more than halves its file. It is exact for 24 bits."""
    step = np.float32(_scale_of(audio) / _STEPS)
    return np.rint(audio / step).clip(1 - _STEPS, _STEPS - 1).astype(np.float32) * step


def id_of(samples: StoredSound) -> str:
    return _id_of(*_joined(samples))


def store_sound(samples: StoredSound, *, keep: bool) -> str:
    """Returns its id. Raises OSError."""
    header, audio = _joined(samples)
    if not SOUNDS.find(sound := _id_of(header, audio)):
        content = audio.tobytes()
        if len(audio) and np.isfinite(audio).all() and np.array_equal(rounded(audio), audio):
            header.scale = _scale_of(audio)
            content = _to_flac(audio, header.scale)
        SOUNDS.write(sound, _line(header) + content, keep=keep)
    elif keep:
        SOUNDS.keep(sound)
    return sound


def store_notes(notes: Notes) -> str:
    """Returns the id of their sound, which is kept. Raises OSError."""
    SOUNDS.write(sound := _notes_id(line := _line(notes)), line, keep=True)
    return sound


def preview_id(sound: str) -> str:
    return _PREVIEW_PREFIX + hashlib.sha256(sound.encode()).hexdigest()[:32]


def is_preview(sound: str) -> bool:
    return sound.startswith(_PREVIEW_PREFIX)


def store_preview(sound: str, samples: StoredSound) -> None:
    """Raises OSError."""
    if not PREVIEWS.find(name := preview_id(sound)):
        exact, audio = _joined(samples)
        rate, scale = samples.sample_rate, _scale_of(audio)
        content = opus.encode_loop(audio / np.float32(scale), rate)
        check = zlib.crc32(content)
        header = _Preview(FORMAT, rate, len(audio), scale, check, exact.lead_in, exact.tail)
        PREVIEWS.write(name, _line(header) + content, keep=True)


def store_alias(old_name: str, sound: str) -> None:
    SOUNDS.write(old_name, _line(_Alias(FORMAT, sound)), keep=True)


def load_sound(sound: str) -> StoredSound:
    """Raises Unavailable. A damaged file is set aside, so that the sound can be stored again."""
    if old_songs.song_of(sound) and not SOUNDS.find(sound):
        with suppress(Unavailable):  # It may have been converted just now.
            return StoredSound(*old_songs.load_audio(sound))
    header, content = _read(sound)
    if isinstance(header, _Alias):
        return load_sound(header.source)
    if isinstance(header, Notes):
        return StoredSound(_played(header), header.sample_rate)
    if isinstance(header, _Preview):
        if zlib.crc32(content) != header.check or header.lead_in + header.tail >= header.frames:
            raise _damaged(sound)
        audio = opus.decode_loop(content, header.sample_rate, header.frames)
        return _parted(header, audio * np.float32(header.scale))
    with suppress(*_DAMAGE):
        raw = header.scale is None
        audio = np.frombuffer(content, "<f4") if raw else _from_flac(content, header.scale or 1.0)
        if _id_of(header, audio := audio.reshape(-1, 2)) == sound:
            return _parted(header, audio)
    raise _damaged(sound)


def made_from(sound: str) -> Iterator[str]:
    """The sound, and each that it needs in turn, as far as they can be read."""
    yield sound
    if sound.startswith(_NOTES_PREFIX) or old_songs.song_of(sound):
        with suppress(Unavailable):
            if isinstance(header := _read(sound)[0], Notes | _Alias):
                yield from made_from(header.source)


def keep_sound(sound: str) -> None:
    """Put a sound out of the cache's reach. Raises OSError."""
    for each in made_from(sound):
        if (song := old_songs.song_of(each)) and not SOUNDS.find(each):
            old_songs.keep(song)
        elif _store_of(each) is PREVIEWS:
            SOUNDS.write(each, PREVIEWS.read(each), keep=True)
        else:
            SOUNDS.keep(each)


def _store_of(sound: str) -> Store:
    return PREVIEWS if is_preview(sound) and not SOUNDS.find(sound) else SOUNDS


def _read(sound: str) -> tuple[_Header, bytes]:
    try:
        line, end, content = _store_of(sound).read(sound).partition(b"\n")
    except OSError as error:
        cause = "is missing" if isinstance(error, FileNotFoundError) else "can't be read"
        raise Unavailable(f"its sound {cause}") from error
    with suppress(*_DAMAGE):
        if msgspec.json.decode(line, type=_Versioned).format > FORMAT:
            raise Unavailable("its sound comes from a newer tuimix")
        header = _HEADERS.decode(line)
        is_astray = isinstance(header, _Alias) and old_songs.song_of(header.source)
        if not is_astray and (not isinstance(header, Notes) or _notes_id(line + end) == sound):
            return header, content
    raise _damaged(sound)


def _damaged(sound: str) -> Unavailable:
    _store_of(sound).set_aside(sound)
    return Unavailable("its sound is damaged")


def _joined(samples: StoredSound) -> tuple[_Stored, Audio]:
    before, after = (samples.audio[:0] if x is None else x for x in (samples.lead_in, samples.tail))
    audio = np.concatenate([before, samples.audio, after], dtype="<f4")
    audio += np.float32(0)  # FLAC has no negative zero.
    return _Stored(FORMAT, samples.sample_rate, len(before), len(after)), audio


def _parted(header: _Stored | _Preview, audio: Audio) -> StoredSound:
    before, bars, after = np.split(audio, [header.lead_in, len(audio) - header.tail])
    edges = (each if len(each) else None for each in (before, after))
    return StoredSound(bars, header.sample_rate, *edges)


def _line(header: Struct) -> bytes:
    return msgspec.json.encode(header) + b"\n"


def _id_of(header: _Stored, audio: Audio) -> str:
    digest = hashlib.sha256(f"{header.sample_rate} {header.lead_in} {header.tail} ".encode())
    digest.update(np.ascontiguousarray(audio).ravel().data)
    return digest.hexdigest()[:32]


def _notes_id(line: bytes) -> str:
    return _NOTES_PREFIX + hashlib.sha256(line).hexdigest()[:32]


def _scale_of(audio: Audio) -> float:
    """The next power of two above the peak."""
    peak = max(float(audio.max(initial=0)), -float(audio.min(initial=0)), 2.0**-60)
    return 2.0 ** math.frexp(peak)[1]


def _to_flac(audio: Audio, scale: float) -> bytes:
    import soundfile

    steps = (audio * np.float32(_STEPS / scale)).astype(np.int32) << 8
    # Higher levels take twice as long, and save a few percent.
    options = {"format": "FLAC", "compression_level": 0.125}
    soundfile.write(file := io.BytesIO(), steps, _FLAC_RATE, "PCM_24", **options)
    return file.getvalue()


def _from_flac(content: bytes, scale: float) -> Audio:
    import soundfile

    with soundfile.SoundFile(io.BytesIO(content)) as file:
        if file.frames > 2**28:
            raise ValueError("no loop is that long")
        audio: Audio = file.read(dtype="float32")
    audio *= np.float32(scale)
    return audio


def _played(notes: Notes) -> Audio:
    rate = notes.sample_rate
    source = _stretched(notes.source, notes.source_frames, rate, notes.semitones, notes.formants)
    return play_sequence(
        source[::-1] if notes.reverse else source, rate, notes.strikes, notes.frames
    )


@lru_cache(2)
def _stretched(sound: str, frames: int, rate: int, semitones: float, formants: bool) -> Audio:
    """Each note that is added to a pattern needs the same again."""
    return stretched(load_sound(sound), frames, rate, semitones, formants=formants)


def stretched(
    samples: StoredSound,
    frames: int,
    sample_rate: int,
    semitones: float,
    *,
    formants: bool = False,
    edges: tuple[int, int] = (0, 0),
) -> Audio:
    """One turn at another length, rate and pitch.

    With `edges` it is unwrapped, and has so many frames before its bars and after them.
    """
    from tuimix.audio.stretch import stretch_line, stretch_loop

    loudest, goal = 1000.0, (frames, sample_rate, semitones)
    header, audio = _joined(samples) if any(edges) else (None, samples.turn)
    audio = np.nan_to_num(audio).clip(-loudest, loudest)
    if header is None:
        return stretch_loop(audio, samples.sample_rate, *goal, formants=formants)
    bars = slice(header.lead_in, len(audio) - header.tail)
    return stretch_line(audio, samples.sample_rate, bars, *goal, formants=formants, edges=edges)
