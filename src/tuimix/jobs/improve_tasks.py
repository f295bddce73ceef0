"""A slow separator's work, as the worker process runs it. It stays loaded between passages."""

import atexit
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tuimix.analysis.improve.passages import open_passages
from tuimix.analysis.separators.table import best, required_improver
from tuimix.library.songs import load_facts, load_song, store_edit
from tuimix.music import Progress, Recipe, no_progress

if TYPE_CHECKING:
    from tuimix.analysis.separators.separator import Separator

_running = ExitStack()
atexit.register(_running.close)


@lru_cache(1)
def _separator(path: str, name: str, setup: str | None) -> "Separator":
    """`setup` is only part of the key: another model may be set up meanwhile."""
    from tuimix.analysis.improve.whole import best_separator

    _running.close()
    return _running.enter_context(best_separator(Path(path), Recipe(separator=name), no_progress))


def improve(
    progress: Progress, path: str, songs: dict[str, tuple[list[int], list[int]]]
) -> dict[str, Any] | None:
    """Remakes the passage that is heard most, and returns ImproveSong's fields. None when done.

    `songs` gives, by library id, the loops that have tiles and those that are playing.
    """
    from tuimix.analysis.improve.remake import remake

    row = required_improver()
    waiting = [
        (len({*playing} & {*passage.own}), song, passage)
        for song_id, (held, playing) in songs.items()
        for song in [load_facts(song_id)]
        if best(Path(path), song.recipe) is row
        for passage in open_passages(song, row.separator.cleanness)
        if {*held} & {*passage.own}
    ]
    if not waiting:
        return None
    _, song, passage = max(waiting, key=lambda each: each[0])
    source = _separator(path, row.name, row.setup(Path(path), Recipe()))
    remade = remake(load_song(song.id), passage, source, progress)
    new = store_edit(remade.song)
    changes = {"origins": remade.origins, "dropped": remade.dropped}
    return {"old_id": song.id, "new_id": new.id, "left": len(waiting) - 1} | changes
