"""`tuimix render`: write the jam as it stands, its timeline or a take, faster than real time."""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path

from tuimix.cli.writing import add_overwrite_option, number_from, place, report, say
from tuimix.engine.ipc.client import current_state
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.export.delivery import deliver
from tuimix.export.formats import ENCODINGS, AudioFormat
from tuimix.export.names import safe_name
from tuimix.music import Audio
from tuimix.problems import Problem, UsageProblem

_LONGEST_SECONDS = 4 * 3600


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--bars", type=number_from(1, 10**6, int), metavar="N", help="the loops that are on"
    )
    what.add_argument("--timeline", action="store_true", help="the timeline, from start to end")
    what.add_argument("--take", metavar="NAME|last", help="a recorded performance, played again")
    parser.add_argument("--tracks", action="store_true", help="with --take: a file for each loop")
    parser.add_argument(
        "--out", type=place, required=True, help="a .wav or .flac file, or with --tracks a folder"
    )
    parser.add_argument("--format", choices=ENCODINGS, help="default: 24 bits; float for tracks")
    add_overwrite_option(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.take is not None:
        _render_take(arguments)
    elif arguments.tracks:
        raise UsageProblem("--tracks goes with --take. See `tuimix render --help`.")
    else:
        _render_jam(arguments)


def _render_jam(arguments: argparse.Namespace) -> None:
    from tuimix.engine.playback.offline import beats_to_frames, render_jam

    state, out = current_state(), arguments.out
    jam = state.jam
    if not jam.songs:
        raise Problem(f"The jam {state.name} has no songs. Add one with `tuimix add SONG`.")
    if arguments.timeline and not jam.timeline:
        raise Problem("The timeline is empty. Set it with `tuimix send arrange 1:8 2:16`.")
    bars = arguments.bars or sum(step.bars for step in jam.timeline)
    frames = beats_to_frames(jam, bars * jam.beats_per_bar, SAMPLE_RATE)
    if frames > _LONGEST_SECONDS * SAMPLE_RATE:
        raise Problem(f"{out}: {bars} bars last over four hours. Ask for fewer.")
    blocks = render_jam(jam, frames, SAMPLE_RATE, timeline=arguments.timeline)
    _write(arguments, {out: blocks}, frames, SAMPLE_RATE, arguments.format)
    if not arguments.timeline and not jam.audible():
        report(out, ["it is silent, as no loop is on. Try `tuimix send toggle 1 1`."])


def _render_take(arguments: argparse.Namespace) -> None:
    from tuimix.engine.recording.take import load_take

    take, encoding = load_take(arguments.take), arguments.format
    files = {arguments.out: take.render()}
    if arguments.tracks:
        # A track has not been through the limiter, and only float can pass full scale.
        encoding = encoding or "float"
        suffix = AudioFormat(encoding).suffix
        files = {
            arguments.out / f"{number:02}_{safe_name(name)}{suffix}": take.render(lane)
            for number, (lane, name) in enumerate(sorted(take.lanes.items()), 1)
        }
        if not files:
            raise Problem(f"{arguments.take}: no loop plays in this take. Choose another.")
    _write(arguments, files, take.frames, take.sample_rate, encoding)


def _write(
    arguments: argparse.Namespace,
    files: Mapping[Path, Iterable[Audio]],
    frames: int,
    sample_rate: int,
    encoding: str | None,
) -> None:
    """The new render gets the name that was asked for. An older file moves aside."""
    from tuimix.export.encode import open_writer
    from tuimix.export.whole_songs import mix_encoding

    first = next(iter(files))
    encoding = mix_encoding(first, encoding)
    with deliver(first.parent, "replace" if arguments.overwrite else "refuse") as delivery:
        for path, blocks in files.items():
            writer = open_writer(file := delivery.new_file(), frames, sample_rate, encoding, {})
            for block in blocks:
                writer.write(block)
            writer.finish()
            delivery.settle(file, path.name, displace=True)
    report(arguments.out, delivery.notes)
    for path in delivery.paths:
        say(path)
