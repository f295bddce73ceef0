"""What stands in the board's place while the jam is empty."""

from tuimix.tui.desk import Desk
from tuimix.tui.lines import Line, Span, centred

_LOGO = (
    Span("▂▅█▅▂ ", "drums"),
    Span("▃▆▃ ", "hats"),
    Span("▂▄▇▄▂ ", "keys"),
    Span("▅█▅ ", "bass"),
    Span("▂▃▆▃▂", "pad"),
)


def welcome(desk: Desk, width: int, height: int) -> list[Line]:
    lines: list[Line] = [_LOGO]
    # Until the engine answers, nobody knows whether the jam is empty.
    if desk.link.client:
        key = Span(desk.keymap.key("add"), "accent bold", ("run", "add"))
        rest = Span(" to add one, or drop a file here.", "quiet", ("run", "add"))
        lines += [
            (),
            (Span("Give me a song, and play its loops.", "text bold"),),
            (Span("Press ", "quiet"), key, rest),
        ]
    return [()] * ((height - 4) // 2) + [centred(line, width) for line in lines]
