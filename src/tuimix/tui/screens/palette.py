"""The command palette: finds an action by any word of its help, or takes a typed command."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from tuimix.engine.commands.grammar import Action
from tuimix.problems import UsageProblem
from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.keymap import describe
from tuimix.tui.screens.picker import Option, Picker
from tuimix.tui.state.ui_state import UiState


class Palette(Picker):
    placeholder = "search, or type a command such as tempo 128"

    def __init__(
        self, ui: UiState, run: Callable[[str], object], perform: Callable[[list[str]], object]
    ) -> None:
        """`run` takes a command for the tile under the cursor, and `perform` a whole one."""
        self._run, self._perform = run, perform
        actions = [action for action in ACTIONS.values() if action.name not in ("move", "tile")]
        options = [self._option(ui, c) for action in actions for c in _commands(ui, action)]
        super().__init__(ui, "Commands", options)

    def _option(self, ui: UiState, command: str) -> Option:
        keys = ui.keymap.keys(command)
        detail = f"{command}  {ui.keymap.key(command) if keys else '':>9}"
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


def _commands(ui: UiState, action: Action) -> list[str]:
    keyed = ui.keymap.of_action(action)
    return keyed if 0 < len(keyed) <= 2 else [action.name]
