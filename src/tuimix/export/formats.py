"""The audio formats that can be written. Light to import."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SampleFormat:
    description: str
    suffix: str
    # The bytes of one sample.
    width: int


# By the name that --format takes. The first with a suffix is the usual one for such a file.
SAMPLE_FORMATS = {
    "wav24": SampleFormat("24-bit WAV", ".wav", 3),
    "wav16": SampleFormat("16-bit WAV, dithered", ".wav", 2),
    "float": SampleFormat("32-bit float WAV", ".wav", 4),
    "flac": SampleFormat("24-bit FLAC", ".flac", 3),
}
ENCODINGS = {name: each.description for name, each in SAMPLE_FORMATS.items()}


@dataclass(frozen=True)
class AudioFormat:
    encoding: str = "wav24"
    # None keeps the song's own.
    sample_rate: int | None = None

    @property
    def suffix(self) -> str:
        return SAMPLE_FORMATS[self.encoding].suffix


USUAL_FORMAT = AudioFormat()
