"""tuimix extract: the loops of a song, or of a whole crate, as audio files."""

import argparse
import os
from dataclasses import replace

from tuimix.analysis.separators.table import best
from tuimix.cli import writing
from tuimix.cli.extraction import ExtractionRun
from tuimix.cli.main import complain
from tuimix.cli.stems import add_source_options, chosen_recipe
from tuimix.export.formats import AudioFormat
from tuimix.music import (
    BAR_COUNTS,
    BEATS_PER_BAR,
    LOOP_COUNTS,
    METHODS,
    METRES,
    MOST_CUT_BARS,
    SONG_TEMPI,
    Recipe,
)
from tuimix.problems import UsageProblem

_OTHER_LENGTHS = [str(n) for n in range(1, MOST_CUT_BARS + 1) if n not in BAR_COUNTS]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Given several songs or a folder, it makes a folder for each song under --out."
    add, number = parser.add_argument, writing.number_from
    add("songs", nargs="+", type=writing.place, metavar="SONG|FOLDER")
    add("--out", type=writing.place, required=True, metavar="DIR")
    add(
        "--loops",
        type=number(LOOP_COUNTS[0], LOOP_COUNTS[-1], int),
        metavar=f"{LOOP_COUNTS[0]}..{LOOP_COUNTS[-1]}",
        help="how many loops (default: as many as the song holds)",
    )
    add(
        "--bars",
        type=_length,
        choices=[*map(str, BAR_COUNTS), "auto", *_OTHER_LENGTHS],
        metavar="1|2|4|8|auto",
        help=f"each loop's length (default: 2); with --at-bar, any up to {MOST_CUT_BARS}",
    )
    add(
        "--at-bar",
        type=number(1, 9999, int),
        metavar="N",
        help="only the parts of the bars from this one; bar 1 starts at the first downbeat",
    )
    add(
        "--sections",
        action="store_true",
        help="the song's sections and their loops, in place of --loops and --bars",
    )
    add(
        "--method",
        choices=METHODS,
        help="the best of all methods (default); Tucker decomposition, helped by the stems; "
        "or the Unmixer paper's method as it was published",
    )
    add("--bpm", type=number(*SONG_TEMPI), metavar="X", help="the tempo, if you know it")
    add("--downbeat", type=number(0, 7200), metavar="SECONDS", help="where any one bar starts")
    metre = parser.add_mutually_exclusive_group().add_argument
    metre("--metre", choices=METRES, metavar="7/8", help=f"if you know it: {' '.join(METRES)}")
    metre("--beats-per-bar", type=int, choices=BEATS_PER_BAR, help="the metre, in quarter notes")
    add_source_options(parser, threshold=False)
    add("--no-cache", action="store_true", help="analyse the song again")
    writing.add_format_options(parser)
    writing.add_overwrite_option(parser)
    add(
        "--jobs",
        type=number(1, 256, int),
        metavar="N",
        help="how many songs at once (default: one for each core, up to 4)",
    )


def _length(word: str) -> str:
    """argparse would list every number."""
    if word not in (*map(str, BAR_COUNTS), "auto", *_OTHER_LENGTHS):
        advice = f"Use 1, 2, 4, 8 or auto; with --at-bar, 1 to {MOST_CUT_BARS}"
        raise argparse.ArgumentTypeError(f"{word!r} is no length. {advice}")
    return word


def run(arguments: argparse.Namespace) -> int | None:
    from tuimix.export.delivery import check_writable
    from tuimix.library.sources import find_songs

    extraction = ExtractionRun(
        _recipe(arguments),
        AudioFormat(arguments.format, arguments.rate),
        use_cache=not arguments.no_cache,
        overwrite=arguments.overwrite,
        at_bars=arguments.at_bar and (arguments.at_bar, int(arguments.bars or 2)),
    )
    songs = find_songs(arguments.songs, complain)
    check_writable(arguments.out)
    if len(arguments.songs) > 1 or songs != arguments.songs:
        from tuimix.cli.crate import extract_crate

        # A slow separator takes every core by itself, and gigabytes.
        is_slow = any(best(song, extraction.recipe).is_slow for song in songs)
        jobs = arguments.jobs or (1 if is_slow else min(4, os.cpu_count() or 1))
        return extract_crate(songs, arguments.songs, arguments.out, extraction, jobs)
    with writing.progress_bar(songs[0].name) as progress:
        outcome = extraction.run(songs[0], arguments.out, progress)
    writing.report(songs[0], outcome.notes)
    writing.say(outcome.summary)
    for path in outcome.files:
        writing.say(f"  {path}")
    return None


def _recipe(arguments: argparse.Namespace) -> Recipe:
    names = ("loops", "method", "bpm", "downbeat", "beats_per_bar")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.at_bar:
        _check_at_bar(arguments)
    elif arguments.bars in _OTHER_LENGTHS:
        raise UsageProblem(f"--bars {arguments.bars} needs --at-bar. Otherwise use 1, 2, 4 or 8.")
    elif arguments.bars:
        given["bars"] = None if arguments.bars == "auto" else int(arguments.bars)
    # A cut draws on the loops of the song's sections, as it does in the interface.
    if arguments.sections or arguments.at_bar:
        if clash := next((name for name in ("loops", "bars") if name in given), None):
            raise UsageProblem(f"--sections chooses the loops and their bars. Leave out --{clash}.")
        usual = Recipe()
        given = {"loops": usual.loops, "bars": usual.bars, "method": usual.method} | given
        given["sections"] = True
    recipe = replace(chosen_recipe(arguments), **given)
    return recipe.in_metre(METRES[arguments.metre]) if arguments.metre else recipe


def _check_at_bar(arguments: argparse.Namespace) -> None:
    for name in ("loops", "sections", "method"):
        if getattr(arguments, name):
            raise UsageProblem(f"--at-bar gives every part of its bars. Leave out --{name}.")
    if arguments.bars == "auto":
        raise UsageProblem(f"--at-bar needs a length. Give --bars from 1 to {MOST_CUT_BARS}.")
