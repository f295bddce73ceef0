"""Sound into a file, a block at a time. The same sound always gives the same bytes."""

import struct
from collections.abc import Mapping
from typing import BinaryIO, Protocol

import numpy as np
import soundfile

from tuimix.audio.wav_chunks import tag_chunks, wav_header
from tuimix.export.formats import SAMPLE_FORMATS
from tuimix.music import Audio

# Leaves room for dither and for rounding.
CEILING = 10 ** (-0.1 / 20)
_BLOCK = 1 << 16


def peak(audio: Audio) -> float:
    return float(max(audio.max(initial=0), -audio.min(initial=0)))


def headroom_gain(highest: float) -> float:
    """The gain, at most one, that keeps such a peak from clipping."""
    return min(1.0, CEILING / max(highest, 1e-9))


def _whole_numbers(samples: np.ndarray, bits: int) -> np.ndarray:
    scale = 2.0 ** (bits - 1)
    return np.clip(np.rint(samples * scale), -scale, scale - 1).astype("<i4")


class Writer(Protocol):
    def write(self, audio: Audio, gain: float = 1.0) -> None: ...

    def finish(self) -> None: ...


class WavWriter:
    """libsndfile can't write `acid`, and stamps the time into float files."""

    def __init__(self, file: BinaryIO, frames: int, rate: int, width: int, chunks: bytes) -> None:
        self._file, self._width = file, width
        self._dice = np.random.default_rng(frames)
        file.write(wav_header(rate, frames, self._width, chunks))

    def write(self, audio: Audio, gain: float = 1.0) -> None:
        for start in range(0, len(audio), _BLOCK):
            self._file.write(self._encode(audio[start : start + _BLOCK].ravel() * np.float32(gain)))

    def _encode(self, samples: Audio) -> bytes:
        if self._width == 4:
            return samples.astype("<f4").tobytes()
        if self._width == 2:
            dither = self._dice.triangular(-1, 0, 1, len(samples)) / 32768
            return _whole_numbers(samples + dither, 16).astype("<i2").tobytes()
        return _whole_numbers(samples, 24).view(np.uint8).reshape(-1, 4)[:, :3].tobytes()

    def finish(self) -> None:
        """The header has said all."""


class _GuardedFile:
    """Stands between libsndfile and a file, since an error can't pass through its C code."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.error: BaseException | None = None
        self._position = self._end = 0

    def write(self, content: bytes) -> int:
        try:
            if not self.error:
                self.file.seek(self._position)
                self.file.write(content)
        except BaseException as error:
            self.error = error
        self._position += len(content)
        self._end = max(self._end, self._position)
        return len(content)

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (0, self._position, self._end)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def check(self) -> None:
        if self.error:
            raise self.error


class FlacWriter:
    """libsndfile knows few tags, so it is made to leave room that the full set then fills."""

    def __init__(self, file: BinaryIO, rate: int, tags: Mapping[str, str]) -> None:
        self._file, self._guarded = file, _GuardedFile(file)
        lines = [b"tuimix", *(f"{tag.upper()}={text}".encode() for tag, text in tags.items())]
        vendor, *comments = (struct.pack("<I", len(line)) + line for line in lines)
        self._comments = vendor + struct.pack("<I", len(comments)) + b"".join(comments)
        # Up there, FLAC counts in tens of hertz. The error is under a fifth of a cent.
        rate = rate if rate < 2**16 else round(rate, -1)
        self._sound = soundfile.SoundFile(self._guarded, "w", rate, 2, "PCM_24", format="FLAC")
        self._sound.comment = "." * len(self._comments)

    def write(self, audio: Audio, gain: float = 1.0) -> None:
        for start in range(0, len(audio), _BLOCK):
            self._sound.write(_whole_numbers(audio[start : start + _BLOCK] * gain, 24) << 8)
            self._guarded.check()

    def finish(self) -> None:
        self._sound.close()
        self._guarded.check()
        padding, comments = 1, 4
        self._file.seek(4)
        while (header := self._file.read(4))[0] & 0x7F != comments:
            self._file.seek(int.from_bytes(header[1:]), 1)
        spare = int.from_bytes(header[1:]) - len(self._comments) - 4
        self._file.seek(-4, 1)
        self._file.write(bytes([comments]) + len(self._comments).to_bytes(3) + self._comments)
        self._file.write(bytes([header[0] & 0x80 | padding]) + spare.to_bytes(3) + bytes(spare))


def open_writer(
    file: BinaryIO,
    frames: int,
    rate: int,
    encoding: str,
    tags: Mapping[str, str],
    loop_chunks: bytes = b"",
) -> Writer:
    """Write exactly `frames` of stereo to the result, then `finish` it."""
    tags = {tag: text for tag, text in tags.items() if text} | {"encoder": "tuimix"}
    samples = SAMPLE_FORMATS[encoding]
    if samples.codec:
        from tuimix.export.compressed import CompressedWriter

        return CompressedWriter(file, rate, samples.codec, tags)
    if samples.suffix == ".flac":
        return FlacWriter(file, rate, tags)
    return WavWriter(file, frames, rate, samples.width, loop_chunks + tag_chunks(tags))
