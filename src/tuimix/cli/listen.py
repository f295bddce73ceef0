"""`tuimix listen`: the live mix on standard output, for a player at the other end of a pipe."""

import argparse
import sys

from tuimix.audio.wav_chunks import wav_header
from tuimix.engine.ipc.client import greet
from tuimix.engine.ipc.launch import reach_engine
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.problems import UsageProblem
from tuimix.remote.session import LISTEN_LINES

_CHUNK_BYTES = 1 << 16


def configure(parser: argparse.ArgumentParser) -> None:
    coding = parser.add_mutually_exclusive_group()
    coding.add_argument(
        "--nut", action="store_true", help="in FFmpeg's NUT, which survives a login's greeting"
    )
    coding.add_argument(
        "--opus", action="store_true", help="Ogg Opus at 128 kbit/s, for slow links"
    )
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    lines = [f"  ssh HOST tuimix {line}" for line in LISTEN_LINES.values()]
    parser.epilog = "With little delay:\n" + "\n".join(lines)


def run(arguments: argparse.Namespace) -> None:
    if sys.stdout.isatty():
        raise UsageProblem(
            "listen writes sound, which a terminal can't show. "
            f"Pipe it to a player: tuimix {LISTEN_LINES['ffplay']}"
        )
    output = sys.stdout.buffer
    packer = None
    if arguments.opus or arguments.nut:
        from tuimix.remote.codecs import StreamWriter

        packer = StreamWriter(arguments.opus)
    connection = reach_engine(None, None)
    _, stream = greet(connection, "listener")
    with connection, stream:
        try:
            if not packer:
                output.write(wav_header(SAMPLE_RATE, None, sample_bytes=2))
            while samples := stream.read1(_CHUNK_BYTES):
                output.write(packer.encode(samples) if packer else samples)
                output.flush()
        except (KeyboardInterrupt, ConnectionResetError):
            pass  # Both are ordinary ways for a stream to end.
        finally:
            ending = packer.finish() if packer else b""
        output.write(ending)
        output.flush()
