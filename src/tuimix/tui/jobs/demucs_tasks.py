"""HT Demucs's work, as the worker process runs it. The network stays loaded between passages."""

import atexit
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any

from tuimix.analysis.demucs.installation import Installation, required
from tuimix.analysis.demucs.segments import DemucsStems
from tuimix.analysis.improve.passages import open_passages
from tuimix.analysis.improve.remake import remake
from tuimix.analysis.improve.whole import demucs_stems
from tuimix.analysis.stems.ready import is_stem_file
from tuimix.library.songs import load_song, save_song
from tuimix.music import Progress

_running = ExitStack()
atexit.register(_running.close)


@lru_cache(1)
def _stems(path: str, installation: Installation) -> DemucsStems:
    _running.close()
    return _running.enter_context(demucs_stems(Path(path), installation))


def improve(
    path: str, songs: dict[str, tuple[list[int], list[int]]], progress: Progress
) -> dict[str, Any] | None:
    """Remakes the passage that is heard most, and returns ImproveSong's fields. None when done.

    `songs` gives, by library id, the loops that have tiles and those that are playing.
    """
    waiting = [
        (len({*playing} & {*passage.own}), song, passage)
        for song_id, (held, playing) in songs.items()
        for song in [load_song(song_id)]
        if not (song.recipe.stems or song.recipe.demucs or is_stem_file(Path(path)))
        for passage in open_passages(song, DemucsStems.cleanness)
        if {*held} & {*passage.own}
    ]
    if not waiting:
        return None
    _, song, passage = max(waiting, key=lambda each: each[0])
    remade = remake(song, passage, _stems(path, required()), progress)
    save_song(remade.song)
    changes = {"origins": remade.origins, "dropped": remade.dropped}
    return {"old_id": song.id, "new_id": remade.song.id, "left": len(waiting) - 1} | changes
