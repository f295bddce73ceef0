"""The audio formats that can be written. Light to import."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Codec:
    """In FFmpeg's names. A sound at none of the `rates` is resampled to the first."""

    container: str
    encoder: str
    bit_rate: int
    rates: tuple[int, ...]


@dataclass(frozen=True)
class SampleFormat:
    description: str
    suffix: str
    # The bytes of one sample, or for a lossy format its codec.
    width: int = 0
    codec: Codec | None = None


# By the name that --format takes. The first with a suffix is the usual one for such a file.
SAMPLE_FORMATS = {
    "wav24": SampleFormat("24-bit WAV", ".wav", 3),
    "wav16": SampleFormat("16-bit WAV, dithered", ".wav", 2),
    "float": SampleFormat("32-bit float WAV", ".wav", 4),
    "flac": SampleFormat("24-bit FLAC", ".flac", 3),
    "mp3": SampleFormat(
        "MP3 at 320 kbit/s", ".mp3", codec=Codec("mp3", "libmp3lame", 320_000, (44100, 48000))
    ),
    "opus": SampleFormat(
        "Opus at 160 kbit/s", ".opus", codec=Codec("ogg", "libopus", 160_000, (48000,))
    ),
}
# Those for a whole piece, and those that keep a loop's length to the sample.
MIX_ENCODINGS = {name: each.description for name, each in SAMPLE_FORMATS.items()}
ENCODINGS = {name: each.description for name, each in SAMPLE_FORMATS.items() if not each.codec}


@dataclass(frozen=True)
class AudioFormat:
    encoding: str = "wav24"
    # None keeps the song's own.
    sample_rate: int | None = None

    @property
    def suffix(self) -> str:
        return SAMPLE_FORMATS[self.encoding].suffix


USUAL_FORMAT = AudioFormat()
