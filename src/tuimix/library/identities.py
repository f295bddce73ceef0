"""Which song a file holds, and where a song's file is now.

A song's id is given once: it is the hash of the file that it was first met in. A file with other
bytes is the same song if it decodes to the same sound, as it does after its tags are edited.
"""

import hashlib
import itertools
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tuimix.library.atomic import atomic_file
from tuimix.library.places import data_folder
from tuimix.library.sources import file_hash
from tuimix.problems import Problem

if TYPE_CHECKING:
    from tuimix.audio.decode import Recording
    from tuimix.music import Song

FORMAT = 1
_MOST_PLACES = 4
# A file that has moved is looked for among so many others.
_MOST_NEIGHBOURS = 5000
_SAME_LOUDNESS = 1e-3


def known_id(content: str) -> str | None:
    """The song in the file with that hash, if the file has been met before."""
    return _recall(f"file-{content}").get("song")


def source_id(path: Path) -> str:
    """The song's id, as far as that can be told without decoding the file."""
    content = file_hash(path)
    return known_id(content) or content


def identify(content: str, recording: "Recording") -> str:
    """The song in the file with that hash, by its sound. It is known from then on."""
    sound = hashlib.sha256(f"{recording.sample_rate} ".encode())
    sound.update(recording.audio.ravel().data)
    fingerprint = f"sound-{sound.hexdigest()[:32]}"
    song = known_id(content) or _recall(fingerprint).get("song") or _old_song(content, recording)
    for name in (f"file-{content}", fingerprint):
        if not _recall(name):
            _remember(name, song=song)
    return song


def remember_old_song(song: "Song") -> None:
    """Songs of formats 1 and 2 have no fingerprint, so their length and loudness stand for one."""
    name = _length_name(song.sample_rate, song.duration)
    if song.source and song.source_id not in (known := _recall(name).get("loudness", {})):
        _remember(name, loudness=known | {song.source_id: song.loudness})


def remember_place(song: str, path: Path) -> None:
    with suppress(OSError):
        place, places = [str(path.absolute()), path.stat().st_size], _places(song)
        if places[:1] != [place]:
            others = [each for each in places if each[0] != place[0]]
            _remember(f"song-{song}", places=[place, *others][:_MOST_PLACES])


def find_file(song: str, first_place: Path) -> Path | None:
    """Where the song was last added from, where it was analysed, or else near those."""
    places = _places(song)
    paths = dict.fromkeys([*(Path(path) for path, _ in places), first_place])
    nearby = (path for place, size in places[:1] for path in _neighbours(Path(place), size))
    for path in itertools.chain(paths, nearby):
        with suppress(Problem):
            if _song_in(path, song) == song:
                remember_place(song, path)
                return path
    return None


def _song_in(path: Path, likely: str) -> str:
    if (content := file_hash(path)) == likely:
        return likely
    from tuimix.audio.decode import decode

    return known_id(content) or identify(content, decode(path))


def _neighbours(lost: Path, size: int) -> Iterator[Path]:
    """The files of its name or size in its folder, and then in the folders beside that."""
    tops = [folder for folder in lost.parents if os.path.isdir(folder)][:2]  # noqa: PTH112
    files = (Path(at, name) for top in tops for at, _, names in os.walk(top) for name in names)
    for path in itertools.islice(files, _MOST_NEIGHBOURS):
        with suppress(OSError):
            if path.name == lost.name or path.stat().st_size == size:
                yield path


def _old_song(content: str, recording: "Recording") -> str:
    known = _recall(_length_name(recording.sample_rate, recording.duration)).get("loudness", {})
    if not known or content in known:
        return content
    from tuimix.audio.loudness import loudness

    level = loudness(recording.audio, recording.sample_rate)
    same = [song for song, old in known.items() if abs(old - level) < _SAME_LOUDNESS]
    return same[0] if len(same) == 1 else content


def _length_name(sample_rate: int, duration: float) -> str:
    return f"length-{sample_rate}-{round(duration * sample_rate)}"


def _places(song: str) -> list[list[Any]]:
    """Paths and sizes, the latest first."""
    return list(_recall(f"song-{song}").get("places", ()))


def _path(name: str) -> Path:
    return data_folder() / "sources" / f"{name.replace('/', '')}.json"


def _recall(name: str) -> dict[str, Any]:
    # The standard parser, because a path may hold bytes that aren't UTF-8.
    with suppress(OSError, ValueError, LookupError, TypeError):
        if (entry := json.loads(_path(name).read_bytes()))["format"] == FORMAT:
            return dict(entry)
    return {}


def _remember(name: str, **facts: object) -> None:
    """Best effort: a song that isn't remembered is still known by its file's hash."""
    with suppress(OSError, ValueError), atomic_file(_path(name), durable=False) as file:
        file.write(json.dumps({"format": FORMAT} | facts).encode())
