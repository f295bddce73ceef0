"""The bottom line: the keys that matter now."""

from tuimix.tui.desk import Desk
from tuimix.tui.keymap import shown
from tuimix.tui.lines import Line, Span, Target, width_of

# In the order shown. Those of lowest rank go first when the screen is narrow.
_HINTS = (
    (8, "toggle", "toggle"),
    (4, "shape", "open"),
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
_WITHOUT_SONGS = ("add", "commands", "help", "quit")


def footer(desk: Desk, width: int) -> list[Line]:
    if desk.panel:
        offered = [*desk.panel.hints(), ("escape", "close")]
        hints = [
            (-place if key != "escape" else 1, _hint(shown(key), label, ("key", key)))
            for place, (key, label) in enumerate(offered)
        ]
    else:
        wanted = [hint for hint in _HINTS if desk.jam.songs or hint[1] in _WITHOUT_SONGS]
        if desk.all_jobs:
            wanted.insert(-2, (7, "cancel", "cancel"))
        hints = [
            (rank, _hint(desk.keymap.key(name), label, ("run", desk.keymap.usual(name))))
            for rank, name, label in wanted
        ]
    while len(hints) > 1 and sum(width_of(hint) for _, hint in hints) - 1 > width:
        hints.remove(min(hints, key=lambda hint: hint[0]))
    spans = [span for _, hint in hints for span in hint]
    return [(Span(" "), *spans[:-1])]


def _hint(key: str, label: str, target: Target) -> Line:
    return Span(key, "text bold", target), Span(f" {label}", "quiet", target), Span("   ")
