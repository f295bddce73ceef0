"""Which of the songs that join the jam is brought into view."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from tuimix.jam import Jam, JamSong, Tile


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
        # While a loop of the library is on its way: the count of commands, and what was playing.
        self._awaited: tuple[int, set[int]] = -1, set()

    @property
    def is_waiting(self) -> bool:
        return bool(self._expected) or self._awaited[0] == self.commands_given

    def expect_tile(self, jam: Jam) -> None:
        self._awaited = self.commands_given, {tile.id for _, tile in jam.playing}

    def tile_to_show(self, jam: Jam) -> tuple[JamSong, Tile] | None:
        """The one that the player asked for, unless they have gone on to something else."""
        if self._awaited[0] != self.commands_given:
            return None
        started = [each for each in jam.playing if each[1].id not in self._awaited[1]]
        self.expect_tile(jam)
        return started[0] if len(started) == 1 else None

    def expect(self, source_id: str, request: Request) -> None:
        self._expected[source_id] = request

    def to_show(self, joined: Iterable[str]) -> Arrival | None:
        """Only a folder's first song, or the screen would move while that one is being played.

        It takes the cursor only from a player who has waited for it: another's keys must go on
        playing the same song. A song that somebody else adds moves nothing.
        """
        shown = None
        for source_id in joined:
            request = self._expected.pop(source_id, None)
            if request and not request.answered:
                request.answered = True
                shown = Arrival(source_id, request.commands_given == self.commands_given)
        return shown
