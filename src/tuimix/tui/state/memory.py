"""What the interface remembers from one run to the next."""

import json
from contextlib import suppress
from pathlib import Path

import msgspec

from tuimix.library.atomic import atomic_file
from tuimix.library.places import state_folder

FORMAT = 1
_PLACES_KEPT = 200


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
    # Where the latest songs were added from, by source id. A file may move after its analysis.
    places: dict[str, str] = {}

    def found(self, source_id: str, path: Path) -> None:
        others = [place for place in self.places.items() if place[0] != source_id]
        self.places = dict([*others[-_PLACES_KEPT:], (source_id, str(path.absolute()))])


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
