"""Finds a song's tiles whose files are lost or damaged, and has them made again."""

from contextlib import suppress
from dataclasses import asdict

import msgspec
from msgspec.structs import replace

from tuimix.engine.commands.targets import Target
from tuimix.jam import JamSong, Tile
from tuimix.jobs import cut_tasks, found_loops, tasks
from tuimix.jobs.song_commands import SongCommands, song_file
from tuimix.library.settings import load_settings
from tuimix.library.songs import load_facts
from tuimix.library.sounds import is_preview, load_sound
from tuimix.library.store import Unavailable
from tuimix.problems import Problem


def repair(commands: SongCommands, target: Target) -> str:
    """Says what was made again. Empty if nothing was damaged."""
    row, said = commands.row(target), _mend_found_loops(commands, target)
    row = replace(row, tiles=tuple(tile for tile in row.tiles if not tile.found_as))
    if not row.tiles:
        return said
    if not (damaged := _damaged(row)) and _is_described(row.id):
        return said
    names = ", ".join(tile.label for tile in damaged) or "the grid"
    loops: dict[str, tuple[str, int]] = {}
    if row.pattern:
        from tuimix.engine.pads import patterns

        song_id = patterns.stored(commands.jam(target), row.pattern, row).id
        loops = {tile.sound: (song_id, 0) for tile in damaged}
    else:
        try:
            song_id, loops = _made_again(commands, row, damaged)
        except Problem as problem:
            raise Problem(f"Can't make {names} of {row.title} again. {problem}") from None
    song_id = "" if _is_described(row.id) else song_id
    commands.ask(
        lambda client: client.repair(row.source_id, loops, song_id=song_id, jam=target.jam)
    )
    if lost := _damaged(commands.row(target)):
        raise Problem(f"{lost[0].label} of {row.title} can't be made again. Remove it, or undo.")
    return f"Made {names} of {row.title} again."


def _mend_found_loops(commands: SongCommands, target: Target) -> str:
    """Loops from the library are made from their own files. A preview gives way without a word."""
    row, loops = commands.row(target), dict[str, tuple[str, int]]()
    found = replace(row, tiles=tuple(tile for tile in row.tiles if tile.found_as))
    damaged = _damaged(found)
    for tile in (each for each in found.tiles if each in damaged or is_preview(each.sound)):
        try:
            loops[tile.sound] = commands.run(found_loops.make_exact, tile.found_as, tile.beats), 0
        except Problem as problem:
            if tile in damaged:
                raise Problem(f"Can't make {tile.label} again. {problem}") from None
            commands.warn(f"{tile.label} plays its small copy for now. {problem}")
    if loops:
        song_id = "" if _is_described(row.id) or not row.partial else min(loops.values())[0]
        commands.ask(lambda c: c.repair(row.source_id, loops, song_id=song_id, jam=target.jam))
    return f"Made {', '.join(tile.label for tile in damaged)} again." if damaged else ""


def _made_again(
    commands: SongCommands, row: JamSong, damaged: list[Tile]
) -> tuple[str, dict[str, tuple[str, int]]]:
    """The song's analysis, and a library loop for each sound that this alone doesn't bring back."""
    path, song_id = str(song_file(row)), row.id
    if not (_is_described(row.id) and all(tile.is_cut for tile in damaged)):
        recipe = row.recipe or load_settings().jam_recipe()
        song_id, _ = commands.run(tasks.analyse_song, path, asdict(recipe))
    # A cut was made on the row's own grid, which a newer analysis may not give again.
    cut_from = row.id if _is_described(row.id) else song_id
    return song_id, {
        tile.sound: commands.run(
            cut_tasks.remake_tile,
            path,
            cut_from if tile.is_cut else song_id,
            msgspec.to_builtins(tile),
        )
        for tile in _damaged(row)
    }


def _damaged(row: JamSong) -> list[Tile]:
    return [tile for tile in row.tiles if not (_sounds(tile) and _is_described(tile.song_id))]


def _sounds(tile: Tile) -> bool:
    with suppress(Unavailable):
        return bool(load_sound(tile.sound))
    return False


def _is_described(song_id: str) -> bool:
    with suppress(Unavailable):
        return bool(load_facts(song_id))
    return False
