"""`tuimix render`: write the jam as it stands, its timeline or a take, faster than real time."""

import argparse

from tuimix.cli.writing import add_overwrite_option, number_from, place, report, say
from tuimix.engine.ipc.client import current_state
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.export.delivery import OnClash
from tuimix.export.formats import MIX_ENCODINGS, SAMPLE_FORMATS, AudioFormat
from tuimix.export.packs import Exported
from tuimix.export.timeline import export_timeline, frames_of, mastered, track_paths, write_renders
from tuimix.export.whole_songs import mix_encoding
from tuimix.problems import Problem, UsageProblem


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--bars", type=number_from(1, 10**6, int), metavar="N", help="the loops that are on"
    )
    what.add_argument("--timeline", action="store_true", help="the timeline, from start to end")
    what.add_argument("--take", metavar="NAME|last", help="a recorded performance, played again")
    parser.add_argument(
        "--tracks", action="store_true", help="with --take or --timeline: a file for each loop"
    )
    suffixes = " ".join(dict.fromkeys(each.suffix for each in SAMPLE_FORMATS.values()))
    parser.add_argument(
        "--out", type=place, required=True, help=f"a file ({suffixes}), or with --tracks a folder"
    )
    parser.add_argument(
        "--format", choices=MIX_ENCODINGS, help="default: as the file is named; float for tracks"
    )
    parser.add_argument(
        "--loudness", type=number_from(-40, -6, float), metavar="LUFS", help="such as -14"
    )
    add_overwrite_option(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.tracks and arguments.bars:
        raise UsageProblem("--tracks goes with --take or --timeline. See `tuimix render --help`.")
    if arguments.tracks and arguments.loudness:
        raise UsageProblem("--loudness is for a mix, and tracks keep their balance. Leave one out.")
    if arguments.tracks:
        # A track has not been through the limiter, and only float can pass full scale.
        audio_format = AudioFormat(arguments.format or "float")
    else:
        audio_format = AudioFormat(mix_encoding(arguments.out, arguments.format))
    render = _render_jam if arguments.take is None else _render_take
    done = render(arguments, audio_format, "replace" if arguments.overwrite else "refuse")
    report(arguments.out, done.notes)
    for path in done.files:
        say(path)


def _render_jam(
    arguments: argparse.Namespace, audio_format: AudioFormat, on_clash: OnClash
) -> Exported:
    from tuimix.engine.playback import offline

    state, out = current_state(), arguments.out
    jam = state.jam
    if not jam.songs:
        raise Problem(f"The jam {state.name} has no songs. Add one with `tuimix add SONG`.")
    if arguments.timeline:
        return export_timeline(
            jam,
            out,
            audio_format,
            offline,
            tracks=arguments.tracks,
            lufs=arguments.loudness,
            on_clash=on_clash,
        )
    frames = frames_of(jam, arguments.bars, SAMPLE_RATE)
    files = {
        out: mastered(
            offline.render_jam(jam, frames, SAMPLE_RATE), frames, SAMPLE_RATE, arguments.loudness
        )
    }
    done = write_renders(files, frames, SAMPLE_RATE, audio_format.encoding, on_clash)
    if not jam.audible():
        report(out, ["it is silent, as no loop is on. Try `tuimix send toggle 1 1`."])
    return done


def _render_take(
    arguments: argparse.Namespace, audio_format: AudioFormat, on_clash: OnClash
) -> Exported:
    from tuimix.engine.recording.take import load_take

    take = load_take(arguments.take)
    files = {
        arguments.out: mastered(take.render(), take.frames, take.sample_rate, arguments.loudness)
    }
    if arguments.tracks:
        paths = track_paths(arguments.out, dict(sorted(take.lanes.items())), audio_format)
        files = {path: take.render(lane) for path, lane in paths.items()}
    return write_renders(files, take.frames, take.sample_rate, audio_format.encoding, on_clash)
