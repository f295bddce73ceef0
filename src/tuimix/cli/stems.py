"""tuimix stems: a song's vocals, drums, bass and other, as four files."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tuimix.analysis.separators.table import SEPARATORS, best, with_fallback
from tuimix.cli import writing
from tuimix.cli.main import complain
from tuimix.music import Progress, Recipe
from tuimix.problems import Problem

if TYPE_CHECKING:
    from tuimix.analysis.separators.separator import StemBlocks
    from tuimix.audio.decode import Recording


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("song", type=writing.place, metavar="SONG")
    parser.add_argument("--out", type=writing.place, required=True, metavar="DIR")
    add_source_options(parser, threshold=True)
    writing.add_overwrite_option(parser)


def add_source_options(parser: argparse.ArgumentParser, *, threshold: bool) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--stems", type=writing.place, metavar="DIR", help="use the ready stems in this folder"
    )
    source.add_argument(
        "--model", type=writing.place, metavar="FILE.onnx", help="use another stem model"
    )
    source.add_argument(
        "--demucs", action="store_true", help="use HT Demucs, after `tuimix demucs setup`"
    )
    source.add_argument(
        "--separator",
        choices=[row.name for row in SEPARATORS],
        help="where stems come from (default: the first of these that is set up)",
    )
    if threshold:
        parser.add_argument(
            "--threshold",
            type=writing.number_from(0, 1),
            metavar="0..1",
            help="binary masks: a bin goes whole to its stem if the model is surer of it than this",
        )


def chosen_recipe(arguments: argparse.Namespace) -> Recipe:
    """The recipe in the user's settings, with the choice of a separator laid over it."""
    from tuimix.library.settings import load_settings

    settings = load_settings()
    for problem in settings.problems:
        complain(problem)
    if arguments.stems:
        if not arguments.stems.is_dir():
            raise Problem(f"{arguments.stems}: no such folder. Name the one that holds the stems.")
        return replace(settings.recipe(), stems=str(arguments.stems.absolute()))
    if arguments.model:
        from tuimix.analysis.stems.model import load_model

        load_model(arguments.model)
        return replace(settings.recipe(), model=str(arguments.model.absolute()), separator="model")
    name = "demucs" if arguments.demucs else arguments.separator
    # Or the command would be run first, for a slow separator to improve on.
    command = settings.demucs if name in (None, "command") else None
    return replace(settings.recipe(), demucs=command, separator=name)


def separated(
    path: Path, recording: "Recording", recipe: Recipe, threshold: float | None, progress: Progress
) -> tuple["StemBlocks", tuple[str, ...]]:
    """The song's stems, and warnings. A separator that was asked for by name has no stand-in."""
    from tuimix.workers.allocator import reuse_memory

    def work(recipe: Recipe) -> tuple["StemBlocks", tuple[str, ...]]:
        with best(path, recipe).open(path, recording, recipe, progress) as separator:
            return separator.blocks(threshold, progress), separator.warnings

    reuse_memory()
    if recipe.separator:
        return work(recipe)
    (stems, warnings), notes = with_fallback(path, recipe, work)
    return stems, warnings + notes


def run(arguments: argparse.Namespace) -> None:
    from tuimix.audio.decode import decode
    from tuimix.export.delivery import check_writable
    from tuimix.export.whole_songs import save_stems

    recipe = chosen_recipe(arguments)
    check_writable(arguments.out)
    with writing.progress_bar(arguments.song.name) as progress:
        recording = decode(arguments.song)
        stems, notes = separated(arguments.song, recording, recipe, arguments.threshold, progress)
        exported = save_stems(
            stems.blocks,
            len(recording.audio),
            recording.sample_rate,
            arguments.out,
            names=stems.names,
            title=recording.title,
            artist=recording.artist,
            on_clash="replace" if arguments.overwrite else "refuse",
        )
    writing.report(arguments.song, recording.warnings + notes)
    for path in exported.files:
        writing.say(path)
