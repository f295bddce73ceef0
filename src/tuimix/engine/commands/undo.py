"""Undo and redo, as the jams that came before and after."""

import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable

from msgspec.structs import replace

from tuimix.engine.commands.edits import selection, with_selection
from tuimix.jam import Jam
from tuimix.library import corrections
from tuimix.library.jam_log import DEPTH, UndoStep

# Moves of one control that come this close together are undone as one.
_GESTURE_SECONDS = 1.0


class History:
    def __init__(self, past: Iterable[UndoStep] = ()) -> None:
        self.past: deque[UndoStep] = deque(past, DEPTH)
        self.future: deque[UndoStep] = deque(maxlen=DEPTH)
        self._gesture: Hashable = None
        self._when = 0.0

    def remember(self, before: Jam, label: str, gesture: Hashable = None) -> None:
        now = time.monotonic()
        if gesture is None or gesture != self._gesture or now - self._when > _GESTURE_SECONDS:
            self.past.append(UndoStep(label, before))
        self.future.clear()
        self._gesture, self._when = gesture, now

    def step(self, current: Jam, *, back: bool) -> UndoStep | None:
        """The jam before or after, if there is one. What isn't music stays as it is now."""
        source, other = (self.past, self.future) if back else (self.future, self.past)
        if not source:
            return None
        step, self._gesture = source.pop(), None
        other.append(UndoStep(step.label, current))
        jam = with_selection(step.jam, selection(current))
        next_id = max(jam.next_tile_id, current.next_tile_id)
        return UndoStep(step.label, replace(jam, metronome=current.metronome, next_tile_id=next_id))

    def rewrite(self, change: Callable[[Jam], Jam]) -> None:
        """Change every remembered jam, for something that undo must not bring back."""

        def changed(step: UndoStep) -> UndoStep:
            return step if (jam := change(step.jam)) is step.jam else UndoStep(step.label, jam)

        self.past = deque(map(changed, self.past), DEPTH)
        self.future = deque(map(changed, self.future), DEPTH)


def restore_corrections(before: Jam, after: Jam) -> None:
    """Where a song has gone back to another grid, that is the one to use from now on."""
    recipes = {song.source_id: song.recipe for song in before.songs}
    for song in after.songs:
        was, now = recipes.get(song.source_id), song.recipe
        if was and now and was is not now and was.with_grid_of(now) != was:
            corrections.remember(now, song.source_id)
