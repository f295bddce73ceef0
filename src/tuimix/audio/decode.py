"""From a file of any format to stereo samples, or to one line that says why not."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tuimix.audio.chunks import chunk_content, find_chunk, magic_of
from tuimix.audio.cue_sheets import CueTrack, track_at
from tuimix.audio.decoders import SURROUND_CHANNELS, NotUnderstood, Stream, sndfile
from tuimix.audio.files import AUDIO_SUFFIXES, open_song
from tuimix.audio.marks import FileMarks, read_marks
from tuimix.audio.tags import stated_in_tags, tag_text, title_in_name
from tuimix.music import Audio, Stated
from tuimix.problems import Problem

__all__ = ["AUDIO_SUFFIXES", "Recording", "decode"]

LONGEST_SECONDS = 2 * 60 * 60
# Less than this of a file that was cut short is of no use.
_LEAST_REMNANT_SECONDS = 1.0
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
    marks: FileMarks = FileMarks()  # noqa: RUF009

    @property
    def duration(self) -> float:
        return len(self.audio) / self.sample_rate


def _in_memory(blocks: Iterator[Audio]) -> Audio:
    # A bytearray grows in place, where joining blocks would need the song in memory twice.
    samples = bytearray()
    for block in blocks:
        samples += block.tobytes()
    return np.frombuffer(samples, np.float32).reshape(-1, 2)


def decode(
    path: Path | str,
    *,
    must_sound: bool = True,
    gather: Callable[[Iterator[Audio]], Audio] = _in_memory,
) -> Recording:
    """Read a song as (frames, 2) float32. `must_sound` refuses silence and a mere remnant."""
    path = Path(path)
    with open_song(path) as file, ExitStack() as cleanup:
        try:
            stream = _open_stream(file, cleanup)
            if track := track_at(path):
                _keep_track(stream, track)
            _check_limits(path, stream, stream.seconds)
            audio = gather(_stereo_blocks(path, stream, must_sound))
            marks = read_marks(file, stream.tags, len(audio))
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
    return Recording(audio, stream.sample_rate, title, artist, tuple(warnings), stated, marks)


def seconds_of(path: Path) -> float:
    """How long a file is, without decoding it. 0 if it can't be read."""
    with suppress(Problem, NotUnderstood, OSError), open_song(path) as file, ExitStack() as cleanup:
        return _open_stream(file, cleanup).seconds
    return 0.0


def _keep_track(stream: Stream, track: CueTrack) -> None:
    def blocks(whole: Iterator[Audio]) -> Iterator[Audio]:
        position = 0
        for block in whole:
            if len(kept := block[max(first - position, 0) : last - position]):
                yield kept
            if (position := position + len(block)) >= last:
                return

    first, last = (round(at * stream.sample_rate) for at in (track.start, track.end or 1e9))
    stream.blocks, stream.seconds = (
        blocks(stream.blocks),
        (track.end or stream.seconds) - track.start,
    )
    stream.tags = {"title": track.title, "artist": track.artist}


def _open_stream(file: BinaryIO, cleanup: ExitStack) -> Stream:
    magic = magic_of(file)
    if magic == b"RIFF" and (stream := _ogg_in_wav(file, cleanup)):
        return stream
    understated = magic == b"RIFF" and sndfile.missing_bytes(file) < 0
    if magic in sndfile.MAGIC and not understated:
        try:
            return cleanup.enter_context(sndfile.open_stream(file))
        except NotUnderstood:
            pass
    from tuimix.audio.decoders import ffmpeg

    return cleanup.enter_context(ffmpeg.open_stream(file, ignore_length=understated))


def _ogg_in_wav(file: BinaryIO, cleanup: ExitStack) -> Stream | None:
    """FL Studio's and LMMS's samples hold a whole Ogg Vorbis file as their `data` chunk."""
    sound = find_chunk(file, b"data")
    if not sound or sound.content(file, 6) != b"OggS\0\2":
        return None
    from tuimix.audio.decoders import ffmpeg, gapless

    frames = int.from_bytes(chunk_content(file, b"fact")[:4], "little")
    span = sound.start, min(sound.start + sound.size, file.seek(0, 2))
    stream = cleanup.enter_context(ffmpeg.open_stream(file, inner=span))
    stream.cut_short = sndfile.missing_bytes(file) > 0
    stream.blocks = gapless.trimmed(stream.blocks, gapless.Trim(0, frames or None))
    return stream


def _check_limits(path: Path, stream: Stream, seconds: float) -> None:
    # Coders pad the last packet, so two hours exactly come to a little more.
    if seconds > LONGEST_SECONDS + 1:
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


def _stereo_blocks(path: Path, stream: Stream, must_sound: bool) -> Iterator[Audio]:
    downmix = None if stream.speakers == ("FL", "FR") else _downmix(stream.speakers)
    frames, given, sounding, rate = 0, 0, False, stream.sample_rate
    for block in stream.blocks:
        if not np.abs(block).max(initial=0) < 1e6:
            block = np.where(np.abs(block) < 1e6, block, np.float32(0))
            stream.damaged = True
        stereo = np.ascontiguousarray(block if downmix is None else block @ downmix)
        sounding = sounding or _sounds(stereo, stream.sample_rate)
        # Silence is only counted until a sound follows, so hours of it are refused cheaply.
        if sounding or not must_sound or frames < 120 * stream.sample_rate:
            for start in range(given, frames, rate):
                yield np.zeros((min(rate, frames - start), 2), np.float32)
            yield stereo
            given = frames + len(stereo)
        frames += len(stereo)
        _check_limits(path, stream, frames / stream.sample_rate)
    if not frames:
        raise NotUnderstood("it ends, or is damaged, before its sound begins")
    if must_sound and stream.cut_short and frames < _LEAST_REMNANT_SECONDS * stream.sample_rate:
        raise Problem(
            f"{path}: the file is cut short, and holds only {frames / stream.sample_rate:.2f} s "
            "of sound. Copy or download it again."
        )
    if must_sound and not sounding:
        raise Problem(f"{path}: the file is silent. Choose one with sound in it.")


def _sounds(block: Audio, sample_rate: int) -> bool:
    """Whether any 10 ms of it move. An offset from zero is silent."""
    if not len(block):
        return False
    starts = np.arange(0, len(block), sample_rate // 100)
    swings = np.maximum.reduceat(block, starts) - np.minimum.reduceat(block, starts)
    return bool(swings.max() > 2 * SILENCE)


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
