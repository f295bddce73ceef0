"""What a sampler or a loop editor has marked in a file: beats, root, loop points and cues."""

import re
import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import BinaryIO

from tuimix.audio.chunks import chunk_content, chunks, magic_of
from tuimix.audio.wav_chunks import parse_acid
from tuimix.music import METRES, Key, Metre

_APPLE_LOOP_UUID = bytes.fromhex("29819273b5bf4aefb78d62d1ef90bb2c")
# Version, beats, root note, scale, the metre's numerator and denominator, and loop or one-shot.
_BASC = struct.Struct(">IIHHHHH")
_BASC_MINOR = {1: True, 2: False}
# The header of `smpl`, and one of its loops: id, type, first and last frame, fraction and count.
_SMPL, _SMPL_LOOP = struct.Struct("<28xI4x"), struct.Struct("<8xII8x")
# A cue point's place in a playlist, and its frame in the sound.
_CUE = struct.Struct("<4xI12xI")
# A CAF marker's type and frame.
_CAF_MARKER = struct.Struct(">4sd16x")


@dataclass(frozen=True)
class FileMarks:
    """Tempo and beats count quarter notes, whatever the metre. Places are in frames."""

    bpm: float | None = None
    beats: float | None = None
    metre: Metre | None = None
    # In semitones up from C, and whether the scale on it is minor.
    root: int | None = None
    minor: bool | None = None
    one_shot: bool = False
    # Where the loop starts, and the first frame after it.
    loop: tuple[int, int] | None = None
    cues: tuple[int, ...] = ()
    # The instrument, in the file's own words.
    category: str = ""

    @property
    def key(self) -> Key | None:
        return None if self.root is None or self.minor is None else Key(self.root, self.minor)

    @property
    def slice_starts(self) -> tuple[int, ...]:
        """The cues, unless they only mark one place, or the loop's ends."""
        ends = self.loop or ()
        own = [cue for cue in self.cues if cue and all(abs(cue - end) > 1 for end in ends)]
        return self.cues if own and len(self.cues) > 1 else ()


def read_marks(file: BinaryIO, tags: Mapping[str, str], frames: int) -> FileMarks:
    """For a sound of so many frames. What is damaged or lies outside it is passed over."""
    readers = {
        b"RIFF": (_acid, _sampler_loop, _cue_points),
        b"RF64": (_acid, _sampler_loop, _cue_points),
        b"FORM": (_basc, _aiff_markers),
        b"caff": (_apple_loop, _caf_markers),
    }
    marks = _tagged(tags)
    for read in readers.get(magic_of(file), ()):
        with suppress(struct.error, ValueError, OverflowError):
            marks = read(file, marks)
    # Many writers give the frame after the loop as its last.
    start, end = marks.loop or (0, 0)
    loop = (start, min(end, frames)) if 0 <= start < end - 1 <= frames else None
    cues = tuple(sorted({cue for cue in marks.cues if 0 <= cue < frames - 1}))
    return replace(marks, loop=loop, cues=cues)


def _tagged(tags: Mapping[str, str]) -> FileMarks:
    """The comments that games and tuimix's own exports use where there are no chunks."""

    def number(*names: str) -> float | None:
        texts = (tags.get(name, "").strip() for name in names)
        return next((float(t) for t in texts if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", t)), None)

    start, length = number("loopstart", "loop_start"), number("looplength", "loop_length")
    end = (start or 0) + length if length else number("loopend", "loop_end")
    loop = (round(start or 0), round(end)) if end else None
    metre = METRES.get(tags.get("timesignature", "").strip())
    return FileMarks(beats=number("beats") or None, metre=metre, loop=loop)


def _acid(file: BinaryIO, marks: FileMarks) -> FileMarks:
    if not (acid := parse_acid(chunk_content(file, b"acid"))):
        return marks
    if acid.one_shot:
        return replace(marks, root=acid.root, one_shot=True)
    metre = METRES.get(f"{acid.eighths_per_bar}/8", Metre(acid.beats_per_bar))
    return replace(marks, bpm=acid.bpm, beats=acid.beats, metre=metre, root=acid.root)


def _sampler_loop(file: BinaryIO, marks: FileMarks) -> FileMarks:
    content = chunk_content(file, b"smpl")
    if _SMPL.unpack_from(content) == (0,):
        return marks
    first, last = _SMPL_LOOP.unpack_from(content, _SMPL.size)
    return replace(marks, loop=(first, last + 1))


def _cue_points(file: BinaryIO, marks: FileMarks) -> FileMarks:
    points = _records(chunk_content(file, b"cue "), _CUE, 4, "<I")
    # Some editors fill in only the place in the playlist.
    column = any(frame for _, frame in points)
    return replace(marks, cues=tuple(point[column] for point in points))


def _basc(file: BinaryIO, marks: FileMarks) -> FileMarks:
    _, beats, note, scale, count, unit, kind = _BASC.unpack_from(chunk_content(file, b"basc"))
    metre, root = METRES.get(f"{count}/{unit}"), note % 12 if note else None
    marks = replace(marks, metre=metre, root=root, minor=_BASC_MINOR.get(scale))
    # Writers differ on which of 0 and 1 is a loop, but a one-shot has no beats.
    return replace(marks, beats=beats) if beats else replace(marks, one_shot=kind != 0)


def _aiff_markers(file: BinaryIO, marks: FileMarks) -> FileMarks:
    """Markers have ids, by which the instrument's sustain loop names its ends."""
    content, at, places = chunk_content(file, b"MARK"), 2, {}
    for _ in range(int.from_bytes(content[:2])):
        number, frame, letters = struct.unpack_from(">HIB", content, at)
        places[number], at = frame, at + 7 + letters + (letters + 1) % 2
    mode, first, last = struct.unpack(">8x3H", chunk_content(file, b"INST")[:14].ljust(14, b"\0"))
    if mode and first != last and {first, last} <= places.keys():
        marks = replace(marks, loop=(places.pop(first), places.pop(last)))
    return replace(marks, cues=tuple(places.values()))


def _apple_loop(file: BinaryIO, marks: FileMarks) -> FileMarks:
    contents = (chunk.content(file) for chunk in chunks(file) if chunk.name == b"uuid")
    if not (content := next((c for c in contents if c.startswith(_APPLE_LOOP_UUID)), b"")):
        return marks
    words = content[20:].decode(errors="replace").split("\0")
    facts = dict(zip(words[::2], words[1::2], strict=False))
    key, beats = Key.parse(facts.get("key signature", "")), facts.get("beat count", "")
    return replace(
        marks,
        beats=int(beats[:6]) or None if beats.isdecimal() else None,
        metre=METRES.get(facts.get("time signature", "")),
        root=key.root if key else None,
        minor={"minor": True, "major": False}.get(facts.get("key type", "").lower()),
        category=f"{facts.get('category', '')} {facts.get('subcategory', '')}".strip(),
    )


def _caf_markers(file: BinaryIO, marks: FileMarks) -> FileMarks:
    markers = _records(chunk_content(file, b"mark"), _CAF_MARKER, 8, ">4xI")
    ends = {kind: round(frame) for kind, frame in markers if kind in (b"slbg", b"slen")}
    loop = (ends[b"slbg"], ends[b"slen"]) if len(ends) == 2 else marks.loop
    cues = tuple(round(frame) for kind, frame in markers if kind not in ends)
    return replace(marks, loop=loop, cues=cues)


def _records(content: bytes, record: struct.Struct, opening: int, count: str) -> list[tuple]:
    """As many as the opening bytes count, or as are there."""
    whole = min(struct.unpack_from(count, content)[0], (len(content) - opening) // record.size)
    return list(record.iter_unpack(content[opening : opening + whole * record.size]))
