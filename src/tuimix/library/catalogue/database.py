"""Opens the catalogue. It catches up with the user's marks first, and is made anew if damaged."""

import fcntl
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from tuimix.library.marks import library_folder, marks_path
from tuimix.problems import Problem

FORMAT = 1
_PATIENCE_SECONDS = 60
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
P = ParamSpec("P")
T = TypeVar("T")
Db = sqlite3.Connection


def catalogue_path() -> Path:
    return library_folder() / "catalogue.sqlite"


def with_catalogue(work: Callable[Concatenate[Db, P], T]) -> Callable[P, T]:
    """Gives a function a connection of its own, so any thread or process may call it."""

    @wraps(work)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        for is_last in (False, True):
            try:
                with closing(connect()) as db:
                    _catch_up(db)
                    return work(db, *args, **kwargs)
            except (sqlite3.Error, OSError) as error:
                if is_last or not _is_damage(error):
                    cause = getattr(error, "strerror", None) or error
                    raise Problem(
                        f"{catalogue_path()}: {cause}. Free some space or allow writing."
                    ) from error
                _discard()
        raise AssertionError

    return call


@contextmanager
def writing(db: Db) -> Iterator[None]:
    """All of it or none."""
    db.execute("BEGIN IMMEDIATE")
    with db:
        yield


def fact(db: Db, name: str, default: T) -> T:
    found = db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
    return found[0] if found else default


def set_fact(db: Db, name: str, value: object) -> None:
    db.execute("REPLACE INTO facts VALUES (?, ?)", (name, value))


def note_change(db: Db) -> None:
    """Tells those who hold a list or a ranking that it is out of date."""
    set_fact(db, "changes", fact(db, "changes", 0) + 1)


@with_catalogue
def check(db: Db) -> None:
    """Looks for damage that a search might not come across."""
    if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
        raise sqlite3.DatabaseError("it is damaged")


def _is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
    return isinstance(error, sqlite3.DatabaseError) and code in _DAMAGE


def connect() -> Db:
    library_folder().mkdir(parents=True, exist_ok=True)
    db = sqlite3.connect(catalogue_path(), _PATIENCE_SECONDS, isolation_level=None)
    try:
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
            raise Problem(f"{catalogue_path()} comes from a newer tuimix. Upgrade, or delete it.")
        if not version:
            _create(db)
        db.execute("PRAGMA synchronous = NORMAL")
    except BaseException:
        db.close()
        raise
    return db


@contextmanager
def _alone() -> Iterator[None]:
    with (library_folder() / "catalogue.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _create(db: Db) -> None:
    with _alone():
        if not db.execute("PRAGMA user_version").fetchone()[0]:
            schema = Path(__file__).with_name("schema.sql").read_text("utf-8")
            db.execute("PRAGMA journal_mode = WAL")
            db.executescript(f"BEGIN; {schema} PRAGMA user_version = {FORMAT}; COMMIT")


def _discard() -> None:
    with suppress(OSError), _alone():
        for ending in ("-wal", "-shm", ""):
            Path(f"{catalogue_path()}{ending}").unlink(missing_ok=True)


def _catch_up(db: Db) -> None:
    size = marks_path().stat().st_size if marks_path().exists() else -1
    if fact(db, "marks read", None) != size:
        from tuimix.library.catalogue.following import follow_marks

        follow_marks(db)
