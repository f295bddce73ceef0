"""Compressed sound and video through PyAV, which trims the encoder's delay."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer

from tuimix.audio.decoders import NotUnderstood, Stream, usual_speakers
from tuimix.music import Audio

# Only formats that hold their own sound, and no protocol: a playlist can open nothing else.
SAFE_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,matroska,mov,"
    "mp3,mpc,mpc8,mpeg,mpegts,ogg,tta,w64,wav,wv",
    "protocol_whitelist": "none",
}
# Before version 19, PyAV refuses a file whose tags aren't UTF-8 unless told otherwise.
_LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


class _Nameless:
    """A file without its name, so that FFmpeg judges by content and not by extension."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.tell, self._file = file.read, file.tell, file

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError):
            return -1  # A damaged index can point anywhere.


def open_container(file: BinaryIO, **options: str) -> InputContainer:
    file.seek(0)
    try:
        return av.open(_Nameless(file), "r", options=SAFE_OPTIONS | options, **_LENIENT_TAGS)
    except (av.FFmpegError, OSError, ValueError):
        raise NotUnderstood from None


@contextmanager
def open_stream(file: BinaryIO, *, ignore_length: bool = False) -> Iterator[Stream]:
    options = {"ignore_length": "1"} if ignore_length else {}
    with open_container(file, **options) as container:
        seconds = _packet_seconds(container, _track(container))
    unfinished = _is_unfinished_ogg(file)
    with open_container(file, **options) as container:
        track = _track(container)
        speakers = tuple(channel.name for channel in track.codec_context.layout.channels)
        if not set(speakers) & {"FL", "FC"}:
            speakers = usual_speakers(len(speakers))
        tags = {name.lower(): text for name, text in (track.metadata | container.metadata).items()}
        stream = Stream(
            track.codec_context.sample_rate,
            speakers,
            seconds,
            iter(()),
            tags.get("title", ""),
            tags.get("artist", ""),
            cut_short=unfinished,
        )
        stream.blocks = _blocks(container, track, stream)
        yield stream


def _track(container: InputContainer) -> av.AudioStream:
    if not container.streams.audio:
        raise NotUnderstood("it has no sound track")
    track = container.streams.audio[0]
    if track.codec_context is None:
        raise NotUnderstood("its sound is in a coding that FFmpeg doesn't know")
    if not track.codec_context.sample_rate or not track.codec_context.layout.channels:
        raise NotUnderstood("it ends, or is damaged, before its sound begins")
    return track


def _is_unfinished_ogg(file: BinaryIO) -> bool:
    """An Ogg file states no length, but its last page says that it is the last."""
    file.seek(0)
    if file.read(4) != b"OggS":
        return False
    file.seek(max(0, file.seek(0, os.SEEK_END) - 66_000))
    tail = file.read()
    flags = tail[tail.rfind(b"OggS\0") + 5 :][:1]
    return not flags or not flags[0] & 4


def _packet_seconds(container: InputContainer, track: av.AudioStream) -> float:
    """The length by counting packets, since headers misstate it."""
    ticks = 0
    with suppress(av.FFmpegError, IndexError):
        for packet in container.demux(track):
            ticks += packet.duration or 0
    return float(ticks * (track.time_base or 0))


def _blocks(container: InputContainer, track: av.AudioStream, stream: Stream) -> Iterator[Audio]:
    layout, shape, converter = track.codec_context.layout, None, None
    stated, seconds = _stated_seconds(container, track), 0.0
    for frame in _frames(container, track, stream):
        # Joined files can change their rate or channels midway.
        if converter is None or shape != (frame.format.name, frame.layout.name, frame.rate):
            shape = (frame.format.name, frame.layout.name, frame.rate)
            converter = av.AudioResampler("flt", layout, stream.sample_rate)
        frame.pts = None
        seconds += frame.samples / frame.rate
        for converted in converter.resample(frame):
            samples = np.frombuffer(converted.planes[0], np.float32)  # type: ignore[call-overload]
            yield samples[: converted.samples * len(stream.speakers)].reshape(converted.samples, -1)
    if stated - seconds > max(0.5, 0.02 * stated) and not stream.damaged:
        stream.cut_short = True


def _stated_seconds(container: InputContainer, track: av.AudioStream) -> float:
    # With no header to go by, FFmpeg guesses the length of a bare stream from its first bit rate.
    if container.format.name in ("mp3", "aac") and not track.start_time:
        return 0.0
    return float((track.duration or 0) * (track.time_base or 0))


def _frames(
    container: InputContainer, track: av.AudioStream, stream: Stream
) -> Iterator[av.AudioFrame]:
    refused = 0
    try:
        for packet in container.demux(track):
            try:
                yield from packet.decode()
            except av.FFmpegError:
                refused += 1
                stream.damaged = refused > 1  # A trailing tag often passes for one bad packet.
    except (av.FFmpegError, IndexError):
        stream.cut_short = True
