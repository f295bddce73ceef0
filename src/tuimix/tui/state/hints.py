"""The hints of a first jam. One shows at a time, and goes for good once it has been used."""

from collections.abc import Iterator
from typing import NamedTuple

from tuimix.tui.state.columns import PARTS
from tuimix.tui.state.ui_state import UiState

_NAMES = ("play-section", "tile", "mix", "fit", "swap", "record", "stop", "export")


class Hint(NamedTuple):
    # As the memory keeps it.
    name: str
    command: str
    # It follows "Press KEY".
    text: str


def next_hint(ui: UiState) -> Hint | None:
    if not ui.memory.hints:
        return None
    return next((hint for hint in _hints(ui) if hint.name not in ui.memory.hints_used), None)


def note_use(ui: UiState, command: str) -> None:
    """A player who has found a key by themselves needs no hint about it."""
    name, hint = command.split()[0], next_hint(ui)
    if hint and hint.name == name == "menu":
        ui.memory.hints = False  # That was the last.
    used = {"toggle": "tile", "record": "stop" if ui.state.recording else "record"}.get(name, name)
    if used == "tile" and _joins_another_song(ui):
        used = "mix"
    if used in _NAMES and used not in ui.memory.hints_used:
        ui.memory.hints_used.append(used)


def toggle_hints(ui: UiState) -> None:
    ui.memory.hints, ui.memory.hints_used = not ui.memory.hints, []
    ui.say("The hints start again." if ui.memory.hints else "The hints are off.")


def _hints(ui: UiState) -> Iterator[Hint]:
    """Those that make sense now, in the order of a first jam."""
    jam, state = ui.jam, ui.state
    if not (chosen := ui.chosen()):
        return
    song, tile = chosen
    page, heard = ui.cursor.page(song), jam.audible()
    if state.recording:
        yield Hint("stop", "record", "when you have played enough, to stop recording.")
    if ui.has_new_take:
        yield Hint("export", "export", "to export what you recorded.")
    if not heard:
        if page and page.section:
            yield Hint("play-section", "play-section", "to play this section of the song.")
        yield Hint("tile", "toggle", "to play the tile under the cursor.")
        return
    if tile.on and state.clashes(song, tile):
        yield Hint("fit", "fit", "to move this loop to a pitch that fits.")
    if song.playing_tiles:
        number, part = _top_part(ui)
        yield Hint("tile", f"tile {number}", f"to turn the {part} off or on. Each tile has a key.")
    if len(jam.songs) == 1:
        yield Hint("mix", "add", "to add a second song, and mix the two.")
    elif _joins_another_song(ui):
        number, part = _top_part(ui)
        yield Hint("mix", f"tile {number}", f"to play this song's {part} over the other.")
    elif len({row.source_id for row, _ in heard}) == 1:
        yield Hint("mix", "move next", "to go to the next song.")
    if tile.on:
        yield Hint("swap", "swap next", f"to swap this {tile.kind} for another that fits.")
    if not state.recording:
        yield Hint("record", "record", "to record what you play.")
        yield Hint("menu", "menu", "for the menus, which hold everything else.")


def _joins_another_song(ui: UiState) -> bool:
    chosen = ui.chosen()
    return bool(chosen and ui.jam.playing and not chosen[0].playing_tiles)


def _top_part(ui: UiState) -> tuple[int, str]:
    """The number and kind of the voice in the cursor's row, or else of the part before it."""
    song = ui.jam.songs[ui.cursor.place(ui.jam)[0]]
    columns = enumerate(ui.cursor.columns(song)[: len(PARTS)], 1)
    return max((number, song.tiles[at].kind) for number, at in columns if at is not None)
