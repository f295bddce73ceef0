"""The commands of `tuimix send` that need the analysis. They return when their work is done."""

from contextlib import nullcontext
from importlib import import_module
from typing import Any

from tuimix.analysis.demucs.installation import required
from tuimix.analysis.grid.corrections import correct_grid
from tuimix.cli.main import complain
from tuimix.cli.writing import progress_bar
from tuimix.engine.commands.edits import song_at, tile_at
from tuimix.engine.commands.song_actions import FIX_VALUES
from tuimix.engine.ipc.client import Client
from tuimix.music import Progress
from tuimix.tui.jobs.song_commands import SongCommands
from tuimix.tui.state.memory import recall


def carry_out(client: Client, name: str, number: int, *values: Any) -> str:
    jam = client.state.jam
    song = song_at(jam, number)

    def run(
        task: str,
        arguments: dict[str, Any],
        on_draft: None = None,
        progress: Progress | None = None,
    ) -> Any:
        module, function = task.split(":")
        with nullcontext(progress) if progress else progress_bar(song.title) as tell:
            return getattr(import_module(module), function)(**arguments, progress=tell)

    commands = SongCommands(lambda request: request(client), run, recall().places)
    command: list[Any] = [name, *values]
    match command:
        case "alternative", loop:
            return commands.alternative(song, tile_at(jam, number, loop))
        case "subtract", loop, other_song, other_loop:
            other = tile_at(jam, other_song, other_loop)
            return commands.subtract(song, tile_at(jam, number, loop), other)
        case "split", loop, into:
            return commands.split(song, tile_at(jam, number, loop), into)
        case "shift" | "resize" | "first-beat", loop, value:
            return commands.recut(song, tile_at(jam, number, loop), name, value)
        case ("improve",):
            required()
            with progress_bar(song.title) as progress:
                return commands.improve(song, progress)
        case ("remix",):
            return commands.open(song, *commands.separate(song), play=True)
        case "loop-bars", bar, bars:
            return commands.loop_bars(song, commands.span(song, bar, bars))
        case "cut", bar, bars, what:
            return commands.cut(song, commands.span(song, bar, bars), what)
        case "cut-section", which, what:
            return commands.cut_section(song, which, what)
    fix: tuple[Any, ...] = (FIX_VALUES[name], *values) if name in FIX_VALUES else values
    for warning in commands.extract(song, lambda stored: correct_grid(stored, *fix), is_fix=True):
        complain(warning)
    song = client.refresh().jam.song(song.source_id) or song
    return f"{song.title}: {round(song.bpm, 2):g} BPM in {song.metre.name}."
