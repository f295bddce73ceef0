"""Undo and redo, as the jams that came before and after."""

import time
from collections import deque
from collections.abc import Callable, Hashable

from msgspec.structs import replace

from tuimix.engine.commands.edits import with_tiles
from tuimix.jam import Jam

_DEPTH = 200
# Moves of one control that come this close together are undone as one.
_GESTURE_SECONDS = 1.0


class History:
    def __init__(self) -> None:
        self.past: deque[Jam] = deque(maxlen=_DEPTH)
        self.future: deque[Jam] = deque(maxlen=_DEPTH)
        self._gesture: Hashable = None
        self._when = 0.0

    def remember(self, before: Jam, gesture: Hashable = None) -> None:
        now = time.monotonic()
        if gesture is None or gesture != self._gesture or now - self._when > _GESTURE_SECONDS:
            self.past.append(before)
        self.future.clear()
        self._gesture, self._when = gesture, now

    def step(self, current: Jam, *, back: bool) -> Jam | None:
        """The jam before or after, if there is one. What isn't music stays as it is now."""
        source, other = (self.past, self.future) if back else (self.future, self.past)
        if not source:
            return None
        other.append(current)
        self._gesture = None
        selected = {tile.id for _, tile in current.tiles() if tile.selected}
        jam = with_tiles(source.pop(), lambda tile: replace(tile, selected=tile.id in selected))
        return replace(
            jam,
            metronome=current.metronome,
            next_tile_id=max(jam.next_tile_id, current.next_tile_id),
        )

    def rewrite(self, change: Callable[[Jam], Jam]) -> None:
        """Change every remembered jam, for something that undo must not bring back."""
        self.past = deque(map(change, self.past), _DEPTH)
        self.future = deque(map(change, self.future), _DEPTH)
