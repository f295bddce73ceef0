"""Brings kept songs of formats 1 and 2 up to date, so that each of their sounds is stored once.

They can be read as they are, so this may stop at any moment and go on another time.
"""

from contextlib import suppress

from tuimix.library.identities import remember_old_song
from tuimix.library.songs import all_loops, load_facts, load_song, save_song, with_stored_sounds
from tuimix.library.sounds import store_alias
from tuimix.library.store import OLD_SONGS, SONGS
from tuimix.problems import Problem


def remember_old_songs() -> None:
    """The quick part, which lets their files be known again after a change of tags."""
    for song_id in OLD_SONGS.kept():
        with suppress(Problem):
            remember_old_song(load_facts(song_id))


def convert_old_songs() -> None:
    """One that is damaged, or finds no room, stays as it is."""
    for song_id in sorted(OLD_SONGS.kept()):
        with suppress(Problem, OSError):
            _convert(song_id)


def _convert(song_id: str) -> None:
    # Jams and takes name the old sounds, so their aliases come first, and the zip goes last.
    if not SONGS.find(song_id):
        old = load_song(song_id)
        new = with_stored_sounds(old, keep=True)
        for was, now in zip(all_loops(old), all_loops(new), strict=True):
            store_alias(was.sound, now.sound)
        save_song(new, keep=True)
    for path in (OLD_SONGS.cached_path(song_id), OLD_SONGS.kept_path(song_id)):
        path.unlink(missing_ok=True)
