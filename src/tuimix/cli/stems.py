"""tuimix stems: a song's vocals, drums, bass and other, as four files."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tuimix.cli import writing
from tuimix.cli.main import complain
from tuimix.music import STEMS, Audio, Progress, Recipe
from tuimix.problems import Problem

if TYPE_CHECKING:
    from tuimix.audio.decode import Recording

_READY_BLOCK = 1 << 19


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
    if threshold:
        parser.add_argument(
            "--threshold",
            type=writing.number_from(0, 1),
            metavar="0..1",
            help="binary masks: a bin goes whole to its stem if the model is surer of it than this",
        )


def chosen_recipe(arguments: argparse.Namespace) -> Recipe:
    """The recipe in the user's settings, with --stems or --model laid over it."""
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
    return settings.recipe()


def blocks_of(
    song: Path, recording: "Recording", recipe: Recipe, threshold: float | None, progress: Progress
) -> Iterator[Audio]:
    """Consecutive stretches of the song, each as its four stems."""
    from tuimix.analysis.stems import ready_stems, stem_blocks
    from tuimix.audio.stem_mix import stem_excerpts

    audio, rate = recording.audio, recording.sample_rate
    if ready := ready_stems(song, recipe, rate, len(audio), progress=progress):
        stems = [ready[name] for name in STEMS]
        blocks: Iterator[Audio] = (
            stem_excerpts(stems, start, min(_READY_BLOCK, len(audio) - start), threshold)
            for start in range(0, len(audio), _READY_BLOCK)
        )
    else:
        blocks = stem_blocks(audio, rate, model=recipe.model, threshold=threshold)
    done = 0
    for block in blocks:
        done += block.shape[1]
        progress("separating", done / len(audio))
        yield block


def run(arguments: argparse.Namespace) -> None:
    from tuimix.audio.decode import decode
    from tuimix.export.whole_songs import save_stems

    recipe = chosen_recipe(arguments)
    with writing.progress_bar(arguments.song.name) as progress:
        recording = decode(arguments.song)
        exported = save_stems(
            blocks_of(arguments.song, recording, recipe, arguments.threshold, progress),
            len(recording.audio),
            recording.sample_rate,
            arguments.out,
            title=recording.title,
            artist=recording.artist,
            on_clash="replace" if arguments.overwrite else "refuse",
        )
    writing.report(arguments.song, recording.warnings)
    for path in exported.files:
        writing.say(path)
