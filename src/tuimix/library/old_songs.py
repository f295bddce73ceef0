"""Reads songs of formats 1 and 2: a zip of `song.json` and each loop as raw float32.

Such a loop's sound is named by its song and its member, as in `SONG.3`, or `SONG.3-0` for that
loop's first runner-up.
"""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tuimix.library.store import OLD_SONGS, Unavailable
from tuimix.music import Audio

_LAST_FORMAT = 2
_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, ValueError, LookupError, TypeError, RuntimeError)


def sound_name(song_id: str, loop: int | str) -> str:
    return f"{song_id}.{loop}"


def song_of(sound: str) -> str:
    """The song that a sound is named after. Empty for a sound that is named by its content."""
    return sound.rpartition(".")[0]


def keep(song_id: str) -> None:
    OLD_SONGS.keep(song_id)


def load_entry(song_id: str) -> dict[str, Any]:
    """Its facts, laid out as in format 3."""

    def named(loop: dict[str, Any]) -> dict[str, Any]:
        sound = sound_name(song_id, loop.pop("audio").removesuffix(".f32"))
        return loop | {"sound": sound, "runners_up": [*map(named, loop["runners_up"])]}

    with _opened(song_id) as (_, entry):
        return entry | {"loops": [*map(named, entry["loops"])]}


def load_audio(sound: str) -> tuple[Audio, int]:
    """The zip's checksums catch damage."""
    song_id, _, member = sound.rpartition(".")
    with _opened(song_id) as (archive, entry):
        audio = np.frombuffer(archive.read(f"{member}.f32"), "<f4").reshape(-1, 2)
        return audio, entry["sample_rate"]


@contextmanager
def _opened(song_id: str) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    if not (path := OLD_SONGS.find(song_id)):
        raise Unavailable("its sound is missing")
    try:
        with zipfile.ZipFile(path) as archive:
            entry = json.loads(archive.read("song.json"))
            if entry.pop("format") > _LAST_FORMAT:
                raise Unavailable("its sound comes from a newer tuimix")
            yield archive, entry
    except _DAMAGE as error:
        raise Unavailable("its sound is damaged") from error
