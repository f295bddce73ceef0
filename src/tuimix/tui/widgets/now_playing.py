"""One line with every loop that is playing, wherever its song has scrolled to."""

from itertools import groupby

from tuimix.jam import JamSong, Tile
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, shorten, width_of

# On a narrow screen the titles shrink to these widths, and at last go.
_TITLE_WIDTHS = (32, 16, 10, 6, 0)


def now_playing(ui: UiState, width: int) -> Line:
    """A click on a loop brings the cursor to it."""
    heard = ui.jam.audible()
    if not heard:
        return (Span("No loop is on.", "quiet soft"),)
    sounds = ui.state.playing and not ui.state.hears_song
    start = Span("Playing ", "good bold") if sounds else Span("Paused  ", "quiet")
    named = [_named(ui, song, tile) for song, tile in heard]
    for title_width in _TITLE_WIDTHS:
        if width_of(line := (start, *_by_song(named, title_width))) <= width:
            return line
    while len(named) > 1 and width_of(line) > width:
        named.pop()
        line = (start, *_by_song(named, 0), Span(f" and {len(heard) - len(named)} more", "quiet"))
    return line


def _named(ui: UiState, song: JamSong, tile: Tile) -> tuple[str, Span]:
    """The title of the song that it is from, and its part."""
    title = tile.origin.title if tile.stands_for and tile.origin else song.title
    target = ("show", ui.number_of(song) - 1, song.tiles.index(tile))
    look = " soft" if tile.id in ui.state.waiting else " bold"
    return title, Span(f" {shorten(tile.name or tile.kind, 12)}", tile.kind + look, target)


def _by_song(named: list[tuple[str, Span]], title_width: int) -> list[Span]:
    titles, spans = [title for title, _ in named], list[Span]()
    together = sorted(named, key=lambda each: titles.index(each[0]))
    for title, parts in groupby(together, key=lambda each: each[0]):
        if title_width:
            spans.append(Span(f"{'  ' * bool(spans)} {shorten(title, title_width)}:", "quiet"))
        spans += [part for _, part in parts]
    return spans
