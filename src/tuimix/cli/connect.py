"""`tuimix connect HOST`: the interface there, the sound here."""

import argparse
from pathlib import Path

from tuimix.problems import UsageProblem
from tuimix.remote.ssh import FAR_END, split_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "tuimix connect [SSH OPTIONS] [OPTIONS] HOST [SONG ...]"
    parser.epilog = "Options with one dash, such as -p, -i, -J and -o, go to ssh."
    parser.add_argument("host", metavar="HOST", help="as you would give it to ssh")
    parser.add_argument(
        "songs",
        nargs="*",
        default=[],
        metavar="SONG",
        help="sent across if it is here, else found there",
    )
    parser.add_argument("--jam", metavar="NAME", help="the jam to open there")
    parser.add_argument("--remote-path", default="tuimix", metavar="PATH", help="tuimix, on HOST")
    parser.add_argument(
        "--exports",
        type=Path,
        default=Path("tuimix-exports"),
        metavar="DIR",
        help="where exports land on this machine (default: %(default)s)",
    )
    parser.add_argument("--opus", action="store_true", help="compress the sound, for slow links")
    parser.add_argument(
        "--output", metavar="device|none", help="the sound card here, a device's name, or no sound"
    )
    parser.add_argument("--buffer", metavar="MS|auto", help="that sound card's buffer")


def parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    if words[:1] == [FAR_END]:
        return argparse.Namespace(far_end=words[1:])
    ssh_options, own = split_options(words)
    known = argparse.Namespace(ssh_options=ssh_options, far_end=None)
    # Before Python 3.12, parse_intermixed_args drops the "--" that guards a song's name.
    parse_words = parser.parse_args if "--" in own else parser.parse_intermixed_args
    return parse_words(own, known)


def run(arguments: argparse.Namespace) -> int:
    if arguments.far_end is not None:
        from tuimix.remote.far_end import serve

        serve(arguments.far_end)
        return 0
    from tuimix.library.settings import buffer_ms, load_settings
    from tuimix.remote.connection import Connection

    settings = load_settings()
    try:
        buffer = settings.buffer_ms if arguments.buffer is None else buffer_ms(arguments.buffer)
    except ValueError as wanted:
        raise UsageProblem(f"--buffer must be {wanted}.") from None
    return Connection(
        arguments.host,
        arguments.ssh_options,
        remote_path=arguments.remote_path,
        exports=arguments.exports,
        opus=arguments.opus,
        output=arguments.output or settings.device or "device",
        buffer_ms=buffer,
    ).run(arguments.songs, arguments.jam)
