"""`tuimix slice`: a file for each hit, and an instrument that plays them again."""

import argparse

from tuimix.cli import writing
from tuimix.export.formats import AudioFormat
from tuimix.music import SONG_TEMPI, Audio, Metre
from tuimix.problems import Problem
from tuimix.text import counted

# The tempo of a MIDI file that has no other.
_USUAL_BPM = 120.0
_MOST_SLICES = 10_000
# Whether a sound is drums is judged by its loudest stretch of this length.
_JUDGED_SECONDS = 6


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It also writes slices.json, an SFZ instrument and a MIDI file."
    parser.add_argument("loop", type=writing.place, metavar="LOOP", help="any audio file")
    parser.add_argument("--out", type=writing.place, required=True, metavar="DIR")
    how, count = parser.add_mutually_exclusive_group(), writing.number_from(1, _MOST_SLICES, int)
    how.add_argument("--most", type=count, metavar="N", help="cut only at the N strongest hits")
    how.add_argument("--even", type=count, metavar="N", help="cut into N equal slices")
    parser.add_argument(
        "--names", choices=("drums", "notes"), help="what to call the slices (default: by ear)"
    )
    parser.add_argument(
        "--bpm",
        type=writing.number_from(*SONG_TEMPI),
        help=f"the MIDI file's tempo (default: from the tags or name, or {_USUAL_BPM:g})",
    )
    writing.add_format_options(parser)
    writing.add_overwrite_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from tuimix.audio.decode import SILENCE, decode
    from tuimix.audio.resample import resample
    from tuimix.audio.slicing import slice_at_hits, slice_evenly
    from tuimix.audio.tags import stated_in_name
    from tuimix.export.delivery import check_writable
    from tuimix.export.encode import peak
    from tuimix.export.slices import SlicedSound, write_slices

    path = arguments.loop
    check_writable(arguments.out)
    with writing.progress_bar(path.name) as progress:
        loop = decode(path, must_sound=False)
        rate = arguments.rate or loop.sample_rate
        if peak(audio := resample(loop.audio, loop.sample_rate, rate)) <= SILENCE:
            raise Problem(f"{path}: it is silent, so there is nothing to slice. Use another file.")
        drums = arguments.names == "drums" if arguments.names else _is_drums(audio, rate)
        if arguments.even:
            slices = slice_evenly(audio, rate, arguments.even, drums=drums)
        else:
            slices = slice_at_hits(audio, rate, drums=drums, most=arguments.most)
        bpm = arguments.bpm or loop.tagged.bpm or stated_in_name(path).bpm or _USUAL_BPM
        exported = write_slices(
            SlicedSound(audio, rate, slices, loop.title, bpm, Metre(4)),
            arguments.out,
            AudioFormat(arguments.format),
            "replace" if arguments.overwrite else "number",
            progress,
        )
    writing.report(path, loop.warnings)
    writing.report(exported.place, exported.notes)
    writing.say(f"{counted(len(slices), 'slice')}, played again by the MIDI file at {bpm:g} BPM:")
    for file in exported.files:
        writing.say(file)


def _is_drums(audio: Audio, sample_rate: int) -> bool:
    import numpy as np

    from tuimix.analysis.describe.loop import stem_shares_of

    frames = _JUDGED_SECONDS * sample_rate
    firsts = range(0, max(len(audio) - frames, 0) + 1, frames)
    loudest = max((audio[first : first + frames] for first in firsts), key=np.linalg.norm)
    shares = stem_shares_of(np.resize(loudest, (frames, 2)), sample_rate)
    return max(shares, key=lambda stem: shares[stem]) == "drums"
