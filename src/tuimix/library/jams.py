"""Saved jams: one JSON file each. A damaged or newer file is never overwritten."""

import itertools
import re
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec.structs import replace

from tuimix.jam import Jam
from tuimix.library.atomic import PARTIAL_SUFFIX, write_atomically
from tuimix.library.places import data_folder
from tuimix.problems import Problem, UsageProblem
from tuimix.text import printable

# Version 1 had no sections, and took a transposed song for one that follows the jam's key.
FORMAT = 2
FIRST_NAME = "jam"
_LONGEST_NAME_BYTES = 120
_LARGEST_FILE = 8 * 1024 * 1024


class DamagedJam(Problem):
    """A jam's file can be read, but is not a jam."""


class _Header(msgspec.Struct):
    format: int


class _File(_Header):
    jam: Jam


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
    path = jam_path(name)
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE)
    except (FileNotFoundError, NotADirectoryError):
        return Jam()
    except OSError as error:
        raise Problem(f"{path}: {error.strerror}. Fix that, or name another jam.") from error
    try:
        if (version := msgspec.json.decode(content, type=_Header).format) > FORMAT:
            raise Problem(f"{path} comes from a newer tuimix. Upgrade, or name another jam.")
        return upgraded(msgspec.json.decode(content, type=_File).jam, version)
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        raise DamagedJam(
            f"{path} is damaged ({str(error)[:100]}). Opening it sets it aside and begins anew."
        ) from None


def upgraded(jam: Jam, version: int) -> Jam:
    """A jam as it was read, brought up to this format. Raises ValueError if it makes no sense."""
    if version < 2:
        songs = (replace(song, matched=bool(song.transpose)) for song in jam.songs)
        jam = replace(jam, songs=tuple(songs))
    return _checked(jam)


def _checked(jam: Jam) -> Jam:
    ids = [tile.id for _, tile in jam.tiles()]
    keys = [jam.key, *(song.key for song in jam.songs), *(tile.key for _, tile in jam.tiles())]
    if len(set(ids)) < len(ids) or not all(0 < each < jam.next_tile_id < 2**31 for each in ids):
        raise ValueError("its tiles are misnumbered")
    if not 0 < jam.next_tile_id < 2**31 or any(key and key.root not in range(12) for key in keys):
        raise ValueError("a number is out of range")
    if any(jam.scene(step.scene) is None for step in jam.timeline):
        raise ValueError("its timeline names a scene that it lacks")
    if any({*s.tiles} - {t.id for t in song.tiles} for song in jam.songs for s in song.sections):
        raise ValueError("a section names a tile that its song lacks")
    patterns = [song.pattern for song in jam.songs if song.pattern]
    kits = [*(pattern.kit for pattern in patterns), *filter(None, [jam.kit])]
    if not all(-1 < each.start < each.end < 2 for kit in kits for each in kit.slices):
        raise ValueError("a slice lies outside its loop")
    if any(n.pad > len(p.kit.slices) or n.step >= p.steps for p in patterns for n in p.notes):
        raise ValueError("a note lies outside its pattern")
    if not all(0 < p.metre.beats <= 1024 and 0 < p.metre.beat_eighths <= 3 for p in patterns):
        raise ValueError("a pattern has no metre")
    return jam


def save_jam(name: str, jam: Jam) -> None:
    path = jam_path(name)
    try:
        write_atomically(path, msgspec.json.format(msgspec.json.encode(_File(FORMAT, jam))))
    except OSError as error:
        raise Problem(
            f"{path}: can't save the jam ({error.strerror}). Free some space or allow writing."
        ) from error


def save_copy(name: str, jam: Jam) -> None:
    if jam_path(name).exists():
        raise Problem(f"{jam_path(name)}: there is a jam of that name. Choose another.")
    save_jam(name, jam)


def set_aside(name: str, reason: str) -> Path:
    """Move a jam's file to a free name that ends in `reason`."""
    path = jam_path(name)
    places = (path.with_name(f"{path.name}.{reason}-{n}") for n in itertools.count(1))
    try:
        return path.rename(next(place for place in places if not place.exists()))
    except OSError as error:
        raise Problem(f"{path}: can't move it ({error.strerror}). Name another jam.") from error


def release_unused_songs(kept_folder: Path) -> None:
    """Delete the kept songs that no jam, undo or take names. Damaged and newer files count too."""
    with suppress(OSError):
        _delete_unused(list(kept_folder.glob("*.zip")))
        # An engine that was killed can leave a song half copied.
        for partial in kept_folder.glob(f".*{PARTIAL_SUFFIX}"):
            partial.unlink()


def release_song(song_id: str) -> None:
    """The same for one song, if the cache still has it for whatever is playing it now."""
    from tuimix.library.songs import cached_path, kept_path

    with suppress(OSError):
        if cached_path(song_id).exists():
            _delete_unused([kept_path(song_id)])


def _delete_unused(songs: list[Path]) -> None:
    for path in [*jams_folder().glob("*.json*"), *takes_folder().glob("*.moves")]:
        content = path.read_bytes() if songs else b""
        songs = [song for song in songs if song.stem.encode() not in content]
    for song in songs:
        song.unlink()
