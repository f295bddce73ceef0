"""All that a sample's chunks, tags, name and folders say of it, before any of it is checked."""

from dataclasses import dataclass
from pathlib import Path

from tuimix.analysis.samples.kind import words_of
from tuimix.analysis.samples.tempo import TempoSource, tempo_of_length
from tuimix.audio.decode import Recording
from tuimix.audio.file_names import names_of, read_name
from tuimix.music import SONG_TEMPI, Key, Metre

_ONE_SHOT_WORDS = {"oneshot", "oneshots", "shot", "shots", "hit", "hits"}


@dataclass(frozen=True)
class Statements:
    # In beats of the metre, the most plainly stated first.
    tempi: tuple[tuple[float, TempoSource], ...]
    beats: int | None
    key: Key | None
    # A root without a scale, from a name.
    root: int | None
    # What the nearest name that tells calls it. Neither, if none does.
    is_loop: bool
    is_one_shot: bool
    # By a chunk. Editors also set this on any file that has been given no tempo.
    is_marked_one_shot: bool
    # Its own name with any category that it states, and then its folders' names.
    names: tuple[str, ...]


def statements_of(path: Path, recording: Recording, metre: Metre, seconds: float) -> Statements:
    """For a loop that is counted in `metre`, and may be so many seconds long."""
    marks, tagged, names = recording.marks, recording.tagged, names_of(path)
    own, *folders = map(read_name, names)
    # An Apple Loop states its beats and no tempo.
    by_length = marks.beats and tempo_of_length(seconds, marks.beats)
    # A name is chosen with more care than a tag, which a program may have guessed.
    tempi = [
        (marks.bpm or by_length, TempoSource.CHUNK),
        *((bpm, TempoSource.NAME) for bpm in own.marked),
        (tagged.bpm, TempoSource.TAG),
        *((bpm, TempoSource.NUMBER) for bpm in own.bare),
        *((bpm, TempoSource.FOLDER) for folder in folders for bpm in folder.marked),
        *((bpm, TempoSource.FOLDER_NUMBER) for folder in folders[:2] for bpm in folder.bare),
    ]
    quarters = marks.beats or own.beats
    beats = (
        round(quarters / metre.beat_quarters) if quarters else own.bars and own.bars * metre.beats
    )
    # A folder's "Am" or "8A" is a key only beside a tempo.
    filed = (folder.key for folder in folders[:2] if folder.marked or folder.bare)
    key = marks.key or own.key or tagged.key or next(filter(None, filed), None)
    called = next(filter(any, map(_called, names[:3])), (False, False))
    return Statements(
        tuple(
            (bpm / metre.beat_quarters, source)
            for bpm, source in tempi
            if bpm and SONG_TEMPI[0] <= bpm <= 2 * SONG_TEMPI[1]
        ),
        beats,
        key,
        own.root,
        *called,
        marks.one_shot,
        (f"{names[0]} {marks.category}", *names[1:]),
    )


def _called(name: str) -> tuple[bool, bool]:
    """Whether it says loop, and whether one-shot. "Loops and Hits" says neither."""
    words = words_of(name)
    is_loop = any(word.endswith(("loop", "loops")) or word == "beats" for word in words)
    is_one_shot = bool(_ONE_SHOT_WORDS.intersection(words))
    return is_loop and not is_one_shot, is_one_shot and not is_loop
