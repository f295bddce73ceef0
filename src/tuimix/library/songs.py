"""Analysed songs on disk. A song's file is small: it holds the facts, and the ids of its sounds.

It is two lines of JSON: its format, its sounds and a checksum; and the fields of the `Song`.
"""

import hashlib
import json
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict, fields, replace
from typing import Any

import msgspec
import numpy as np

from tuimix.audio.edges import bars_of, unwrapped, with_unwrapped
from tuimix.library import old_songs
from tuimix.library.sounds import StoredSound, id_of, keep_sound, load_sound, rounded, store_sound
from tuimix.library.store import OLD_SONGS, SONGS, SOUNDS, Unavailable
from tuimix.music import CUT_PREFIX, Audio, Cut, Grid, Key, Loop, Recipe, Section, Song
from tuimix.problems import Problem

# Formats 1 and 2 are read by old_songs.py. Format 3 lacks loops' spans and sections' repeats.
FORMAT = 4
# The audio of a loop whose sound was left on disk.
UNREAD: Audio = np.zeros((0, 2), np.float32)
_SAMPLES = ("audio", "lead_in", "tail")
_DAMAGE = (ValueError, LookupError, TypeError, RecursionError, msgspec.ValidationError)
_CODERS = 2


def store_song(song: Song, *, keep: bool = False, prefix: str = "") -> Song:
    """Store a new result, with its sounds at 24 bits, and an id that follows from its content.

    `keep` is for what is on its way to a jam: the cache's limit must not take it meanwhile.
    """

    def stored(loop: Loop) -> Loop:
        is_rounded = loop.audio is UNREAD or (
            loop.sound and loop.sound == id_of(samples_of(loop, song))
        )
        return _stored(loop if is_rounded else _rounded(loop), song, keep)

    with _storing(song):
        song = _each_loop(song, stored)
        digest = hashlib.sha256(facts_of(replace(song, id=""))).hexdigest()[:24]
        _write(song := replace(song, id=prefix + digest), keep)
    return song


def cache_song(song: Song) -> Song:
    """Best effort, for a result that is of use even where nothing can be written."""
    with suppress(Problem):
        return store_song(song)
    return song


def store_edit(song: Song) -> Song:
    """Keep a changed copy of a stored song, which still has that one's id. A cut stays a cut."""
    return store_song(song, keep=True, prefix=CUT_PREFIX * song.id.startswith(CUT_PREFIX))


def save_song(song: Song, *, keep: bool = False) -> Song:
    """Store a song exactly as it is, under the id that it has. Returns it with its sounds' ids."""
    with _storing(song):
        _write(song := with_stored_sounds(song, keep=keep), keep)
    return song


def load_song(song_id: str) -> Song:
    """With the audio of every loop and runner-up."""
    return with_all_audio(load_facts(song_id))


def with_all_audio(song: Song) -> Song:
    return _each_loop(song, lambda loop: with_audio(loop, song))


def load_loop(song_id: str, index: int) -> Song:
    """With the audio of one loop and its runners-up."""
    song = load_facts(song_id)
    loops = list(song.loops)
    loops[index : index + 1] = with_all_audio(replace(song, loops=song.loops[index:][:1])).loops
    return replace(song, loops=tuple(loops))


def load_facts(song_id: str) -> Song:
    """The song with its loops' audio UNREAD, which is quick."""
    is_old = not SONGS.find(song_id) and OLD_SONGS.find(song_id)
    with suppress(OSError, *_DAMAGE):
        if is_old:
            with suppress(Unavailable):  # It may have been converted just now.
                return _song_of(old_songs.load_entry(song_id))
        return song_from_facts(_read(song_id)[1])
    raise Unavailable(
        "What tuimix stored of this song is missing or damaged. Add the song again to mend it."
    )


def with_audio(loop: Loop, song: Song) -> Loop:
    if loop.audio is not UNREAD:
        return loop
    try:
        samples = load_sound(loop.sound)
    except Unavailable as cause:
        advice = "Add the song again to mend it."
        raise Unavailable(f"{loop.label} of {song.title}: {cause}. {advice}") from None
    return replace(loop, audio=samples.turn, lead_in=samples.lead_in, tail=samples.tail)


def samples_of(loop: Loop, song: Song) -> StoredSound:
    return StoredSound(bars_of(loop), song.sample_rate, loop.lead_in, loop.tail)


def sounds_of(song_id: str) -> list[str]:
    """The ids of a song's sounds, as far as its file can be read."""
    with suppress(OSError, Unavailable, *_DAMAGE):
        if SONGS.find(song_id):
            return _read(song_id)[0]
        return [loop.sound for loop in all_loops(load_facts(song_id))]
    return []


def has_sounds(song: Song) -> bool:
    """Whether the cache's limit has spared them all."""
    return all(SOUNDS.find(loop.sound) for loop in all_loops(song))


def keep_song(song: Song) -> None:
    """Put a song and its sounds out of the cache's reach, for a jam that holds it."""
    with _storing(song):
        for loop in all_loops(song):
            with suppress(FileNotFoundError):  # It is named to the user when it is wanted.
                keep_sound(loop.sound)
        if not SONGS.find(song.id):
            with suppress(FileNotFoundError):  # It may have been converted just now.
                return OLD_SONGS.keep(song.id)
        SONGS.keep(song.id)


def all_loops(song: Song) -> Iterator[Loop]:
    return (each for loop in song.loops for each in (loop, *loop.runners_up))


@contextmanager
def _storing(song: Song) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Problem(
            f"{error.filename or song.title}: can't store the loops ({error.strerror}). "
            "Free some space, or point TUIMIX_HOME at another folder."
        ) from error


def _each_loop(song: Song, change: Callable[[Loop], Loop]) -> Song:
    def changed(loop: Loop) -> Loop:
        return replace(change(loop), runners_up=tuple(map(changed, loop.runners_up)))

    with ThreadPoolExecutor(_CODERS) as threads:
        return replace(song, loops=tuple(threads.map(changed, song.loops)))


def with_stored_sounds(song: Song, *, keep: bool) -> Song:
    return _each_loop(song, lambda loop: _stored(loop, song, keep))


def with_sound_ids(song: Song) -> Song:
    """Its loops as `store_song` would return them, though nothing is stored."""

    def named(loop: Loop) -> Loop:
        return replace(loop := _rounded(loop), sound=id_of(samples_of(loop, song)))

    return _each_loop(song, named)


def without_audio(song: Song) -> Song:
    """For a song whose sounds are stored, which then need no hashing to be stored again."""
    return _each_loop(song, lambda loop: replace(loop, audio=UNREAD))


def _rounded(loop: Loop) -> Loop:
    return with_unwrapped(loop, rounded(unwrapped(loop)), *loop.edge_frames)


def _stored(loop: Loop, song: Song, keep: bool) -> Loop:
    if loop.audio is not UNREAD:
        return replace(loop, sound=store_sound(samples_of(loop, song), keep=keep))
    if keep:
        with suppress(FileNotFoundError):
            keep_sound(loop.sound)
    return loop


def facts_of(song: Song) -> bytes:
    def entry_of(loop: Loop) -> dict[str, Any]:
        entry = {f.name: getattr(loop, f.name) for f in fields(loop) if f.name not in _SAMPLES}
        return entry | {"runners_up": [*map(entry_of, loop.runners_up)]}

    entry = {field.name: getattr(song, field.name) for field in fields(song)}
    # The standard encoder, because a path may hold bytes that aren't UTF-8.
    return json.dumps(entry | {"loops": [*map(entry_of, song.loops)]}, default=asdict).encode()


def song_from_facts(facts: bytes) -> Song:
    return _song_of(json.loads(facts))


def _write(song: Song, keep: bool) -> None:
    facts, sounds = facts_of(song), [loop.sound for loop in all_loops(song)]
    header = {"format": FORMAT, "sounds": sounds, "check": _checksum(sounds, facts)}
    SONGS.write(song.id, json.dumps(header).encode() + b"\n" + facts, keep=keep)


def _read(song_id: str) -> tuple[list[str], bytes]:
    line, _, facts = SONGS.read(song_id).partition(b"\n")
    if (header := json.loads(line))["format"] > FORMAT:
        raise Unavailable("This song was stored by a newer tuimix. Upgrade to open it.")
    if header["check"] != _checksum(header["sounds"], facts):
        raise ValueError("it is damaged")
    return header["sounds"], facts


def _checksum(sounds: list[str], facts: bytes) -> int:
    return zlib.crc32(facts, zlib.crc32(" ".join(sounds).encode()))


def _song_of(entry: dict[str, Any]) -> Song:
    parsed: dict[str, Any] = {
        "grid": msgspec.convert(entry["grid"], Grid),
        "key": msgspec.convert(entry["key"], Key | None),
        "recipe": msgspec.convert(entry["recipe"], Recipe),
        "loops": tuple(map(_loop_of, entry["loops"])),
        "warnings": tuple(entry["warnings"]),
        "sections": msgspec.convert(entry.get("sections", ()), tuple[Section, ...]),
    }
    return Song(**entry | parsed)


def _loop_of(entry: dict[str, Any]) -> Loop:
    parsed: dict[str, Any] = {
        "audio": UNREAD,
        "key": msgspec.convert(entry["key"], Key | None),
        "cut": msgspec.convert(entry.get("cut"), Cut | None),
        "layout": tuple(entry["layout"]),
        "edge_frames": msgspec.convert(entry.get("edge_frames", (0, 0)), tuple[int, int]),
        "span": msgspec.convert(entry.get("span"), tuple[float, float] | None),
        "runners_up": tuple(map(_loop_of, entry["runners_up"])),
    }
    return Loop(**entry | parsed)
