"""MP3 and Opus, for a finished piece. Their padding would break a loop's seam."""

from collections.abc import Mapping
from typing import Any, BinaryIO

import av
import numpy as np

from tuimix.export.formats import Codec
from tuimix.music import Audio


class CompressedWriter:
    def __init__(self, file: BinaryIO, rate: int, codec: Codec, tags: Mapping[str, str]) -> None:
        self._rate, self._position = rate, 0
        # By name, as PyAV can crash when an export through a Python file is abandoned.
        name = f"file:{file.name}"
        # Without bitexact, each Ogg file gets a random serial number.
        self._container = av.open(name, "w", codec.container, options={"fflags": "+bitexact"})
        self._container.metadata.update(tags)
        own_rate = rate if rate in codec.rates else codec.rates[0]
        self._stream: Any = self._container.add_stream(
            codec.encoder, own_rate, layout="stereo", bit_rate=codec.bit_rate
        )

    def write(self, audio: Audio, gain: float = 1.0) -> None:
        planes = np.ascontiguousarray(audio.T * gain, np.float32)
        frame = av.AudioFrame.from_ndarray(planes, "fltp", "stereo")
        frame.sample_rate, frame.pts = self._rate, self._position
        self._position += len(audio)
        self._container.mux(self._stream.encode(frame))

    def finish(self) -> None:
        self._container.mux(self._stream.encode(None))
        self._container.close()
