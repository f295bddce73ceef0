"""The command palette: finds an action by any word of its help, or takes a typed command."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from tuimix.engine.commands.grammar import Action
from tuimix.problems import UsageProblem
from tuimix.tui.actions import ACTIONS
from tuimix.tui.desk import Desk
from tuimix.tui.keymap import describe
from tuimix.tui.panels.picker import Option, Picker


class Palette(Picker):
    placeholder = "search, or type a command such as tempo 128"

    def __init__(
        self, desk: Desk, run: Callable[[str], object], perform: Callable[[list[str]], object]
    ) -> None:
        """`run` takes a command for the tile under the cursor, and `perform` a whole one."""
        self._run, self._perform = run, perform
        actions = [action for action in ACTIONS.values() if action.name not in ("move", "tile")]
        options = [self._option(desk, c) for action in actions for c in _commands(desk, action)]
        super().__init__(desk, "Commands", options)

    def _option(self, desk: Desk, command: str) -> Option:
        keys = desk.keymap.keys(command)
        detail = f"{command}  {desk.keymap.key(command) if keys else '':>9}"
        return Option(describe(command), partial(self._run, command), detail)

    def options(self, query: str) -> list[Option]:
        found = super().options(query)
        name, *words = query.split() or [""]
        action = ACTIONS.get(name.lower())
        # "open the tile" is the start of a line of help, and no jam's name.
        if action is None or (words and any(o.label.startswith(query) for o in found)):
            return found
        if not words:
            return sorted(found, key=lambda option: option.detail.split()[0] != action.name)
        # "gain -6" is for the tile under the cursor, and "gain 1 3 -6" is as in `tuimix send`.
        whole = Option(query, partial(self._perform, [action.name, *words]), action.usage, "good")
        with suppress(UsageProblem):
            action.read(words)
            return [whole, *found]
        with suppress(UsageProblem):
            action.read(action.command(" ".join(words), 1, 1)[1:])
            command = " ".join((action.name, *words))
            return [Option(query, partial(self._run, command), "at the cursor", "good"), *found]
        return [*found, whole]


def _commands(desk: Desk, action: Action) -> list[str]:
    keyed = desk.keymap.of_action(action)
    return keyed if 0 < len(keyed) <= 2 else [action.name]
