"""Which song a file holds. A new file is decoded for that, and not again for its analysis."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tuimix.library import identities
from tuimix.library.sources import file_hash

if TYPE_CHECKING:
    from tuimix.audio.decode import Recording


class SongFile(NamedTuple):
    path: Path
    # The hash of its bytes, and the id of its song.
    content: str
    source_id: str


# The last file that had to be decoded, until its analysis takes it.
_decoded: dict[tuple[Path, int], "Recording"] = {}


def identified(path: Path) -> SongFile:
    content = file_hash(path)
    if (source_id := identities.known_id(content)) is None:
        recording = take_recording(path)
        source_id = identities.identify(content, recording)
        _decoded[_version_of(path)] = recording
    return SongFile(path, content, source_id)


def take_recording(path: Path) -> "Recording":
    """The caller may change its audio."""
    from tuimix.audio.decode import decode

    recording = _decoded.pop(_version_of(path), None) if _decoded else None
    _decoded.clear()
    return recording or decode(path)


def names_in(path: Path) -> tuple[str, str]:
    """Its title and artist. A file that was just decoded is not read again."""
    from tuimix.library.catalogue.tagging import tags_of

    named = _decoded.get(_version_of(path)) or tags_of(path)
    return named.title, named.artist


def _version_of(path: Path) -> tuple[Path, int]:
    return path, path.stat().st_ctime_ns if path.exists() else 0
