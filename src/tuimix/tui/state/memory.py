"""What the interface remembers from one run to the next."""

import json
from contextlib import suppress
from pathlib import Path

import msgspec

from tuimix.library.atomic import atomic_file
from tuimix.library.identities import remember_place
from tuimix.library.places import state_folder

FORMAT = 1


class Memory(msgspec.Struct):
    format: int = FORMAT
    # The cursor: a song's source id, and a tile from 0.
    song: str = ""
    tile: int = 0
    # The page that each song's row shows, by source id.
    pages: dict[str, int] = {}
    # Where the file browser was.
    folder: str = ""
    export: dict[str, str] = {}
    # Songs that were still to be analysed when the connection dropped, by the name of their jam.
    unfinished: dict[str, list[str]] = {}
    # Whether a first jam's hints are shown, and the names of those that have been used.
    hints: bool = True
    hints_used: list[str] = []
    demucs_offered: bool = False
    # Where songs were added from, by source id. Only older files have any.
    places: dict[str, str] = {}

    def hand_over_places(self) -> None:
        """The library keeps these now, for every command."""
        while self.places:
            source_id, path = self.places.popitem()
            remember_place(source_id, Path(path))


def _path() -> Path:
    return state_folder() / "interface.json"


def recall() -> Memory:
    try:
        # The standard parser, because a path may hold bytes that aren't UTF-8.
        stored = json.loads(_path().read_bytes())
        return msgspec.convert(stored, Memory) if stored["format"] == FORMAT else Memory(0)
    except OSError:
        return Memory()
    except (ValueError, LookupError, TypeError, RecursionError, msgspec.ValidationError):
        with suppress(OSError):
            _path().replace(_path().with_suffix(".damaged"))
        return Memory()


def remember(memory: Memory) -> None:
    """Does nothing where the disk is full, or the file is another version's."""
    if memory.format == FORMAT:
        with suppress(OSError), atomic_file(_path(), durable=False) as file:
            file.write(json.dumps(msgspec.structs.asdict(memory)).encode())
