"""The menus, made from the table of actions and from the panels' own tables of keys."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from textual.binding import Binding

from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.keymap import Keymap, describe, shown, spelled

# Each menu's actions, in runs that a rule parts. A name alone stands for all its keys.
# fmt: off
_ORDER = {
    "Play": ("play-section browse", "tile toggle layer solo preview silence",
             "pause rewind tempo tap quantize metronome"),
    "Song": ("add move:next move:previous", "remix match key", "grid extract improve",
             "sooner cancel remove"),
    "Tile": ("shape rename duplicate remove-loop", "select deselect",
             "alternative shift resize first-beat subtract split"),
    "Shape": ("gain pan filter low mid high pitch formants speed length reverse once reset",),
    "Effects": ("delay reverb", "repeat master-filter clear-filter master", "transition effects"),
    "Library": ("load fill", "swap fit pin star"),
    "Piece": ("record export", "store scene update-scene all-scenes", "arrange timeline mashup",
              "undo redo"),
    "Pads": ("slices", "sample overdub"),
    "Setup": ("open copy", "output input learn sync demucs theme",
              "help hints commands messages yank repaint", "detach quit"),
    "Jam": ("pause record undo redo", "commands messages yank repaint"),
}
# Any other action is under "more", in the menu of its group.
_MENU_OF_GROUP = {
    "Play": "Play", "Songs": "Song", "Cut a loop": "Tile", "Shape a loop": "Shape",
    "Effects": "Effects", "Library": "Library", "Build a piece": "Piece", "Pads": "Pads",
    "Jam": "Setup", "Other instruments": "Setup", "Screen": "Setup", "Remix": "Jam",
}
# fmt: on
# It stands in for the board's menus while a song is open.
SONG_VIEW_MENU = "Jam"
_OPPOSITES = re.compile(r"-(?=\d)|\b(down|up|previous|next|earlier|later|shorter|longer)\b")


class Item(NamedTuple):
    label: str
    # The first is the one to show.
    keys: tuple[str, ...]
    # A command of the table, or the action of a panel's binding.
    command: str
    is_on: bool = False
    # A rule is drawn where this changes.
    run: int = 0


class Menu(NamedTuple):
    title: str
    items: tuple[Item, ...]
    # What scripts use, and players seldom do.
    more: tuple[Item, ...] = ()


@lru_cache(4)
def table_menus(keymap: Keymap) -> dict[str, Menu]:
    menus = {title: Menu(title, tuple(_listed(keymap, runs))) for title, runs in _ORDER.items()}
    listed = {item.command.split()[0] for menu in menus.values() for item in menu.items}
    for action in ACTIONS.values():
        if action.name not in listed and (title := _MENU_OF_GROUP.get(action.group)):
            more = (*menus[title].more, *_items(keymap, action.name, run=-1))
            menus[title] = menus[title]._replace(more=more)
    return menus


def board_menus(keymap: Keymap) -> list[Menu]:
    return [menu for menu in table_menus(keymap).values() if menu.title != SONG_VIEW_MENU]


def _listed(keymap: Keymap, runs: Sequence[str]) -> Iterator[Item]:
    for run, names in enumerate(runs):
        for name in names.split():
            yield from _items(keymap, name.replace(":", " "), run)


def _items(keymap: Keymap, name: str, run: int) -> list[Item]:
    commands = [name]
    if action := ACTIONS.get(name):
        own = (f"{name} {shortcut.words}".strip() for shortcut in action.shortcuts)
        commands = list(dict.fromkeys((*own, *keymap.of_action(action)))) or commands
        # A row of number keys is one item, which asks for its number.
        if len(action.shortcuts) > 4:
            keys = [shown(key) for command in commands for key in keymap.keys(command)[:1]]
            return [Item(action.help, (f"{keys[0]}-{keys[-1]}",) if keys else (), name, run=run)]
    return [Item(describe(each), tuple(keymap.keys(each)), each, run=run) for each in commands]


def in_menu(title: str, *bindings: Binding) -> list[Binding]:
    """A panel's bindings, marked for its menu of that title."""
    return [replace(binding, group=Binding.Group(title)) for binding in bindings]


def binding_menus(bindings: Iterable[Binding]) -> list[Menu]:
    items: dict[str, list[Item]] = {}
    for binding in bindings:
        if binding.group:
            keys = tuple(map(spelled, binding.key.split(",")))
            item = Item(binding.description, keys, binding.action)
            items.setdefault(binding.group.description, []).append(item)
    return [Menu(title, tuple(each)) for title, each in items.items()]


def key_rows(menu: Menu) -> list[tuple[list[list[str]], str]]:
    """For lists of keys. Opposites share a row, whose keys are given once for each spelling."""
    keyed = (item for item in (*menu.items, *menu.more) if item.keys)
    pairs = ([*pair] for _, pair in groupby(keyed, lambda item: _OPPOSITES.sub("", item.command)))
    return [
        (
            [[*map(shown, keys)] for keys in zip(*(item.keys for item in pair), strict=False)],
            _joined([item.label for item in pair]),
        )
        for pair in pairs
    ]


def _joined(labels: list[str]) -> str:
    """Such as "pan left, right"."""
    start = labels[0][: labels[0].rfind(" ") + 1]
    return ", ".join([labels[0], *(label.removeprefix(start) for label in labels[1:])])
