"""Carries out an action that needs the analysis: for the interface, `tuimix send` and MIDI alike.

Each action of engine/commands/song_actions.py has one handler here.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tuimix.engine.commands import actions
from tuimix.engine.commands.targets import Target, target_at, target_of
from tuimix.jam import Jam
from tuimix.jobs.repair import repair
from tuimix.jobs.song_commands import SongCommands
from tuimix.problems import Problem


class SongRequest(NamedTuple):
    """An action with its songs and tiles as ids, so that it can wait for its turn."""

    name: str
    target: Target
    values: tuple[Any, ...] = ()

    @classmethod
    def of(
        cls, jam_name: str, jam: Jam, words: Sequence[str], target: Target | None = None
    ) -> "SongRequest":
        """From the words of `tuimix send`. A `target` takes the place of their first numbers."""
        action, values = actions.parse(words)
        target = target or target_of(jam_name, jam, action, values)
        rest = values[len(action.target) :]
        if action.name == "subtract":
            rest = (target_at(jam_name, jam, *rest),)
        return cls(action.name, target, rest)


def _recut(how: str) -> Callable[..., str]:
    return lambda commands, tile, value: commands.recut(tile, how, value)


def _fix(fix: str) -> Callable[..., str]:
    return lambda commands, song, value: commands.fix(song, fix, value)


HANDLERS: dict[str, Callable[..., str]] = {
    "alternative": SongCommands.alternative,
    "subtract": SongCommands.subtract,
    "split": SongCommands.split,
    **{how: _recut(how) for how in ("shift", "resize", "first-beat")},
    "remix": SongCommands.remix,
    "loop-bars": SongCommands.loop_bars,
    "cut": SongCommands.cut_bars,
    "cut-section": SongCommands.cut_section,
    "improve": SongCommands.improve,
    "repair": lambda commands, song: repair(commands, song) or f"{song.name} has no damage.",
    "fix": SongCommands.fix,
    "fix-tempo": _fix("bpm"),
    "fix-nudge": _fix("nudge"),
    "fix-bar": _fix("bar"),
}


def carry_out(commands: SongCommands, request: SongRequest) -> str:
    """Returns a line for whoever asked, once the work is done. Raises Problem."""
    if request.target.tile is not None:
        _require_its_song(commands, request)
    return HANDLERS[request.name](commands, request.target, *request.values)


def _require_its_song(commands: SongCommands, request: SongRequest) -> None:
    """A loop that was swapped in is in another song's row, and a pack's has no song."""
    row, tile = commands.row(request.target), commands.tile(request.target)
    if tile.stands_for is not None or (tile.found_as and not row.source):
        raise Problem(f"{tile.label} is from the library. To cut it, add its file to the jam.")
