"""The frame around the open panel."""

from tuimix.tui.screens.panel import Panel
from tuimix.tui.widgets.lines import Line, Span, fit, shorten, width_of

_WIDEST = 120


def sheet(panel: Panel | None, width: int, height: int) -> list[Line]:
    if panel is None:
        return []
    if width < 24 or height < 4:
        return panel.lines(width, max(1, height))[:height]
    inner = (width if panel.tall else min(width, _WIDEST)) - 6
    title = Span(f" {shorten(panel.title(), inner - 2)} ", "text bold")
    rule = Span("─" * (inner + 1 - width_of([title])) + "╮", "quiet")
    body = panel.lines(inner, height - 2)[: height - 2]
    return [
        (Span(" ╭─", "quiet"), title, rule),
        *((Span(" │ ", "quiet"), *fit(line, inner), Span(" │", "quiet")) for line in body),
        (Span(f" ╰{'─' * (inner + 2)}╯", "quiet"),),
    ]
