"""Small copies of loops, as Ogg Opus."""

import io

import numpy as np

from tuimix.audio.resample import resample
from tuimix.audio.spectrum import cut
from tuimix.music import Audio

_RATE, _BITS_A_SECOND = 48000, 64000
# A codec starts and ends roughly, so a loop is given this much of itself on each side, in seconds.
_MARGIN = 0.1


def encode_loop(audio: Audio, sample_rate: int) -> bytes:
    """For audio within full scale."""
    import av

    margin = round(_MARGIN * sample_rate)
    wrapped = audio[np.arange(-margin, len(audio) + margin) % len(audio)]
    samples = np.ascontiguousarray(resample(wrapped, sample_rate, _RATE), np.float32)
    frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", "stereo")
    frame.sample_rate, frame.pts = _RATE, 0
    with av.open(file := io.BytesIO(), "w", "ogg") as container:
        options = {"b": str(_BITS_A_SECOND), "compression_level": "1"}
        stream = container.add_stream("libopus", _RATE, options, format="flt", layout="stereo")
        assert isinstance(stream, av.AudioStream)
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


def decode_loop(content: bytes, sample_rate: int, frames: int) -> Audio:
    import soundfile

    audio, rate = soundfile.read(io.BytesIO(content), dtype="float32", always_2d=True)
    return cut(resample(audio, rate, sample_rate), round(_MARGIN * sample_rate), frames)
