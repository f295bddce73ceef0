"""A song's sections side by side: which one its row shows, and which are playing."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from tuimix.jam import JamSong
from tuimix.tui.state.pages import Page
from tuimix.tui.widgets.lines import Line, Span, shorten

_MARK_INKS = {"▶": "good", "•": "good", "▷": "accent", " ": "faint"}
_LONGEST_NAME = 14


class StripView(NamedTuple):
    # The song's place in the jam, and the page that its row shows.
    song: int
    shown: int
    pages: Sequence[Page]
    marks: str
    under_cursor: bool


def page_marks(song: JamSong, pages: Sequence[Page], shown: int, waiting: Set[int]) -> str:
    """For each page: ▶ if it plays whole, • if some of its tiles do, ▷ if it is about to."""
    wanted = {index for index, tile in enumerate(song.tiles) if tile.on}
    heard = {index for index, tile in enumerate(song.tiles) if tile.on != (tile.id in waiting)}
    now, soon = _covering(pages, heard, shown), _covering(pages, wanted, shown)

    def mark(number: int, page: Page) -> str:
        if number in now:
            return "▶" if page.section and heard.issuperset(page.tiles) else "•"
        return "▷" if number in soon else " "

    return "".join(mark(number, page) for number, page in enumerate(pages))


def _covering(pages: Sequence[Page], tiles: set[int], shown: int) -> list[int]:
    """As few pages as hold these tiles. Sections share tiles, and one mark for each is enough."""
    left, chosen = tiles & {index for page in pages for index in page.tiles}, []

    def fit(number: int) -> tuple[int, bool, bool]:
        own = pages[number].tiles
        return len(left.intersection(own)), tiles.issuperset(own), number == shown

    while left:
        chosen.append(max(range(len(pages)), key=fit))
        left.difference_update(pages[chosen[-1]].tiles)
    return chosen


def strips(view: StripView) -> list[Line]:
    """From the roomiest to the tightest, which gives only the shown section its name."""
    return [
        _strip(view, " ", all_named=True),
        _strip(view, "", all_named=True),
        _strip(view, "", all_named=False),
    ]


def _strip(view: StripView, gap: str, *, all_named: bool) -> Line:
    spans = []
    for number, (page, mark) in enumerate(zip(view.pages, view.marks, strict=True)):
        shown, target = number == view.shown, ("page", view.song, number)
        label = shorten(page.label, _LONGEST_NAME) if shown or all_named else page.letter
        label = label or page.name
        ink = ("accent bold" if view.under_cursor else "text") if shown else "quiet"
        before, after = "[]" if shown else "  "
        spans += [
            Span(gap + mark, _MARK_INKS[mark], target),
            Span(f"{before}{label}{after}", ink, target),
        ]
    return tuple(spans)
