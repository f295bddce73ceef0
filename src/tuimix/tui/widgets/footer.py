"""The bottom line: the keys that matter now."""

from collections.abc import Sequence
from functools import lru_cache

from tuimix.tui.input.keymap import Keymap, shown
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, Target, width_of

# In the order shown. Those of lowest rank go first when the screen is narrow.
_HINTS = (
    (8, "play-section", "play section"),
    (7, "browse next", "next"),
    (7, "toggle", "toggle"),
    (2, "shape", "open"),
    (6, "swap next", "swap"),
    (5, "load", "library"),
    (2, "fill", "add a part"),
    (3, "remix", "song"),
    (1, "slices", "pads"),
    (5, "add", "add"),
    (1, "store", "scene"),
    (4, "record", "record"),
    (4, "export", "export"),
    (3, "pause", "pause"),
    (2, "undo", "undo"),
    (1, "commands", "commands"),
)
_LAST = ((9, "menu", "menus"), (9, "help", "keys"), (3, "quit", "quit"))
_FOR_SECTIONS = ("play-section", "browse next")
_WITHOUT_SONGS = ("load", "add", "commands")
Hints = tuple[tuple[int, Line], ...]


def board_footer(ui: UiState, width: int) -> list[Line]:
    songs, waiting = ui.jam.songs, sum(not job.started for job in ui.jobs.queue)
    # What is going on now comes with the key that ends it.
    passing = (
        *[(6, "sooner", "queue")] * (waiting > 1),
        *[(7, "cancel", "cancel")] * bool(ui.all_jobs),
        *[(8, "clear-filter", "clear filter")] * ui.is_filtered,
        *[(8, "record", "stop recording")] * bool(ui.state.recording),
    )
    sections = any(song.sections for song in songs)
    return _line(_board_hints(ui.keymap, bool(songs), sections, passing), width)


def panel_footer(
    offered: Sequence[tuple[str, str]], always: Sequence[tuple[str, str]], width: int
) -> list[Line]:
    """The last of those `offered` give way on a narrow screen."""
    ranked = [(-place, key, label) for place, (key, label) in enumerate(offered)]
    ranked += [(0, key, label) for key, label in always] + [(1, "escape", "close")]
    return _line(
        tuple((r, _hint(shown(key), said, ("key", key))) for r, key, said in ranked), width
    )


@lru_cache(4)
def _board_hints(
    keymap: Keymap, has_songs: bool, has_sections: bool, passing: tuple[tuple[int, str, str], ...]
) -> Hints:
    wanted = [hint for hint in _HINTS if has_songs or hint[1] in _WITHOUT_SONGS]
    left_out = [*(name for _, name, _ in passing), *_FOR_SECTIONS * (not has_sections)]
    return tuple(
        (rank, _hint(keymap.key(name), label, ("run", keymap.usual(name))))
        for rank, name, label in (*(h for h in wanted if h[1] not in left_out), *passing, *_LAST)
    )


@lru_cache(4)
def _line(offered: Hints, width: int) -> list[Line]:
    kept, room = set[int](), width + 1
    for place in sorted(range(len(offered)), key=lambda place: -offered[place][0]):
        if width_of(offered[place][1]) <= room:
            kept.add(place)
            room -= width_of(offered[place][1])
    spans = [span for place in sorted(kept) for span in offered[place][1]]
    return [(Span(" "), *spans[:-1])]


def _hint(key: str, label: str, target: Target) -> Line:
    return Span(key, "text bold", target), Span(f" {label}", "quiet", target), Span("   ")
