"""`tuimix mashup SONG ... --out FILE`: a finished piece, and a new jam that holds it."""

import argparse
import itertools
from pathlib import Path

from tuimix.cli.writing import add_overwrite_option, number_from, place, progress_bar, report, say
from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import current_state
from tuimix.export.formats import AudioFormat
from tuimix.export.whole_songs import mix_encoding
from tuimix.jam import Jam
from tuimix.library import jams
from tuimix.library.sources import file_hash, find_songs
from tuimix.problems import Problem, UsageProblem

_LUFS, _MOST_SONGS = -14.0, 8


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "songs", nargs="+", metavar="SONG", help="with only one, the library gives the other"
    )
    parser.add_argument(
        "--out", type=place, required=True, metavar="FILE", help="a .wav, .flac, .mp3 or .opus file"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="gives another piece")
    parser.add_argument(
        "--minutes", type=number_from(0.1, 15, float), default=2.0, metavar="M", help="default 2"
    )
    parser.add_argument("--jam", metavar="NAME", help="the new jam's name (default: mashup)")
    add_overwrite_option(parser)


def run(arguments: argparse.Namespace) -> None:
    audio_format = AudioFormat(mix_encoding(arguments.out, None))
    paths, name = find_songs(arguments.songs), _free_name(arguments.jam)
    if len(paths) > _MOST_SONGS:
        raise UsageProblem(f"A mashup takes up to {_MOST_SONGS} songs. Name fewer.")
    for path in paths:
        file_hash(path)  # A mistyped name costs no analysis.
    from tuimix.engine.playback import offline
    from tuimix.export.timeline import export_timeline
    from tuimix.jobs import finding, mashup

    jam = Jam()
    for path in paths:
        jam = _with_song(jam, path)
    with progress_bar("mashup") as progress:
        if len(jam.songs) == 1:
            jam = _with_song(jam, finding.partner_for(progress, jam))
        jam, plan = mashup.arranged(progress, jam, arguments.seed, arguments.minutes)
        done = export_timeline(
            jam,
            arguments.out,
            audio_format,
            offline,
            lufs=_LUFS,
            on_clash="replace" if arguments.overwrite else "refuse",
            progress=progress,
        )
    jams.save_copy(name := name if arguments.jam else _free_name(None), jam)
    report(arguments.out, done.notes)
    for line in (*plan, f"It is the jam {name}, to open and change.", *done.files):
        say(line)


def _with_song(jam: Jam, path: Path) -> Jam:
    from tuimix.analysis.extract import analyse_for_jam
    from tuimix.engine.commands.rows import with_new_song
    from tuimix.jobs.scan_tasks import library_recipe

    with progress_bar(path.name) as progress:
        song = analyse_for_jam(path, library_recipe(), progress)
    return jam if jam.song(song.source_id) else with_new_song(jam, song)


def _free_name(wanted: str | None) -> str:
    playing = current_state().name if address.running_pid() else None

    def is_free(name: str) -> bool:
        return name != playing and not jams.jam_path(name).exists()

    if wanted is not None and not is_free(wanted):
        raise Problem(f"There is a jam named {wanted} already. Give --jam another name.")
    numbered = (f"mashup-{number}" for number in itertools.count(2))
    return wanted or next(filter(is_free, itertools.chain(["mashup"], numbered)))
