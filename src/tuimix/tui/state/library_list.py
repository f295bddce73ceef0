"""The loops that the library's panel lists, and where its cursor is among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuimix.jam import Jam
from tuimix.library.catalogue import filling, query
from tuimix.library.catalogue.descriptors import descriptors_by_tile, numbers_in
from tuimix.library.catalogue.query import Found, Query
from tuimix.library.fit.heard import Heard, heard_in
from tuimix.library.fit.ranking import FINELY, Ranking
from tuimix.library.fit.scoring import Fit

VIEWS = ("all", "starred", "recent")
# So many are judged finely, which is what a keystroke has time for.
_WHILE_TYPING = 60


class Row(NamedTuple):
    found: Found
    fit: Fit | None = None
    # From 0 for clean to 1 for full of other parts.
    dirt: float = 0.0


class LibraryList:
    def __init__(self) -> None:
        self.text, self.view, self.index = "", VIEWS[0], 0
        self.heard: Heard | None = None
        self.total, self.progress = 0, filling.scan_state()[0]
        self._ranking: Ranking | None = None
        self._numbers, self._changes, self._middle = np.zeros(0, np.int64), 0, ""
        self._rows: dict[int, Row] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def is_ranked(self) -> bool:
        return self.heard is not None and self.view != "recent"

    def hear(self, jam: Jam) -> bool:
        """Ranks by what is playing, as far as that has been described. Whether all of it has."""
        known = descriptors_by_tile([tile for _, tile in jam.audible()])
        self.rank_by(heard_in(jam, jam.audible(), known))
        return len(known) == len(jam.audible())

    def rank_by(self, heard: Heard | None) -> None:
        self.heard = heard
        self.renew()

    def narrow(self, text: str, view: str) -> None:
        self.text, self.view, self.index = text, view, 0
        self._search()

    def follow_catalogue(self) -> bool:
        """Whether there is anything new to show."""
        before = self.progress
        self.progress, changes = filling.scan_state()
        if has_changed := changes != self._changes:
            self.renew(stay=True)
        return has_changed or before != self.progress

    def renew(self, *, stay: bool = False) -> None:
        """The cursor stays on its loop, unless it is still at the top and need not `stay`."""
        number = self._numbers[self.index] if len(self) and (stay or self.index) else -1
        self._changes, self.total, self._middle = query.tally()
        self._ranking, self._rows = Ranking(self.heard) if self.heard else None, {}
        self._search()
        self.move_to(next(iter(np.flatnonzero(self._numbers == number).tolist()), self.index))

    def move_to(self, index: int) -> None:
        self.index = max(min(index, len(self) - 1), 0)

    def rows(self, places: Sequence[int]) -> list[Row]:
        """As far as the catalogue still has them."""
        numbers = [int(self._numbers[place]) for place in places if 0 <= place < len(self)]
        if new := [number for number in numbers if number not in self._rows]:
            self._rows |= {found.number: Row(found) for found in query.loops_numbered(new)}
            fits = self._ranking.fits(new) if self._ranking else {}
            for number in fits.keys() & self._rows.keys():
                dirt = self._ranking and float(self._ranking.facts([number])["dirt"][0])
                self._rows[number] = Row(self._rows[number].found, fits[number], dirt or 0.0)
        return [self._rows[number] for number in numbers if number in self._rows]

    @property
    def chosen(self) -> Found | None:
        return next((row.found for row in self.rows([self.index])), None)

    def _search(self) -> None:
        starred = [query.Starred()] * (self.view == "starred")
        asked = Query.typed(self.text, *starred, recent=self.view == "recent")
        self._numbers = numbers_in(query.search_in_halves(asked, self._middle))
        if self._ranking and self.is_ranked:
            finely = _WHILE_TYPING if self.text else FINELY
            self._numbers = self._ranking.order(self._numbers, finely)
