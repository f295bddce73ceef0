"""Compressed sound and video through PyAV."""

import os
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition

from tuimix.audio.chunks import STEM_BOX, box_content, boxes
from tuimix.audio.decoders import NotUnderstood, Stream, usual_speakers
from tuimix.audio.decoders.gapless import Trim, stated_trim, trimmed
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
# The last packet of some Ogg files has a negative length, which FFmpeg gives as many hours.
_LONGEST_PACKET_SECONDS = 600
# A Vorbis packet may hold 64 frames, and each block costs as much in Python as many thousands do.
_BLOCK_FRAMES = 1 << 15

ByteRange = tuple[int, int]


class _Nameless:
    """Part of a file, without its name, so that FFmpeg judges by content and not by extension."""

    def __init__(self, file: BinaryIO, span: ByteRange) -> None:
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


def open_container(file: BinaryIO, span: ByteRange | None = None, **options: str) -> InputContainer:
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
    of_track = _default_track(container).metadata if container.streams.audio else {}
    return {name.lower(): text for name, text in (of_track | container.metadata).items()}


def _mp4_tempo(file: BinaryIO) -> dict[str, str]:
    """FFmpeg writes the `tmpo` atom, but doesn't read it. The number follows a type and locale."""
    number = box_content(file, b"moov", b"udta", b"meta", b"ilst", b"tmpo", b"data")[8:16]
    return {"tmpo": str(int.from_bytes(number))} if number else {}


def _past_id3(file: BinaryIO, span: ByteRange) -> ByteRange:
    """FFmpeg takes whatever follows a tag with a big cover for MP3."""
    file.seek(span[0])
    return min(span[1], span[0] + id3_length(file.read(10))), span[1]


@contextmanager
def open_stream(
    file: BinaryIO, *, inner: ByteRange | None = None, ignore_length: bool = False
) -> Iterator[Stream]:
    """`inner` is where a whole file of another format lies inside this one."""
    options = {"ignore_length": "1"} if ignore_length else {}
    whole = inner or _past_id3(file, (0, file.seek(0, os.SEEK_END)))
    # A stem file's first track is the mix, whichever is marked.
    first = any(boxes(file, *STEM_BOX))
    with open_container(file, whole, **options) as container:
        coding, tags = _track(container, first).codec_context, _tags(container)
        rate, layout, format_name = coding.sample_rate, coding.layout, container.format.name
    tags |= read_tags(file) if whole[0] else _mp4_tempo(file)
    speakers = tuple(channel.name for channel in layout.channels)
    if not set(speakers) & {"FL", "FR", "FC", "LFE"}:
        speakers = usual_speakers(len(speakers))
    spans = [inner] if inner else [_past_id3(file, span) for span in links(file, format_name)]
    seconds, trim = 0.0, Trim()
    for span in spans:
        with suppress(NotUnderstood), open_container(file, span, **options) as container:
            seconds += _packet_seconds(container, track := _track(container, first))
            if len(spans) == 1:
                trim = stated_trim(file, track, tags, round(seconds * rate))
    stream = Stream(rate, speakers, seconds, iter(()), tags, cut_short=_is_unfinished_ogg(file))

    def blocks() -> Generator[Audio, None, None]:
        for span in spans:
            try:
                with open_container(file, span, **options) as container:
                    track = _track(container, first)
                    yield from trimmed(_blocks(container, track, layout, stream), trim)
            except NotUnderstood:
                stream.damaged = True

    with closing(blocks()) as stream.blocks:
        yield stream


def _default_track(container: InputContainer) -> av.AudioStream:
    """The one that a player would choose."""
    return max(container.streams.audio, key=lambda track: Disposition.default in track.disposition)


def _track(container: InputContainer, first: bool) -> av.AudioStream:
    if not container.streams.audio:
        raise NotUnderstood("it has no sound track")
    track = container.streams.audio[0] if first else _default_track(container)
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
    seconds, tick = 0.0, float(track.time_base or 0)
    with suppress(av.FFmpegError, IndexError):
        for packet in container.demux(track):
            length = (packet.duration or 0) * tick
            seconds += length if 0 < length < _LONGEST_PACKET_SECONDS else 0
    return seconds


def _blocks(
    container: InputContainer, track: av.AudioStream, layout: av.AudioLayout, stream: Stream
) -> Iterator[Audio]:
    shape = None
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
            converter = av.AudioResampler("flt", layout, stream.sample_rate, _BLOCK_FRAMES)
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
