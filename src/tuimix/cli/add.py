"""`tuimix add SONG ...`: analyse songs into the jam. It returns when their loops are final."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from tuimix.analysis.demucs.installation import installed
from tuimix.cli.main import complain
from tuimix.cli.writing import progress_bar
from tuimix.engine.ipc.client import Client, EngineGone
from tuimix.library.settings import load_settings
from tuimix.library.sources import find_songs, source_id
from tuimix.music import Recipe, Song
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
    paths = find_songs(arguments.songs)
    if len(paths) == 1:
        source_id(paths[0])  # A mistyped name starts no engine.
    with Client.connect(jam=arguments.jam, output=arguments.output) as client:
        for notice in client.notices:
            complain(notice)
        adder, good = _Adder(client, settings.jam_recipe(improves=bool(installed()))), paths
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
    def __init__(self, client: Client, recipe: Recipe) -> None:
        self._client, self._recipe = client, recipe
        # By source id. One of these that the jam lacks was removed by a player, and stays away.
        self._joined: set[str] = set()
        self._done: set[Path] = set()

    def add_draft(self, path: Path) -> None:
        """A song that needs no draft gets its final loops now, so as to keep its place."""
        from tuimix.analysis.extract import analyse_draft

        if self._client.refresh().jam.song(source_id(path)):
            return
        with progress_bar(path.name) as progress:
            draft = analyse_draft(path, self._recipe, progress=progress)
        if draft:
            self._join(draft)
        else:
            self.add_final(path)
            self._done.add(path)

    def add_final(self, path: Path) -> None:
        from tuimix.analysis.extract import analyse
        from tuimix.library.songs import SongUnavailable, load_song

        row = self._client.refresh().jam.song(source := source_id(path))
        if path in self._done or (row is None and source in self._joined):
            return
        try:
            song = load_song(row.id) if row and not row.draft else None
        except SongUnavailable:
            song = None
        if song is None:
            on_draft = None if source in self._joined else self._join_quietly
            with progress_bar(path.name) as progress:
                song = analyse(path, self._recipe, progress=progress, on_draft=on_draft)
            for warning in song.warnings:
                complain(warning)
        line = self._join(song)
        for number, each in enumerate(self._client.state.jam.songs, 1):
            if each.source_id == source:
                labels = ", ".join(tile.label for tile in each.tiles)
                print(printable(line or f"{number} {each.title}, {each.bpm:.1f} BPM: {labels}"))

    def _join(self, song: Song) -> str:
        line = self._client.add_song(song.id, if_absent=song.source_id not in self._joined)
        self._joined.add(song.source_id)
        return line

    def _join_quietly(self, draft: Song) -> None:
        self._join(draft)
