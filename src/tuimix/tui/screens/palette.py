"""The command palette: finds an action by any word of its help, or takes a typed command."""

from contextlib import suppress
from functools import partial

from tuimix.engine.commands.grammar import Action
from tuimix.problems import UsageProblem
from tuimix.tui.input.actions import ACTIONS, ALIASES
from tuimix.tui.input.keymap import Keymap, describe
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.picker import Option, Picker


class Palette(Picker):
    placeholder = "search, or type a command such as tempo 128"

    def __init__(self, stack: PanelStack) -> None:
        keymap = stack.ui.keymap

        def option(command: str) -> Option:
            detail = f"{command}  {keymap.key(command) if keymap.keys(command) else '':>9}"
            return Option(describe(command), partial(stack.run, command), detail)

        actions = [action for action in ACTIONS.values() if action.name not in ("move", "tile")]
        commands = [command for action in actions for command in _commands(keymap, action)]
        super().__init__(stack, "Commands", list(map(option, commands)))

    def options(self, query: str) -> list[Option]:
        found = super().options(query)
        name, *words = query.split() or [""]
        action = ACTIONS.get(ALIASES.get(name.lower(), name.lower()))
        # "open the tile" is the start of a line of help, and no jam's name.
        if action is None or (words and any(o.label.startswith(query) for o in found)):
            return found
        if not words:
            return sorted(found, key=lambda option: option.detail.split()[0] != action.name)
        # "gain -6" is for the tile under the cursor, and "gain 1 3 -6" is as in `tuimix send`.
        whole = Option(query, partial(self.perform, action.name, *words), action.usage, "good")
        with suppress(UsageProblem):
            action.read(words)
            return [whole, *found]
        with suppress(UsageProblem):
            action.read(action.command(" ".join(words), 1, 1)[1:])
            command = " ".join((action.name, *words))
            return [
                Option(query, partial(self.stack.run, command), "at the cursor", "good"),
                *found,
            ]
        return [*found, whole]


def _commands(keymap: Keymap, action: Action) -> list[str]:
    keyed = keymap.of_action(action)
    return keyed if 0 < len(keyed) <= 2 else [action.name]
