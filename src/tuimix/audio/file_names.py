"""The tempo, length and key that a file's name and its folders' names may state."""

import re
from dataclasses import dataclass
from pathlib import Path

from tuimix.audio.tags import parse_key
from tuimix.music import SONG_TEMPI, Key, Stated

# Further up than a pack, a kit in it and its instrument, folders are the user's own.
_FOLDERS = 3
# A number with no "BPM" beside it counts something else outside this range.
_BARE_TEMPI = (55, 210)
_NUMBER = r"(?<![0-9])(?<![0-9]\.)([0-9]{2,3}(?:[.,][0-9]{1,3}(?![0-9]))?)(?![0-9])"
_BEFORE_BPM = re.compile(rf"{_NUMBER}[ _-]?bpm", re.IGNORECASE)
_AFTER_BPM = re.compile(rf"(?:bpm|tempo)[ _=-]?{_NUMBER}", re.IGNORECASE)
# Where a name may hold no dot, 87.5 is written so.
_HALF = re.compile(r"(?<![0-9])([0-9]{2,3})[_p-](5|50|25|75)(?=[ _-]?bpm)", re.IGNORECASE)
_UNITS = r"(?! ?(?:bits?|k|k?hz|'?s|ms|db|bars?|beats?)(?![a-z])|%)"
_BARE = re.compile(_NUMBER + _UNITS, re.IGNORECASE)
_BARS, _BEATS = (
    re.compile(rf"(?<![0-9])([0-9]{{1,2}})[ _-]?{unit}s?(?![a-z])|{unit}s([0-9]{{1,2}})(?![0-9])")
    for unit in ("bar", "beat")
)
_NOTE = r"[A-G](?:[#b♯♭]|[ _-]?(?i:sharp|flat))?"
_LONG_KEY = rf"(?i:{_NOTE}[ _-]?(?:min|maj)(?:or)?)"
# "Am" is a word too, and "fm" a kind of synthesis. For a song, these count only beside a tempo.
_SHORT_KEY = rf"{_NOTE}m|[a-g][#b]m|[b-eg]m|(?<=[0-9][ _-])[af]m|[01]?[0-9][AB]"
# Open Key. "3d" and "5m" mean other things too.
_OPEN_KEY = r"1?[0-9][md]"
_ROOT = rf"{_NOTE}|[b-g][#b]?|a[#b]"


@dataclass(frozen=True)
class Named:
    """What one name may say. A bare number may be a take's, so each must be checked by ear."""

    # Tempi with "BPM" beside them, the likeliest first, and numbers that could be one.
    marked: tuple[float, ...] = ()
    bare: tuple[float, ...] = ()
    bars: int | None = None
    beats: int | None = None
    key: Key | None = None
    # A note that is named without a scale, in semitones up from C.
    root: int | None = None


def names_of(path: Path) -> list[str]:
    """The file's name, and then those of the folders that it is in, the nearest first."""
    return [path.stem, *(folder.name for folder in path.absolute().parents[:_FOLDERS])]


def read_name(name: str) -> Named:
    marked = _marked_tempi(name)
    numbers = (_number(text) for text in _BARE.findall(name))
    bare = tuple(n for n in numbers if _BARE_TEMPI[0] <= n <= _BARE_TEMPI[1] and n not in marked)
    key = _last_key(name, f"{_LONG_KEY}|{_SHORT_KEY}")
    key = key or (_last_key(name, _OPEN_KEY) if marked or bare else None)
    root = None if key else _last_key(name, _ROOT)
    bars, beats = (_count(pattern, name) for pattern in (_BARS, _BEATS))
    return Named(marked, bare, bars, beats, key, root.root if root else None)


def stated_in_name(path: Path) -> Stated:
    """For a whole song, whose title may hold any number or word."""
    named = read_name(path.stem)
    set_apart = [bpm for bpm in named.bare if re.search(rf"_0?{bpm:g}(_|$)", path.stem)]
    bpm = next(iter([*named.marked, *set_apart]), None)
    return Stated(bpm, named.key if bpm else _last_key(path.stem, _LONG_KEY))


def _marked_tempi(name: str) -> tuple[float, ...]:
    """In "Keys55_bpm110" and "110bpm_55", the number that touches "bpm" is the likelier."""
    matches = [*_BEFORE_BPM.finditer(name), *_AFTER_BPM.finditer(name)]
    matches.sort(
        key=lambda m: (not m[0].replace(".", "").isalnum(), name[: m.start()][-1:].isalpha())
    )
    halves = [float(".".join(parts)) for parts in _HALF.findall(name)]
    tempi = [*halves, *(_number(match[1]) for match in matches)]
    return tuple(bpm for bpm in tempi if SONG_TEMPI[0] <= bpm <= SONG_TEMPI[1])


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _count(pattern: re.Pattern[str], name: str) -> int | None:
    return int(found[1] or found[2]) or None if (found := pattern.search(name.lower())) else None


def _last_key(name: str, pattern: str) -> Key | None:
    """A chord's number may follow, as in "Am7", and a tempo may touch it, as in "140Am"."""
    words = re.findall(
        rf"(?:(?<![^\W_])|(?<=[0-9]{{2}})(?=[A-G]))({pattern})[679]?(?![^\W_]|#)", name
    )
    return next(filter(None, map(parse_key, reversed(words))), None)
