"""`tuimix slice`: a file for each hit, and an instrument that plays them again."""

import argparse

from tuimix.cli import writing
from tuimix.export.formats import AudioFormat
from tuimix.music import DRUM_KINDS, SONG_TEMPI, Metre
from tuimix.problems import Problem
from tuimix.text import counted

# The tempo of a MIDI file that has no other.
_USUAL_BPM = 120.0
_MOST_SLICES = 10_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It also writes slices.json, an SFZ instrument and a MIDI file."
    parser.add_argument("loop", type=writing.place, metavar="LOOP", help="any audio file")
    parser.add_argument("--out", type=writing.place, required=True, metavar="DIR")
    how, count = parser.add_mutually_exclusive_group(), writing.number_from(1, _MOST_SLICES, int)
    how.add_argument("--most", type=count, metavar="N", help="cut only at the N strongest hits")
    how.add_argument("--even", type=count, metavar="N", help="cut into N equal slices")
    how.add_argument("--hits", action="store_true", help="cut at its hits, not at its markers")
    parser.add_argument(
        "--names", choices=("drums", "notes"), help="what to call the slices (default: by ear)"
    )
    parser.add_argument(
        "--bpm",
        type=writing.number_from(*SONG_TEMPI),
        help=f"the MIDI file's tempo (default: the file's own, or {_USUAL_BPM:g})",
    )
    writing.add_format_options(parser)
    writing.add_overwrite_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from tuimix.analysis.samples.reading import kind_of, read_sample
    from tuimix.audio.decode import SILENCE, decode
    from tuimix.audio.file_names import stated_in_name
    from tuimix.audio.resample import resample
    from tuimix.audio.slicing import slice_at_hits, slice_at_marks, slice_evenly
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
        sample = read_sample(path, loop)
        kind = sample.kind if sample else kind_of(path, loop)
        drums = arguments.names == "drums" if arguments.names else kind in (*DRUM_KINDS, "mix")
        markers = [cue * rate // loop.sample_rate for cue in loop.marks.slice_starts]
        if arguments.even:
            slices = slice_evenly(audio, rate, arguments.even, drums=drums)
        elif markers and not (arguments.hits or arguments.most):
            slices = slice_at_marks(audio, rate, markers[:_MOST_SLICES], drums=drums)
        else:
            slices = slice_at_hits(audio, rate, drums=drums, most=arguments.most)
        if sample and sample.bpm and sample.sure and not arguments.bpm:
            bpm, metre = sample.bpm, sample.metre
        else:
            stated = loop.marks.bpm or stated_in_name(path).bpm or loop.tagged.bpm
            bpm, metre = arguments.bpm or stated or _USUAL_BPM, Metre(4)
        exported = write_slices(
            SlicedSound(audio, rate, slices, loop.title, bpm, metre),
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
