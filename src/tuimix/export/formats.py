"""The audio formats that can be written. Light to import."""

from dataclasses import dataclass

ENCODINGS = {
    "wav24": "24-bit WAV",
    "wav16": "16-bit WAV, dithered",
    "float": "32-bit float WAV",
    "flac": "24-bit FLAC",
}


@dataclass(frozen=True)
class AudioFormat:
    encoding: str = "wav24"
    # None keeps the song's own.
    sample_rate: int | None = None

    @property
    def suffix(self) -> str:
        return ".flac" if self.encoding == "flac" else ".wav"


USUAL_FORMAT = AudioFormat()
