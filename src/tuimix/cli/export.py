"""tuimix export: the jam's loops as a folder, a zip or a DAWproject."""

import argparse

from tuimix.cli import writing
from tuimix.export.formats import AudioFormat
from tuimix.export.jams import CONTAINERS, Choices, export_jam


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Unless told otherwise, it writes the selected loops, or else those that are on."
    )
    places = "|".join(f"FILE{suffix}" if suffix else "DIR" for suffix in CONTAINERS)
    parser.add_argument("--out", type=writing.place, required=True, metavar=places)
    what, number = parser.add_mutually_exclusive_group(), writing.number_from(1, 9999, int)
    what.add_argument("--playing", action="store_true", help="the loops that are on")
    what.add_argument("--song", type=number, metavar="N", help="all the loops of this song")
    what.add_argument("--scene", type=number, metavar="N", help="this scene's mix, as one loop")
    what.add_argument("--all", action="store_true", help="every loop in the jam")
    what.add_argument(
        "--hits", type=number, nargs=2, metavar=("SONG", "LOOP"), help="a loop's hits, as slices"
    )
    what.add_argument("--pads", action="store_true", help="the pads' slices and their pattern")
    parser.add_argument(
        "--as-heard", action="store_true", help="at the jam's tempo, with each loop's settings"
    )
    writing.add_format_options(parser)
    writing.add_overwrite_option(parser)


def run(arguments: argparse.Namespace) -> None:
    from tuimix.engine.commands.edits import tile_at
    from tuimix.engine.ipc.client import current_state
    from tuimix.engine.playback import offline

    asked = {
        "playing": arguments.playing,
        "song": arguments.song,
        "scene": arguments.scene,
        "jam": arguments.all,
        "hits": arguments.hits,
        "pads": arguments.pads,
    }
    state = current_state()
    choices = Choices(
        next((what for what in asked if asked[what]), "selected"),
        tile_at(state.jam, *arguments.hits).id
        if arguments.hits
        else arguments.song or arguments.scene,
        arguments.as_heard,
        AudioFormat(arguments.format, arguments.rate),
    )
    with writing.progress_bar(arguments.out.name) as progress:
        exported = export_jam(
            state.jam,
            arguments.out,
            choices,
            offline,
            name=state.name,
            on_clash="replace" if arguments.overwrite else "refuse",
            progress=progress,
        )
    writing.report(exported.place, exported.notes)
    for path in exported.files:
        writing.say(path)
