"""tuimix stems: a song's vocals, drums, bass and other, as four files."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from tuimix.cli import writing
from tuimix.cli.main import complain
from tuimix.music import Recipe
from tuimix.problems import Problem

if TYPE_CHECKING:
    from tuimix.analysis.demucs.installation import Installation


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
    if threshold:
        parser.add_argument(
            "--threshold",
            type=writing.number_from(0, 1),
            metavar="0..1",
            help="binary masks: a bin goes whole to its stem if the model is surer of it than this",
        )


def chosen_recipe(arguments: argparse.Namespace) -> Recipe:
    """The recipe in the user's settings, with --stems, --model or --demucs laid over it."""
    from tuimix.library.settings import load_settings

    settings = load_settings()
    for problem in settings.problems:
        complain(problem)
    if arguments.stems:
        if not arguments.stems.is_dir():
            raise Problem(f"{arguments.stems}: no such folder. Name the one that holds the stems.")
        return replace(settings.recipe(), stems=str(arguments.stems.absolute()), demucs=None)
    if arguments.model:
        from tuimix.analysis.stems.model import load_model

        load_model(arguments.model)
        return replace(settings.recipe(), model=str(arguments.model.absolute()), demucs=None)
    return replace(settings.recipe(), demucs=None) if arguments.demucs else settings.recipe()


def chosen_demucs(arguments: argparse.Namespace) -> "Installation | None":
    from tuimix.analysis.demucs.installation import required

    return required() if arguments.demucs else None


def run(arguments: argparse.Namespace) -> None:
    from tuimix.analysis.stems.blocks import blocks_of
    from tuimix.audio.decode import decode
    from tuimix.export.delivery import check_writable
    from tuimix.export.whole_songs import save_stems

    recipe, demucs = chosen_recipe(arguments), chosen_demucs(arguments)
    check_writable(arguments.out)
    with writing.progress_bar(arguments.song.name) as progress:
        recording = decode(arguments.song)
        stems = blocks_of(arguments.song, recording, recipe, demucs, arguments.threshold, progress)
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
    writing.report(arguments.song, recording.warnings + stems.warnings)
    for path in exported.files:
        writing.say(path)
