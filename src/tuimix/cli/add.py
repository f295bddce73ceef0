"""`tuimix add SONG ...`: analyse songs into the jam. It returns when their loops are final."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from tuimix.analysis.identify import identified
from tuimix.analysis.separators.table import improver
from tuimix.cli.main import complain
from tuimix.cli.writing import progress_bar
from tuimix.engine.commands.targets import Target
from tuimix.engine.ipc.client import Client, EngineGone
from tuimix.jam import JamSong
from tuimix.library.identities import remember_place
from tuimix.library.settings import load_settings
from tuimix.library.sources import file_hash, find_songs
from tuimix.music import Progress, Recipe, Song
from tuimix.problems import Problem
from tuimix.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("songs", nargs="+", metavar="SONG", help="a song, or a folder of songs")
    parser.add_argument("--jam", metavar="NAME", help="the jam to add to (default: the last)")
    parser.add_argument(
        "--output", metavar="device|none", help="the sound card, a device's name, or no sound"
    )
    parser.add_argument(
        "--sections",
        action=argparse.BooleanOptionalAction,
        help="the song's sections (the default), or the short loops that `extract` gives",
    )


def run(arguments: argparse.Namespace) -> int:
    settings = load_settings()
    for mistake in settings.problems:
        complain(mistake)
    if arguments.sections is not None:
        settings = replace(settings, sections=arguments.sections)
    paths = find_songs(arguments.songs, complain)
    if len(paths) == 1:
        file_hash(paths[0])  # A mistyped name starts no engine.
    with Client.connect(jam=arguments.jam, output=arguments.output) as client:
        for notice in client.notices:
            complain(notice)
        adder, good = _Adder(client, settings.jam_recipe(improves=bool(improver()))), paths
        if len(paths) > 1:
            good = [path for path in good if _succeeds(adder.add_draft, path)]
        good = [path for path in good if _succeeds(adder.add_final, path)]
    return 0 if good == paths else 1


def _succeeds(step: Callable[[Path], None], path: Path) -> bool:
    """One bad file must not stop the rest."""
    try:
        step(path)
    except EngineGone:
        raise
    except Problem as problem:
        complain(problem)
        return False
    return True


class _Adder:
    """Its songs go to the jam that was open as it began, whatever is opened meanwhile."""

    def __init__(self, client: Client, recipe: Recipe) -> None:
        self._client, self._recipe, self._jam = client, recipe, client.state.name
        # By source id. One of these that the jam lacks was removed by a player, and stays away.
        self._joined: set[str] = set()
        self._done: set[Path] = set()

    def add_draft(self, path: Path) -> None:
        """A song that needs no draft gets its final loops now, so as to keep its place."""
        from tuimix.analysis.extract import analyse_draft

        row = self._client.jam(self._jam).song(identified(path).source_id)
        if row and not row.partial:
            return
        with progress_bar(path.name) as progress:
            draft = analyse_draft(path, self._recipe, progress)
        if draft:
            self._join(draft)
        else:
            self.add_final(path)
            self._done.add(path)

    def add_final(self, path: Path) -> None:
        from tuimix.analysis.extract import analyse_for_jam

        row = self._client.jam(self._jam).song(source := identified(path).source_id)
        if path in self._done or (row is None and source in self._joined):
            return
        with progress_bar(path.name) as progress:
            if row and row.is_whole:
                line, warnings = self._meet_again(row, path, progress), tuple[str, ...]()
            else:
                on_draft = None if source in self._joined else self._join
                song = analyse_for_jam(path, self._recipe, progress, on_draft)
                line, warnings = self._join(song), song.warnings
        for warning in warnings:
            complain(warning)
        for number, each in enumerate(self._client.jam(self._jam).songs, 1):
            if each.source_id == source:
                labels = ", ".join(tile.label for tile in each.tiles)
                print(printable(line or f"{number} {each.title}, {each.bpm:.1f} BPM: {labels}"))

    def _meet_again(self, row: JamSong, path: Path, progress: Progress) -> str:
        from tuimix.jobs.repair import repair
        from tuimix.jobs.runner import Runner
        from tuimix.jobs.song_commands import SongCommands

        remember_place(row.source_id, path)
        commands = SongCommands(lambda ask: ask(self._client), Runner(progress), complain)
        return repair(commands, Target.of(self._jam, row)) or f"{row.title} is in the jam already."

    def _join(self, song: Song) -> str:
        is_new = song.source_id not in self._joined
        line = self._client.add_song(song.id, if_absent=is_new, jam=self._jam)
        self._joined.add(song.source_id)
        return line
