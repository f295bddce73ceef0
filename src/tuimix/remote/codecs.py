"""Opus for slow links, and the streams of `listen`. Samples are the engine's 16-bit stereo."""

from typing import Any

import av

from tuimix.engine.ipc.protocol import SAMPLE_RATE, BadMessage

_OPUS_RATE = 48000
_OPTIONS = {"b": "128000", "frame_duration": "10", "application": "lowdelay"}
# An index would grow for as long as the stream lasts.
_NO_INDEX = {"write_index": "0"}
_FRAME_BYTES = 4


class _Framer:
    """Bytes, cut anywhere, as frames of audio with their times."""

    def __init__(self) -> None:
        self._rest, self._position = b"", 0

    def frames(self, samples: bytes) -> list[av.AudioFrame]:
        samples = self._rest + samples
        count = len(samples) // _FRAME_BYTES
        self._rest = samples[count * _FRAME_BYTES :]
        if not count:
            return []
        frame = av.AudioFrame("s16", "stereo", count)
        frame.planes[0].update(samples[: count * _FRAME_BYTES])
        frame.sample_rate, frame.pts = SAMPLE_RATE, self._position
        self._position += count
        return [frame]


class StreamWriter:
    """Ogg Opus, or plain samples in NUT. A player finds the start of either after other bytes."""

    def __init__(self, opus: bool) -> None:
        self._written = bytearray()
        # Short pages, so that a player hears each one soon.
        options = {"flush_packets": "1"} | ({"page_duration": "20000"} if opus else _NO_INDEX)
        self._container = av.open(self, "w", format="ogg" if opus else "nut", options=options)
        codec = ("libopus", _OPUS_RATE, _OPTIONS) if opus else ("pcm_s16le", SAMPLE_RATE, {})
        self._stream: Any = self._container.add_stream(*codec, layout="stereo")
        self._framer = _Framer()

    def write(self, content: bytes) -> int:
        """For FFmpeg, which takes this object for a file."""
        self._written += content
        return len(content)

    def encode(self, samples: bytes) -> bytes:
        for frame in self._framer.frames(samples):
            self._container.mux(self._stream.encode(frame))
        return self._take()

    def finish(self) -> bytes:
        self._container.mux(self._stream.encode(None))
        self._container.close()
        return self._take()

    def _take(self) -> bytes:
        written, self._written = bytes(self._written), bytearray()
        return written


class PacketEncoder:
    def __init__(self) -> None:
        self._codec: Any = av.CodecContext.create("libopus", "w")
        self._codec.sample_rate, self._codec.layout = _OPUS_RATE, "stereo"
        self._codec.format, self._codec.options = "s16", dict(_OPTIONS)
        self._framer = _Framer()

    def encode(self, samples: bytes) -> list[bytes]:
        frames = self._framer.frames(samples)
        return [bytes(packet) for frame in frames for packet in self._codec.encode(frame)]


class PacketDecoder:
    def __init__(self) -> None:
        self._codec: Any = av.CodecContext.create("libopus", "r")
        self._codec.sample_rate, self._codec.layout = _OPUS_RATE, "stereo"
        self._resampler = av.AudioResampler("s16", "stereo", SAMPLE_RATE)

    def decode(self, packet: bytes) -> bytes:
        try:
            # FFmpeg takes an empty packet for the end of the stream.
            decoded = self._codec.decode(av.Packet(packet)) if packet else []
        except av.FFmpegError:
            raise BadMessage("The sound arrived damaged. Connect again.") from None
        frames = [frame for each in decoded for frame in self._resampler.resample(each)]
        return b"".join(bytes(f.planes[0])[: f.samples * _FRAME_BYTES] for f in frames)
