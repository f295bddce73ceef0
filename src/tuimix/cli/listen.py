"""`tuimix listen`: the live mix on standard output, for a player at the other end of a pipe."""

import argparse
import sys

from tuimix.audio.wav_chunks import wav_header
from tuimix.engine.ipc.client import greet
from tuimix.engine.ipc.launch import reach_engine
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.problems import UsageProblem
from tuimix.remote.session import OPUS_PLAYERS, PLAYERS

_CHUNK_BYTES = 1 << 16


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--opus", action="store_true", help="Ogg Opus at 128 kbit/s, for slow links"
    )
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    lines = [f"  ssh HOST tuimix listen | {player}" for player in PLAYERS.values()]
    lines += [f"  ssh HOST tuimix listen --opus | {player}" for player in OPUS_PLAYERS.values()]
    parser.epilog = "With little delay:\n" + "\n".join(lines)


def run(arguments: argparse.Namespace) -> None:
    if sys.stdout.isatty():
        raise UsageProblem(
            "listen writes sound, which a terminal can't show. "
            f"Pipe it to a player: tuimix listen | {PLAYERS['ffplay']}"
        )
    output = sys.stdout.buffer
    if arguments.opus:
        from tuimix.remote.opus import OggWriter

        ogg = OggWriter()
    connection = reach_engine(None, None)
    _, stream = greet(connection, "listener")
    with connection, stream:
        try:
            if not arguments.opus:
                output.write(wav_header(SAMPLE_RATE, None, sample_bytes=2))
            while samples := stream.read1(_CHUNK_BYTES):
                output.write(ogg.encode(samples) if arguments.opus else samples)
                output.flush()
        except (KeyboardInterrupt, ConnectionResetError):
            pass  # Both are ordinary ways for a stream to end.
        if arguments.opus:
            output.write(ogg.finish())
        output.flush()
