"""Which key gives which command: the action table's keys, as the settings file changes them."""

from functools import cache

from textual.keys import REPLACED_KEYS, Keys, key_to_character

from tuimix.engine.commands.grammar import Action, Text
from tuimix.library.settings import ALSO_COMMANDS, Settings, suggestion
from tuimix.problems import UsageProblem
from tuimix.tui.input.actions import ACTIONS, ALIASES

_NAMED_KEYS = frozenset(key.value for key in Keys) | {"space", "enter", "tab", "backspace"}
_SAME_KEYS = {" ": "space", "esc": "escape", "return": "enter", "del": "delete", "plus": "+"}
_SHOWN_AS = {"left": "←", "right": "→", "up": "↑", "down": "↓", "escape": "esc"}
# Some keyboards have "+" only with shift, and nobody means anything else by "=".
_FALLBACKS = {"=": "+"}


def spelled(key: str) -> str:
    """Textual's name for a key, as the action table spells it: "slash" is "/"."""
    character = key_to_character(REPLACED_KEYS.get(key, key))
    return character if character and character.isprintable() and character != " " else key


def shown(key: str) -> str:
    """After a modifier an arrow keeps its name, since ASCII would make it "shift+v"."""
    return _SHOWN_AS.get(key, key)


class Keymap:
    """A command here is an action's name and its words, less the song and loop: "gain up"."""

    def __init__(self, settings: Settings) -> None:
        self.commands = {
            shortcut.key: f"{action.name} {shortcut.words}".strip()
            for action in ACTIONS.values()
            for shortcut in action.shortcuts
        }
        self.problems: list[str] = []
        chosen: dict[str, str] = {}
        for name, spellings in settings.keys.items():
            try:
                command, keys = _command(name), [_key(spelling) for spelling in spellings]
                if taken := next((key for key in keys if key in chosen), None):
                    raise UsageProblem(f"{taken} is already the key of {chosen[taken]}.")
            except UsageProblem as problem:
                hint = " For the setting, move this line above [keys]." * (name in ALSO_COMMANDS)
                self.problems.append(settings.mistake(f"keys.{name}", f"{problem}{hint}"))
                continue
            chosen |= dict.fromkeys(keys, command)
            self.commands = {k: c for k, c in self.commands.items() if c != command} | chosen

    def command(self, key: str) -> str | None:
        return self.commands.get(key) or self.commands.get(_FALLBACKS.get(key, ""))

    def keys(self, command: str) -> list[str]:
        return [key for key, given in self.commands.items() if given == command]

    def usual(self, name: str) -> str:
        """The command that an action's name stands for: "pause" is "pause toggle"."""
        return _command(name)

    def key(self, command: str) -> str:
        """What to tell the user to press. Without a key, a command is still in the palette."""
        keys = self.keys(_command(command))
        return shown(keys[0]) if keys else f":{command}"

    def of_action(self, action: Action) -> list[str]:
        """Every command of this action that has a key, the table's own first."""
        own = (f"{action.name} {shortcut.words}".strip() for shortcut in action.shortcuts)
        added = (given for given in self.commands.values() if given.split()[0] == action.name)
        return [command for command in dict.fromkeys((*own, *added)) if self.keys(command)]


def describe(command: str) -> str:
    """A command's line of help."""
    name, _, words = command.partition(" ")
    for shortcut in ACTIONS[name].shortcuts:
        if shortcut.words == words:
            return shortcut.help or ACTIONS[name].help
    return command if words else ACTIONS[name].help


@cache
def _command(name: str) -> str:
    first, *words = name.split() or [""]
    first = ALIASES.get(first, first)
    if first not in ACTIONS:
        advice = suggestion(first, ACTIONS, "The command palette lists them all.")
        raise UsageProblem(f"{first} is not a command. {advice}")
    action = ACTIONS[first]
    if not words and len(action.shortcuts) == 1:
        words = action.shortcuts[0].words.split()
    # A name that is left out is asked for when the key is pressed, as is what its own key lacks.
    named = any(isinstance(parameter, Text) for parameter in action.parameters)
    if words or not (named or any(not shortcut.words for shortcut in action.shortcuts)):
        action.read(action.command(" ".join(words), 1, 1)[1:])
    return " ".join((first, *words))


def _key(spelling: str) -> str:
    key = spelling if len(spelling) == 1 else spelling.lower().replace(" ", "")
    key = _SAME_KEYS.get(key, key)
    if len(key) == 1 or key in _NAMED_KEYS:
        return key
    if (character := spelled(key)) != key:
        return character
    advice = suggestion(key, _NAMED_KEYS, 'Use a character, or a name such as "f5" or "ctrl+r".')
    raise UsageProblem(f"{spelling} is not a key. {advice}")
