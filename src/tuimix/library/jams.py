"""Saved jams: a JSON file each, and its log. A damaged or newer file is never overwritten."""

import itertools
import os
import re
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from tuimix.jam import Jam
from tuimix.library import jam_log
from tuimix.library.atomic import atomic_file, write_atomically
from tuimix.library.jam_log import FORMAT, Story, UndoStep
from tuimix.library.old_jams import OldJams
from tuimix.library.places import data_folder
from tuimix.problems import Problem, UsageProblem
from tuimix.text import printable

FIRST_NAME = "jam"
_LONGEST_NAME_BYTES = 120
# Both files are written afresh once the log has grown by this much, or by the jam's own size.
_LEAST_GROWTH = 256 * 1024


class DamagedJam(Problem):
    """A jam's file can be read, but is not a jam."""


class _File(msgspec.Struct):
    format: int
    jam: msgspec.Raw = msgspec.Raw(b"null")
    # Tells it from any other file of the same jam, so that no log is taken for its own.
    written: int = 0


def jams_folder() -> Path:
    return data_folder() / "jams"


def takes_folder() -> Path:
    return data_folder() / "takes"


def jam_path(name: str) -> Path:
    plain = name == printable(name).strip() and not re.search(r"^\.|[/\\]", name)
    if not plain or not 0 < len(name.encode()) <= _LONGEST_NAME_BYTES:
        raise UsageProblem(
            f"{name[:40]!r} can't name a jam. Use a short name with no slash and no leading dot."
        )
    return jams_folder() / f"{name}.json"


def log_path(name: str) -> Path:
    return jam_path(name).with_suffix(".json.undo")


def list_jams() -> list[str]:
    """The names of the saved jams, in alphabetical order."""
    return sorted((path.stem for path in jams_folder().glob("[!.]*.json")), key=str.casefold)


def last_name() -> str:
    """The jam that was open last."""
    with suppress(OSError, UnicodeError, UsageProblem):
        name = (jams_folder() / "last").read_text("utf-8")
        jam_path(name)
        return name
    return FIRST_NAME


def remember_last(name: str) -> None:
    with suppress(OSError):  # Saving the jam itself fails too, and says so.
        write_atomically(jams_folder() / "last", name.encode())


def load_jam(name: str) -> Jam:
    """The jam of that name, or an empty one if there is none."""
    saved = SavedJam(name)
    if saved.damage and saved.is_lost:
        raise saved.damage
    return saved.jam


def save_jam(name: str, jam: Jam) -> None:
    with _saving(name):
        write_atomically(jam_path(name), _content(jam))


def save_copy(name: str, jam: Jam) -> None:
    if jam_path(name).exists():
        raise Problem(f"{jam_path(name)}: there is a jam of that name. Choose another.")
    with _saving(name):
        log_path(name).unlink(missing_ok=True)
    save_jam(name, jam)


def set_aside_jams() -> list[Path]:
    return sorted(jams_folder().glob("*.json.damaged-*"))


class SavedJam:
    """A jam and its undo steps as they are on disk. Only the engine may save them."""

    def __init__(self, name: str) -> None:
        """Raises Problem for a file that is newer, or that can't be read at all."""
        self.name, self.jam = name, Jam()
        self.damage: DamagedJam | None = None
        content, story = _read(jam_path(name)), Story()
        self.exists, self._file = content is not None, zlib.crc32(content or b"")
        self._file_size = len(content or b"")
        self.is_lost = self._goes_on = False
        # The log of a jam whose file was deleted is not that of a new one by its name.
        if content is not None:
            lines = (_read(log_path(name)) or b"").splitlines(keepends=True)
            story = jam_log.read_story(lines, self._file, lambda: _decoded(name, content))
            self._choose(story, content)
        self.steps: Sequence[UndoStep] = tuple(story.steps)[-jam_log.DEPTH :]
        if story.damaged or story.jam is None:
            self.steps = tuple(step for step in self.steps if _makes_sense(step.jam))
        self.has_gap, self._size, self._newer = story.damaged, story.size, story.newer

    def save(self, jam: Jam, steps: Sequence[UndoStep]) -> None:
        """Returns once they would survive a power cut. Raises Problem."""
        with _saving(self.name):
            if self._goes_on and self._newer < max(_LEAST_GROWTH, self._file_size):
                with suppress(FileNotFoundError):
                    self._append(jam_log.next_line(self.steps, self.jam, steps, jam, self._file))
                    self.jam, self.steps = jam, steps
                    return
            self._write_afresh(jam, steps)

    def catch_up(self) -> None:
        """Bring the jam's own file up to date, so that a copy of that alone is whole."""
        if self._goes_on and self._newer:
            with suppress(OSError):
                self._write_afresh(self.jam, self.steps)

    def set_aside(self) -> Path:
        """Copy the damaged file to a free name."""
        path = jam_path(self.name)
        places = (path.with_name(f"{path.name}.damaged-{n}") for n in itertools.count(1))
        with _saving(self.name):
            place = next(place for place in places if not place.exists())
            write_atomically(place, path.read_bytes())
        return place

    def _choose(self, story: Story, content: bytes) -> None:
        """The log is the newer, unless somebody has put another file in the jam's place."""
        told = story.jam if story.jam and _makes_sense(story.jam) else None
        if told and story.file == self._file:
            self.jam, self._goes_on = told, not story.damaged
            return
        try:
            self.jam = _decoded(self.name, content)
        except DamagedJam as damage:
            self.damage, self.is_lost, self.jam = damage, told is None, told or Jam()

    def _append(self, line: bytes) -> None:
        with log_path(self.name).open("r+b", buffering=0) as file:
            if file.seek(0, os.SEEK_END) != self._size:  # A crash or a full disk left half a line.
                if file.tell() < self._size:
                    raise FileNotFoundError
                file.seek(file.truncate(self._size))
            rest = line
            while rest:
                rest = rest[file.write(rest) :]
            os.fsync(file.fileno())
        self._size, self._newer = self._size + len(line), self._newer + len(line)

    def _write_afresh(self, jam: Jam, steps: Sequence[UndoStep]) -> None:
        """The log goes first, and counts as the newer until the file has followed it."""
        self._goes_on = False
        with atomic_file(log_path(self.name)) as file:
            file.writelines(jam_log.whole_story(steps, jam, self._file))
            self._size = file.tell()
        write_atomically(jam_path(self.name), content := _content(jam))
        self._file, self._file_size = zlib.crc32(content), len(content)
        self._append(jam_log.written_line(self._file))
        self.jam, self.steps, self._newer, self._goes_on = jam, steps, 0, True


@contextmanager
def _saving(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Problem(
            f"{jam_path(name)}: can't save the jam ({error.strerror}). "
            "Free some space or allow writing."
        ) from error


def _content(jam: Jam) -> bytes:
    file = _File(FORMAT, msgspec.Raw(msgspec.json.encode(jam)), time.time_ns())
    return msgspec.json.format(msgspec.json.encode(file), indent=1)


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise Problem(f"{path}: {error.strerror}. Fix that, or name another jam.") from error


def _decoded(name: str, content: bytes) -> Jam:
    path = jam_path(name)
    try:
        if (file := msgspec.json.decode(content, type=_File)).format > FORMAT:
            raise Problem(f"{path} comes from a newer tuimix. Upgrade, or name another jam.")
        if file.format < FORMAT:
            return _checked(OldJams().read(file.jam, file.format))
        return _checked(msgspec.json.decode(file.jam, type=Jam))
    except jam_log.DAMAGE as error:
        raise DamagedJam(
            f"{path} is damaged ({str(error)[:100]}). Opening it sets it aside and begins anew."
        ) from None


def _makes_sense(jam: Jam) -> bool:
    with suppress(ValueError):
        return bool(_checked(jam))
    return False


def _checked(jam: Jam) -> Jam:
    ids = [tile.id for _, tile in jam.tiles()]
    keys = [jam.key, *(song.key for song in jam.songs), *(tile.key for _, tile in jam.tiles())]
    if len(set(ids)) < len(ids) or not all(0 < each < jam.next_tile_id < 2**31 for each in ids):
        raise ValueError("its tiles are misnumbered")
    if not 0 < jam.next_tile_id < 2**31 or any(key and key.root not in range(12) for key in keys):
        raise ValueError("a number is out of range")
    if any(jam.scene(step.scene) is None for step in jam.timeline):
        raise ValueError("its timeline names a scene that it lacks")
    if any({*s.tiles} - song.tile_ids for song in jam.songs for s in song.sections):
        raise ValueError("a section names a tile that its song lacks")
    patterns = [song.pattern for song in jam.songs if song.pattern]
    if len({song.source_id for song in jam.songs}) < len(jam.songs):
        raise ValueError("it holds a song twice")
    if not all(-1 < each.start < each.end < 2 for kit in jam.kits() for each in kit.slices):
        raise ValueError("a slice lies outside its loop")
    if any(n.pad > len(p.kit.slices) or n.step >= p.steps for p in patterns for n in p.notes):
        raise ValueError("a note lies outside its pattern")
    if not all(0 < p.metre.beats <= 1024 and 0 < p.metre.beat_eighths <= 3 for p in patterns):
        raise ValueError("a pattern has no metre")
    return jam
