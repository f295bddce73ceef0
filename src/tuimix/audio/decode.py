"""From a file of any format to stereo samples, or to one line that says why not."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tuimix.audio.decoders import SURROUND_CHANNELS, NotUnderstood, Stream, sndfile
from tuimix.audio.files import AUDIO_SUFFIXES, open_song
from tuimix.audio.tags import stated_in_tags, tag_text, title_in_name
from tuimix.music import Audio, Stated
from tuimix.problems import Problem

__all__ = ["AUDIO_SUFFIXES", "Recording", "decode"]

LONGEST_SECONDS = 2 * 60 * 60
SHORTEST_SECONDS = 1.0
MOST_CHANNELS = 64
SAMPLE_RATES = range(8_000, 192_001)
# One step of 16-bit sound is not music: dithered silence has that much.
SILENCE = 1.5 / 32768


@dataclass(frozen=True, eq=False)
class Recording:
    audio: Audio
    sample_rate: int
    # From the file's tags. The title falls back on the file's name.
    title: str
    artist: str = ""
    warnings: tuple[str, ...] = ()
    tagged: Stated = Stated()  # noqa: RUF009  It can't change.

    @property
    def duration(self) -> float:
        return len(self.audio) / self.sample_rate


def decode(path: Path | str, *, must_sound: bool = True) -> Recording:
    """Read a song as (frames, 2) float32. `must_sound` refuses silence and under a second."""
    path = Path(path)
    with open_song(path) as file, ExitStack() as cleanup:
        try:
            stream = _open_stream(file, cleanup)
            _check_limits(path, stream, stream.seconds)
            audio = _read_stereo(path, stream, must_sound)
        except NotUnderstood as cause:
            reason = str(cause) or "it isn't audio, or is damaged at its start"
            raise Problem(
                f"{path}: {reason}. Use a WAV, FLAC, MP3, Ogg, AIFF or M4A file."
            ) from None
        except OSError as error:
            raise Problem(f"{path}: can't be read ({error.strerror}). Copy it again.") from error
    warnings = []
    if stream.cut_short:
        seconds = len(audio) / stream.sample_rate
        warnings.append(f"the file is cut short: using the {seconds:.0f} s that are there")
    elif stream.damaged:
        warnings.append("parts of the file are damaged and were skipped")
    title, artist = (tag_text(stream.tags.get(name, ""), path) for name in ("title", "artist"))
    title, stated = title or title_in_name(path), stated_in_tags(stream.tags)
    return Recording(audio, stream.sample_rate, title, artist, tuple(warnings), stated)


def _open_stream(file: BinaryIO, cleanup: ExitStack) -> Stream:
    magic = file.read(4)
    understated = magic == b"RIFF" and sndfile.missing_bytes(file) < 0
    if magic in sndfile.MAGIC and not understated:
        try:
            return cleanup.enter_context(sndfile.open_stream(file))
        except NotUnderstood:
            pass
    from tuimix.audio.decoders import ffmpeg

    return cleanup.enter_context(ffmpeg.open_stream(file, ignore_length=understated))


def _check_limits(path: Path, stream: Stream, seconds: float) -> None:
    if seconds > LONGEST_SECONDS:
        raise Problem(f"{path}: longer than the limit of two hours. Cut out the part you want.")
    if len(stream.speakers) > MOST_CHANNELS:
        raise Problem(
            f"{path}: {len(stream.speakers)} channels, over the limit of {MOST_CHANNELS}. "
            "Mix it down to stereo."
        )
    if stream.sample_rate not in SAMPLE_RATES:
        raise Problem(
            f"{path}: its sample rate of {stream.sample_rate} Hz is outside the limits of "
            "8 to 192 kHz. Convert it to 44.1 kHz."
        )


def _read_stereo(path: Path, stream: Stream, must_sound: bool) -> Audio:
    downmix = None if stream.speakers == ("FL", "FR") else _downmix(stream.speakers)
    # A bytearray grows in place, where joining blocks would need the song in memory twice.
    samples = bytearray()
    frames = sounding = 0
    for block in stream.blocks:
        if not np.abs(block).max(initial=0) < 1e6:
            block = np.where(np.abs(block) < 1e6, block, np.float32(0))
            stream.damaged = True
        stereo = np.ascontiguousarray(block if downmix is None else block @ downmix)
        if sounding < SHORTEST_SECONDS * stream.sample_rate and len(stereo):
            sounding += _sounding_frames(stereo, stream.sample_rate)
        # Silence is only counted until a sound follows, so hours of it are refused cheaply.
        if sounding or not must_sound or frames < 120 * stream.sample_rate:
            samples += bytes(frames * 8 - len(samples))
            samples += stereo.tobytes()
        frames += len(stereo)
        _check_limits(path, stream, frames / stream.sample_rate)
    if not frames:
        raise NotUnderstood("it ends, or is damaged, before its sound begins")
    if must_sound and frames < SHORTEST_SECONDS * stream.sample_rate:
        cut = "the file is cut short, and holds" if stream.cut_short else "too short, with"
        raise Problem(
            f"{path}: {cut} only {frames / stream.sample_rate:.2f} s of sound. "
            "tuimix needs at least one second."
        )
    if must_sound and not sounding:
        raise Problem(f"{path}: the file is silent. Choose one with sound in it.")
    audio = np.frombuffer(samples, np.float32).reshape(-1, 2)
    if must_sound and sounding < SHORTEST_SECONDS * stream.sample_rate:
        _check_span(path, audio, stream.sample_rate)
    return audio


def _sounding_frames(block: Audio, sample_rate: int) -> int:
    """How many of the frames lie in a 10 ms stretch that moves. An offset from zero is silent."""
    starts = np.arange(0, len(block), step := sample_rate // 100)
    swings = np.maximum.reduceat(block, starts) - np.minimum.reduceat(block, starts)
    return min(len(block), int((swings.max(axis=1) > 2 * SILENCE).sum()) * step)


def _check_span(path: Path, audio: Audio, sample_rate: int) -> None:
    """Sparse clicks are a rhythm, but one blip in a silent file is not."""
    heard = np.flatnonzero((np.abs(np.diff(audio, axis=0)) > 2 * SILENCE).any(axis=1))
    if not len(heard) or heard[-1] - heard[0] + 1 < 0.95 * SHORTEST_SECONDS * sample_rate:
        raise Problem(
            f"{path}: under a second of sound, and the rest is silent. "
            "tuimix needs at least one second."
        )


def _downmix(speakers: tuple[str, ...]) -> Audio:
    """(channels, 2) weights. As ITU-R BS.775, but keeping the LFE: it may hold the bass."""
    if len(speakers) == 1:
        return np.ones((1, 2), np.float32)
    half = 0.5**0.5
    weights = []
    for name in speakers:
        level = 1.0 if name in ("FL", "FR") else half
        side = name.removesuffix("C")[-1:]
        weights.append((level * (side != "R"), level * (side != "L")))
    # Many tracks add up to more than any one, as the root of their number if they are unalike.
    gain = (2 / len(speakers)) ** 0.5 if len(speakers) > SURROUND_CHANNELS else 1
    return np.array(weights, np.float32) * np.float32(gain)
