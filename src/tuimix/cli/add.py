"""`tuimix add SONG ...`: analyse songs into the jam. It returns when their loops are final."""

import argparse
from pathlib import Path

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


def run(arguments: argparse.Namespace) -> int:
    settings = load_settings()
    for mistake in settings.problems:
        complain(mistake)
    paths = find_songs(arguments.songs)
    if len(paths) == 1:
        source_id(paths[0])  # A mistyped name starts no engine.
    failures = 0
    with Client.connect(jam=arguments.jam, output=arguments.output) as client:
        for notice in client.notices:
            complain(notice)
        for path in paths:
            try:
                _add(client, path, settings.recipe())
            except EngineGone:
                raise
            except Problem as problem:
                complain(problem)
                failures += 1
    return 1 if failures else 0


def _add(client: Client, path: Path, recipe: Recipe) -> None:
    from tuimix.analysis.extract import analyse
    from tuimix.library.songs import SongUnavailable, load_song

    row = client.refresh().jam.song(source_id(path))
    try:
        song = load_song(row.id) if row and not row.draft else None
    except SongUnavailable:
        song = None
    if song is None:

        def on_draft(draft: Song) -> None:
            client.add_song(draft.id)

        with progress_bar(path.name) as progress:
            song = analyse(path, recipe, progress=progress, on_draft=on_draft)
        for warning in song.warnings:
            complain(warning)
    line = client.add_song(song.id)
    for number, each in enumerate(client.state.jam.songs, 1):
        if each.source_id == song.source_id:
            labels = ", ".join(tile.label for tile in each.tiles)
            print(printable(line or f"{number} {each.title}, {each.bpm:.1f} BPM: {labels}"))
