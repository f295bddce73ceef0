"""Questions to the catalogue, from the command line and the screen alike.

Each kind of question is a class that gives its own SQL.
"""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from tuimix.library.catalogue.database import Db, connect, fact, with_catalogue
from tuimix.music import DRUM_KINDS, KINDS, SONG_TEMPI, Key
from tuimix.problems import Problem
from tuimix.text import brief, folded, printable

# "100" finds tempi this near, as a share.
_AROUND = 0.04
_RECENT = 200
_SYNONYMS = {"vocals": "vocal", "voice": "vocal", "drum": "drums", "chord": "chords", "hat": "hats"}
_NUMBER = r"(\d{2,3}(?:\.\d+)?)"
_KEY = re.compile(r"(?i)[a-g][#b♯♭]?(m|min|minor|maj|major)|[a-g][#♯♭]|[a-g]b|[01]?\d[ab]")
# Few loops have tags, and a comparison is far quicker than a call.
_TAGGED = "tags != '' AND instr(tags, ?)"
Sql = tuple[str, tuple[object, ...]]


class Question(Protocol):
    def sql(self) -> Sql: ...


@dataclass(frozen=True)
class Containing:
    """In the title, artist, album, pack, folder, label or tags."""

    word: str

    def sql(self) -> Sql:
        return f"(instr(words, ?) OR {_TAGGED})", (folded(self.word),) * 2


@dataclass(frozen=True)
class Kind:
    kind: str

    def sql(self) -> Sql:
        kinds = DRUM_KINDS if self.kind == "drums" else (self.kind,)
        return f"kind IN ({', '.join('?' * len(kinds))})", kinds


@dataclass(frozen=True)
class Tempo:
    low: float
    high: float

    @staticmethod
    def parse(text: str, around: float = _AROUND) -> "Tempo | None":
        """From "95-105", "100" or "100bpm"."""
        if not (found := re.fullmatch(rf"(?i){_NUMBER}(?:[-–]{_NUMBER})?(?:bpm)?", text)):
            return None
        low, high = sorted((float(found[1]), float(found[2] or found[1])))
        if found[2]:
            return Tempo(low - 0.05, high + 0.05)
        return Tempo(low * (1 - around), low * (1 + around)) if low >= SONG_TEMPI[0] else None

    def sql(self) -> Sql:
        return "bpm BETWEEN ? AND ?", (self.low, self.high)


@dataclass(frozen=True)
class InKey:
    key: Key

    def sql(self) -> Sql:
        return "key = ?", (self.key.name,)


@dataclass(frozen=True)
class Starred:
    def sql(self) -> Sql:
        return "starred", ()


@dataclass(frozen=True)
class Half:
    """The names before that one, or all the others. Two threads can each search a half."""

    middle: str
    is_first: bool

    def sql(self) -> Sql:
        return f"name {'<' if self.is_first else '>='} ?", (self.middle,)


@dataclass(frozen=True)
class OrNamed:
    """A word such as "lead", "1999" or "am" may also be a word of a title, or a tag."""

    question: Question
    word: str

    def sql(self) -> Sql:
        clause, values = self.question.sql()
        word = f" {folded(self.word)} "
        return f"({clause} OR instr(name, ?) OR {_TAGGED})", (*values, word, word)


@dataclass(frozen=True)
class Query:
    questions: tuple[Question, ...] = ()
    # The newest first, in place of the order of their names.
    recent: bool = False

    @staticmethod
    def typed(text: str, *others: Question, recent: bool = False) -> "Query":
        text = re.sub(r"(?i)\b([a-g][#b]?) (minor|major)\b", r"\1\2", printable(text))
        words = re.sub(r"(?i)(\d) +bpm\b", r"\1bpm", text).split()
        return Query((*map(_question, words), *others), recent)


class Found(NamedTuple):
    """A loop in the catalogue. One whose file has yet to be analysed has no kind."""

    number: int
    id: str
    song: str
    place: int
    label: str
    section: str
    kind: str
    bpm: float | None
    beats: int
    bar_beats: int
    key: str | None
    sound: str
    starred: bool
    tags: str
    title: str
    artist: str
    # Of the pack's folder, and of the song's file.
    pack: Path | None
    path: Path
    away: bool
    outline: bytes

    @property
    def bars(self) -> float:
        return self.beats / self.bar_beats

    @property
    def is_one_shot(self) -> bool:
        return bool(self.kind) and self.bpm is None

    @property
    def facts(self) -> str:
        """Such as "4 bars  104 BPM  Am"."""
        if not self.kind or self.bpm is None:
            return "one-shot" if self.kind else "not analysed yet"
        key, bars = Key.parse(self.key or ""), f"{self.bars:.3g} bar{'s' * (self.bars != 1)}"
        return (
            f"{bars:>7}  {self.bpm:3.0f} BPM  {key.short_name if key else '':3}"
            + " away" * self.away
        )

    @property
    def name(self) -> str:
        """Such as "Code Monkey · bass B"."""
        title = brief(self.title)
        return title if self.pack or not self.label else f"{title} · {self.label}"


class Tally(NamedTuple):
    # Grows whenever the catalogue changes.
    changes: int
    total: int
    middle_name: str


_FOUND = """SELECT number, loops.id, song, place, label, section, kind, bpm, beats, bar_beats, key,
    loops.sound, starred, tags, title, artist, pack, path,
    (SELECT min(away) FROM files WHERE files.song = loops.song), coalesce(outline, x'')
    FROM loops JOIN songs ON songs.id = song LEFT JOIN descriptors USING (sound)"""


@with_catalogue
def search(db: Db, query: Query, limit: int = -1) -> str:
    """The loops' numbers with commas between, which is the quickest way out of SQLite for many."""
    return _search(db, query, limit)


@with_catalogue
def search_in_halves(db: Db, query: Query, middle: str) -> str:
    """The same on two cores, given a name from the middle of the catalogue."""
    from concurrent.futures import ThreadPoolExecutor

    if query.recent:
        return _search(db, query)
    first, second = (Query((Half(middle, early), *query.questions)) for early in (True, False))

    # Damage is left to the caller: mending it twice would throw the new catalogue away.
    def search_apart() -> str:
        with closing(connect()) as own:
            return _search(own, second)

    with ThreadPoolExecutor(1) as thread:
        later = thread.submit(search_apart)
        return ",".join(filter(None, (_search(db, first), later.result())))


def _search(db: Db, query: Query, limit: int = -1) -> str:
    clauses = [question.sql() for question in query.questions]
    where = " AND ".join(clause for clause, _ in clauses) or "1"
    values = [value for _, some in clauses for value in some]
    order = "recent DESC, name" if query.recent else "name"
    limit = _RECENT if query.recent and limit < 0 else limit
    found = (
        f"SELECT number FROM loops INDEXED BY loops_by_name WHERE {where} ORDER BY {order} LIMIT ?"
    )
    (numbers,) = db.execute(
        f"SELECT group_concat(number) FROM ({found})", (*values, limit)
    ).fetchone()
    return numbers or ""


@with_catalogue
def tally(db: Db) -> Tally:
    changes, (total,) = fact(db, "changes", 0), db.execute("SELECT count(*) FROM loops").fetchone()
    names = db.execute("SELECT name FROM loops ORDER BY name LIMIT 1 OFFSET ?", (total // 2,))
    return Tally(changes, total, next((name for (name,) in names), ""))


@with_catalogue
def loops_numbered(db: Db, numbers: Sequence[int]) -> list[Found]:
    """In that order, as far as they are still there."""
    rows = db.execute(
        f"{_FOUND} WHERE number IN (SELECT value FROM json_each(?))", (str(list(numbers)),)
    )
    found = {each.number: each for each in _found(rows)}
    return [found[number] for number in numbers if number in found]


@with_catalogue
def loop_with_id(db: Db, loop_id: str) -> Found:
    for found in _found(db.execute(f"{_FOUND} WHERE loops.id = ?", (printable(loop_id),))):
        return found
    raise Problem(f"The library has no loop {loop_id[:40]}. `tuimix find` lists their ids.")


@with_catalogue
def loop_with_sound(db: Db, sound: str) -> Found | None:
    return next(iter(_found(db.execute(f"{_FOUND} WHERE loops.sound = ?", (sound,)))), None)


def _found(rows: Iterable[Sequence[object]]) -> list[Found]:
    def decoded(row: Found) -> Found:
        pack, path = (each and Path(os.fsdecode(each)) for each in (row.pack, row.path))
        flags = {"starred": bool(row.starred), "away": bool(row.away)}
        return row._replace(pack=pack, path=path or Path(), tags=row.tags.strip(), **flags)  # type: ignore[arg-type]

    return [decoded(Found._make(row)) for row in rows]


def kind_named(word: str) -> str | None:
    plain = _SYNONYMS.get(word.lower(), word.lower())
    return plain if plain in KINDS else None


def key_named(word: str) -> Key | None:
    """A bare letter is too common a word to be a key."""
    return Key.parse(word) if _KEY.fullmatch(word) else None


def _question(word: str) -> Question:
    if kind := kind_named(word):
        return OrNamed(Kind(kind), word)
    if tempo := Tempo.parse(word):
        return OrNamed(tempo, word)
    if key := key_named(word):
        return OrNamed(InKey(key), word)
    return Containing(word)
