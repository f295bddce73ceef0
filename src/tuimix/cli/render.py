"""`tuimix render`: write the jam as it stands, its timeline or a take, faster than real time."""

import argparse
from pathlib import Path

from tuimix.cli.main import complain
from tuimix.engine.client import current_state
from tuimix.engine.protocol import SAMPLE_RATE
from tuimix.problems import Problem, UsageProblem
from tuimix.text import printable

_LONGEST_SECONDS = 4 * 3600


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--bars", type=int, metavar="N", help="so many bars of the loops that are on")
    what.add_argument("--timeline", action="store_true", help="the timeline, from start to end")
    what.add_argument("--take", metavar="NAME|last", help="a recorded performance, played again")
    parser.add_argument("--tracks", action="store_true", help="with --take: a file for each loop")
    parser.add_argument(
        "--out", type=Path, required=True, help="a .wav or .flac file, or with --tracks a folder"
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.tracks and arguments.take is None:
        raise UsageProblem("--tracks goes with --take. See `tuimix render --help`.")
    if arguments.bars is not None and arguments.bars < 1:
        raise UsageProblem("--bars must be 1 or more. See `tuimix render --help`.")
    written = _render_jam(arguments) if arguments.take is None else _render_take(arguments)
    for path in written:
        print(printable(path))


def _render_jam(arguments: argparse.Namespace) -> list[Path]:
    from tuimix.engine.offline import beats_to_frames, render_jam

    state = current_state()
    jam = state.jam
    if not jam.songs:
        raise Problem(f"The jam {state.name} has no songs. Add one with `tuimix add SONG`.")
    if arguments.timeline and not jam.timeline:
        raise Problem("The timeline is empty. Set it with `tuimix send arrange 1:8 2:16`.")
    bars = arguments.bars or sum(step.bars for step in jam.timeline)
    if bars * jam.beats_per_bar > _LONGEST_SECONDS * jam.bpm / 60:
        raise Problem(f"{arguments.out}: {bars} bars last over four hours. Ask for fewer.")
    frames = beats_to_frames(jam, bars * jam.beats_per_bar, SAMPLE_RATE)
    blocks = render_jam(jam, frames, SAMPLE_RATE, timeline=arguments.timeline)
    written = write_blocks(arguments.out, blocks, SAMPLE_RATE)
    if not arguments.timeline and not jam.audible():
        complain(f"{written} is silent, as no loop is on. Try `tuimix send toggle 1 1`.")
    return [written]


def _render_take(arguments: argparse.Namespace) -> list[Path]:
    from tuimix.engine.take import load_take

    take = load_take(arguments.take)
    if not arguments.tracks:
        return [write_blocks(arguments.out, take.render(), take.sample_rate)]
    return []
