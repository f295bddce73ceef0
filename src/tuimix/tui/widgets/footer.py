"""The bottom line: the keys that matter now."""

from collections.abc import Sequence
from functools import lru_cache

from tuimix.tui.input.keymap import Keymap, shown
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, Target, width_of

# In the order shown. Those of lowest rank go first when the screen is narrow.
_HINTS = (
    (8, "toggle", "toggle"),
    (8, "play-section", "play section"),
    (7, "browse next", "browse"),
    (4, "shape", "open"),
    (7, "load", "library"),
    (6, "swap next", "swap"),
    (4, "fill", "add a part"),
    (6, "remix", "song"),
    (1, "slices", "pads"),
    (6, "add", "add"),
    (2, "store", "scene"),
    (1, "record", "record"),
    (1, "select", "select"),
    (5, "export", "export"),
    (5, "pause", "pause"),
    (1, "undo", "undo"),
    (2, "commands", "commands"),
    (9, "help", "keys"),
    (3, "quit", "quit"),
)
_FOR_SECTIONS = ("play-section", "browse next")
_WITHOUT_SONGS = ("load", "add", "commands", "help", "quit")
Hints = tuple[tuple[int, Line], ...]


def footer(
    ui: UiState, width: int, panel_hints: Sequence[tuple[str, str]] | None, offers_help: bool
) -> list[Line]:
    if panel_hints is not None:
        return _line(_panel_hints(panel_hints, ui.keymap.keys("help")[:offers_help]), width)
    songs, waiting = ui.jam.songs, sum(not job.started for job in ui.jobs.queue)
    sections = any(song.sections for song in songs)
    hints = _board_hints(ui.keymap, bool(songs), sections, bool(ui.all_jobs), waiting > 1)
    return _line(hints, width)


def _panel_hints(offered: Sequence[tuple[str, str]], help_keys: list[str]) -> Hints:
    ranked = [(-place, key, label) for place, (key, label) in enumerate(offered)]
    ranked += [(0, key, "keys") for key in help_keys]
    return tuple(
        (rank, _hint(shown(key), label, ("key", key)))
        for rank, key, label in (*ranked, (1, "escape", "close"))
    )


@lru_cache(4)
def _board_hints(
    keymap: Keymap, has_songs: bool, has_sections: bool, busy: bool, queued: bool
) -> Hints:
    wanted = [hint for hint in _HINTS if has_songs or hint[1] in _WITHOUT_SONGS]
    wanted = [hint for hint in wanted if has_sections or hint[1] not in _FOR_SECTIONS]
    if queued:
        wanted.insert(-2, (6, "sooner", "queue"))
    if busy:
        wanted.insert(-2, (7, "cancel", "cancel"))
    return tuple(
        (rank, _hint(keymap.key(name), label, ("run", keymap.usual(name))))
        for rank, name, label in wanted
    )


@lru_cache(4)
def _line(offered: Hints, width: int) -> list[Line]:
    hints = list(offered)
    while len(hints) > 1 and sum(width_of(hint) for _, hint in hints) - 1 > width:
        hints.remove(min(hints, key=lambda hint: hint[0]))
    spans = [span for _, hint in hints for span in hint]
    return [(Span(" "), *spans[:-1])]


def _hint(key: str, label: str, target: Target) -> Line:
    return Span(key, "text bold", target), Span(f" {label}", "quiet", target), Span("   ")
