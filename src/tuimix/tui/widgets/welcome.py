"""What stands in the board's place while the jam is empty."""

from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, centred

_LOGO = (
    Span("▂▅█▅▂ ", "drums"),
    Span("▃▆▃ ", "hats"),
    Span("▂▄▇▄▂ ", "keys"),
    Span("▅█▅ ", "bass"),
    Span("▂▃▆▃▂", "pad"),
)


def welcome(ui: UiState, width: int, height: int) -> list[Line]:
    lines: list[Line] = [_LOGO]
    # Until the engine answers, nobody knows whether the jam is empty.
    if ui.engine.client:
        key = Span(ui.keymap.key("add"), "accent bold", ("run", "add"))
        rest = Span(" to add one, or drop a file here.", "quiet", ("run", "add"))
        lines += [
            (),
            (Span("Give me a song, and play its loops.", "text bold"),),
            (Span("Press ", "quiet"), key, rest),
        ]
    return [()] * ((height - 4) // 2) + [centred(line, width) for line in lines]
