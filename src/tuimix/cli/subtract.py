"""`tuimix subtract`: a mix with a loop taken out, wherever it plays."""

import argparse

from tuimix.cli import writing
from tuimix.problems import Problem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mix", type=writing.place, metavar="MIX")
    parser.add_argument("loop", type=writing.place, metavar="LOOP", help="at the mix's tempo")
    parser.add_argument(
        "--out", type=writing.place, required=True, metavar="FILE", help="a .wav or .flac file"
    )
    writing.add_overwrite_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from tuimix.analysis.editing.subtraction import subtract_everywhere
    from tuimix.audio.decode import decode
    from tuimix.audio.resample import resample
    from tuimix.export.delivery import check_writable
    from tuimix.export.whole_songs import mix_encoding, save_mix

    mix_encoding(arguments.out, None)
    check_writable(arguments.out.parent)
    mix, loop = decode(arguments.mix), decode(arguments.loop)
    known = resample(loop.audio, loop.sample_rate, mix.sample_rate)
    rest, times = subtract_everywhere(mix.audio, known, mix.sample_rate)
    if not times:
        raise Problem(
            f"{arguments.loop}: this loop isn't heard in {arguments.mix}. "
            "Use one from the same song, at the same tempo and pitch."
        )
    exported = save_mix(
        rest,
        mix.sample_rate,
        arguments.out,
        title=mix.title,
        artist=mix.artist,
        on_clash="replace" if arguments.overwrite else "refuse",
    )
    writing.report(arguments.mix, mix.warnings)
    writing.report(arguments.loop, loop.warnings)
    writing.report(exported.place, exported.notes)
    writing.say(f"Took the loop out at {', '.join(f'{time:.2f}' for time in times)} s.")
    writing.say(exported.place)
