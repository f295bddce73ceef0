"""tuimix remix: a song with its stems turned up or down."""

import argparse
import math
import re

from tuimix.cli import writing
from tuimix.cli.stems import add_source_options, chosen_recipe, separated
from tuimix.music import STEMS

LOUDEST_DB = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("song", type=writing.place, metavar="SONG")
    parser.add_argument(
        "--out", type=writing.place, required=True, metavar="FILE", help="a .wav or .flac file"
    )
    for stem in STEMS:
        parser.add_argument(
            f"--{stem}", type=_gain, default=1.0, metavar="DB", help=f"mute, or up to +{LOUDEST_DB}"
        )
    add_source_options(parser, threshold=True)
    writing.add_format_options(parser, default=None)
    writing.add_overwrite_option(parser)


def parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    """Argparse would take the value of `--vocals -inf` or `--bass -6dB` for an option."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1][2:] in STEMS and re.match(r"-(inf|[\d.])", word, re.IGNORECASE):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return parser.parse_args(joined)


def _gain(text: str) -> float:
    try:
        decibels = -math.inf if text == "mute" else float(text.lower().removesuffix("db"))
    except ValueError:
        decibels = math.nan
    if not decibels <= LOUDEST_DB:
        raise argparse.ArgumentTypeError(f"{text!r} is not `mute`, or decibels up to {LOUDEST_DB}")
    return 10 ** (decibels / 20)


def run(arguments: argparse.Namespace) -> None:
    import numpy as np

    from tuimix.analysis.stems.names import stem_of
    from tuimix.audio.decode import decode
    from tuimix.export.delivery import check_writable
    from tuimix.export.encode import peak
    from tuimix.export.whole_songs import mix_encoding, save_mix

    encoding = mix_encoding(arguments.out, arguments.format)
    recipe = chosen_recipe(arguments)
    check_writable(arguments.out.parent)
    with writing.progress_bar(arguments.song.name) as progress:
        recording = decode(arguments.song)
        mix, done = recording.audio.copy(), 0
        warnings = recording.warnings
        if any(getattr(arguments, stem) != 1 for stem in STEMS):
            threshold = arguments.threshold
            stems, notes = separated(arguments.song, recording, recipe, threshold, progress)
            gains = np.array([getattr(arguments, stem_of(n)) for n in stems.names], np.float32)
            warnings += notes
            for block in stems.blocks:
                mix[done : done + block.shape[1]] = np.tensordot(gains, block, 1)
                done += block.shape[1]
        # A loud MP3 decodes to over full scale, and only floats can give that back as it was.
        ceiling = max(1.0, peak(recording.audio))
        if ceiling > 1 and encoding == "wav24" and not arguments.format:
            encoding = "float"
        exported = save_mix(
            mix,
            recording.sample_rate,
            arguments.out,
            encoding=encoding,
            new_rate=arguments.rate,
            ceiling=ceiling if encoding == "float" else 1.0,
            title=f"{recording.title} (remix)",
            artist=recording.artist,
            on_clash="replace" if arguments.overwrite else "refuse",
        )
    writing.report(arguments.song, warnings)
    writing.report(exported.place, exported.notes)
    writing.say(exported.place)
