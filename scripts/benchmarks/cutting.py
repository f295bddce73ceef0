"""From the key that cuts to the sound of the new tiles, in the real interface.

Usage: python -m scripts.benchmarks.cutting SONG
"""

import sys
import time

from scripts.benchmarks.playing import scratch_home
from tests.engine.kit import TUIMIX, Listener, decibels, tuimix, until
from tests.remote.sshd import Terminal
from tuimix.engine.ipc.client import Client

# The keys that mark, the seconds for which the user then looks, and the key that cuts.
_CUTS = (("M", 0.0, "c"), ("M", 1.0, "c"), ("M33-36", 1.0, "\r"), ("M41-48", 12.0, "\r"))


def main() -> None:
    with scratch_home():
        tuimix("add", sys.argv[1], "--output", "none", check=True)
        for marking, pause, cutting in _CUTS:
            with Client.connect(output="none") as client, Terminal(TUIMIX) as terminal:
                terminal.shows("from ")
                terminal.press(marking)
                time.sleep(pause)
                with Listener() as listener:
                    began = time.monotonic()
                    terminal.press(cutting)
                    until(lambda heard=listener: decibels(heard.hear(0.03)) > -80)
                seconds = time.monotonic() - began
                labels = [tile.label for _, tile in client.refresh().jam.audible()]
                print(f"{marking}, {pause:g} s, {cutting!r}: {seconds:.2f} s to {labels}")
                client.send("undo")
                client.stop()


if __name__ == "__main__":
    main()
