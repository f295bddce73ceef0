"""Compressed sound and video through PyAV, which trims the encoder's delay."""

import os
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer

from tuimix.audio.decoders import NotUnderstood, Stream, usual_speakers
from tuimix.audio.decoders.joined import id3_length, links
from tuimix.music import Audio

# Only formats that hold their own sound, and no protocol: a playlist can open nothing else.
SAFE_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,matroska,mov,"
    "mp3,mpc,mpc8,mpeg,mpegts,ogg,tta,w64,wav,wv",
    "protocol_whitelist": "none",
}
# Before version 19, PyAV refuses a file whose tags aren't UTF-8 unless told otherwise.
_LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)

Span = tuple[int, int]


class _Nameless:
    """Part of a file, without its name, so that FFmpeg judges by content and not by extension."""

    def __init__(self, file: BinaryIO, span: Span) -> None:
        self._file, (self._start, self._end) = file, span
        file.seek(self._start)

    def read(self, size: int) -> bytes:
        return self._file.read(max(0, min(size, self._end - self._file.tell())))

    def tell(self) -> int:
        return self._file.tell() - self._start

    def seek(self, offset: int, whence: int = 0) -> int:
        place = offset + (self._start, self._file.tell(), self._end)[whence]
        try:
            return self._file.seek(place) - self._start if place >= self._start else -1
        except (OSError, ValueError, OverflowError):
            return -1  # A damaged index can point anywhere.


def open_container(file: BinaryIO, span: Span | None = None, **options: str) -> InputContainer:
    source = _Nameless(file, span or (0, file.seek(0, os.SEEK_END)))
    try:
        return av.open(source, "r", options=SAFE_OPTIONS | options, **_LENIENT_TAGS)
    except (av.FFmpegError, OSError, ValueError):
        raise NotUnderstood from None


def read_tags(file: BinaryIO) -> dict[str, str]:
    with suppress(NotUnderstood), open_container(file) as container:
        return _tags(container)
    return {}


def _tags(container: InputContainer) -> dict[str, str]:
    of_track = next((track.metadata for track in container.streams.audio), {})
    return {name.lower(): text for name, text in (of_track | container.metadata).items()}


def _past_id3(file: BinaryIO, span: Span) -> Span:
    """FFmpeg takes whatever follows a tag with a big cover for MP3."""
    file.seek(span[0])
    return min(span[1], span[0] + id3_length(file.read(10))), span[1]


@contextmanager
def open_stream(file: BinaryIO, *, ignore_length: bool = False) -> Iterator[Stream]:
    options = {"ignore_length": "1"} if ignore_length else {}
    whole = _past_id3(file, (0, file.seek(0, os.SEEK_END)))
    with open_container(file, whole, **options) as container:
        coding, tags = _track(container).codec_context, _tags(container)
        rate, layout, format_name = coding.sample_rate, coding.layout, container.format.name
    tags |= read_tags(file) if whole[0] else {}
    speakers = tuple(channel.name for channel in layout.channels)
    if not set(speakers) & {"FL", "FC"}:
        speakers = usual_speakers(len(speakers))
    spans, seconds = [_past_id3(file, span) for span in links(file, format_name)], 0.0
    for span in spans:
        with suppress(NotUnderstood), open_container(file, span, **options) as container:
            seconds += _packet_seconds(container, _track(container))
    stream = Stream(rate, speakers, seconds, iter(()), tags, cut_short=_is_unfinished_ogg(file))

    def blocks() -> Generator[Audio, None, None]:
        for span in spans:
            try:
                with open_container(file, span, **options) as container:
                    yield from _blocks(container, layout, stream)
            except NotUnderstood:
                stream.damaged = True

    with closing(blocks()) as stream.blocks:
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


def _blocks(container: InputContainer, layout: av.AudioLayout, stream: Stream) -> Iterator[Audio]:
    track, shape = _track(container), None
    converter: av.AudioResampler | None = None
    stated, seconds = _stated_seconds(container, track), 0.0

    def converted(frame: av.AudioFrame | None) -> Iterator[Audio]:
        for block in converter.resample(frame) if converter else []:
            samples = np.frombuffer(block.planes[0], np.float32)  # type: ignore[call-overload]
            yield samples[: block.samples * len(stream.speakers)].reshape(block.samples, -1)

    for frame in _frames(container, track, stream):
        # Joined files can change their rate or channels midway.
        if shape != (frame.format.name, frame.layout.name, frame.rate):
            yield from converted(None)
            shape = (frame.format.name, frame.layout.name, frame.rate)
            converter = av.AudioResampler("flt", layout, stream.sample_rate)
        frame.pts = None
        seconds += frame.samples / frame.rate
        yield from converted(frame)
    yield from converted(None)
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
