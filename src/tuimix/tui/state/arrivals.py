"""Which of the songs that join the jam is brought into view."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


@dataclass
class Request:
    """The songs that were named or dropped together."""

    # They were named as the jam was opened.
    opening: bool
    # How many commands the player had given by then.
    commands_given: int
    answered: bool = False


class Arrival(NamedTuple):
    source_id: str
    takes_cursor: bool


class Arrivals:
    def __init__(self) -> None:
        self.commands_given = 0
        self._expected: dict[str, Request] = {}

    def expect(self, source_id: str, request: Request) -> None:
        self._expected[source_id] = request

    def to_show(self, joined: Iterable[str]) -> Arrival | None:
        """Only a folder's first song, or the screen would move while that one is being played.

        It takes the cursor only from a player who has waited for it: another's keys must go on
        playing the same song.
        """
        shown = None
        for source_id in joined:
            request = self._expected.pop(source_id, None)
            if request is None:
                shown = shown or Arrival(source_id, False)
            elif not request.answered:
                request.answered = True
                shown = Arrival(source_id, request.commands_given == self.commands_given)
        return shown
