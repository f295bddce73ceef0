"""Photograph the real screen: python -m scripts.screen demo_audio docs"""

import argparse
import os
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from scripts.screen.picture import picture
from scripts.screen.tmux import TUIMIX, Tmux
from tuimix.engine.ipc.client import Client

_COLUMNS = 128
# The lines that a song gets, and those of the header and the footer.
_SONG_ROWS, _OTHER_ROWS = 7, 7
_PANEL_ROWS, _LIBRARY_ROWS = 48, 36
# The other songs each add their first loop of these kinds. The last is caught waiting for its bar.
_ADDED = ("lead chords", "hats drums", "lead pad chords")


def photograph(home: Path) -> str:
    """The song with the most sections plays its first, under loops from the others."""
    with Client.connect() as client:
        rows = dict(enumerate(client.state.jam.songs, 1))
        size = (_COLUMNS, _SONG_ROWS * len(rows) + _OTHER_ROWS)
        leader = max(rows, key=lambda number: len(rows[number].sections))
        client.send("key", leader)
        client.send("tempo", rows.pop(leader).bpm)
        added = []
        for (number, row), kinds in zip(rows.items(), _ADDED, strict=False):
            client.send("match", number, "on")
            held = [tile.kind for tile in row.tiles]
            added += [(number, held.index(k) + 1) for k in kinds.split() if k in held][:1]
        tmux = Tmux(home / "tmux", TUIMIX, size)
        try:
            tmux.wait_for(lambda text: "where it plays" in text and "listening" in text)
            tmux.press(*["Tab"] * (leader - 1), "P")
            for place in added[:-1]:
                client.send("on", *place)
            tmux.wait_for(lambda text: "bar 3 of" in text)
            client.send("on", *added[-1])
            time.sleep(0.7)
            return tmux.text(styled=True)
        finally:
            tmux.close()


def photograph_library(home: Path) -> str:
    """The loops that fit the jam that `photograph` left."""
    tmux = Tmux(home / "tmux", TUIMIX, (_COLUMNS, _LIBRARY_ROWS))
    try:
        tmux.wait_for("where it plays")
        tmux.press("C-f")
        tmux.wait_for("fits what is playing")
        time.sleep(3)
        return tmux.text(styled=True)
    finally:
        tmux.close()


def photograph_panels(home: Path) -> dict[str, str]:
    """The song view and the pads, in the jam that `photograph` left."""
    tmux = Tmux(home / "tmux", TUIMIX, (_COLUMNS, _PANEL_ROWS))
    try:
        tmux.wait_for("where it plays")
        tmux.press(".", "P", "M")
        tmux.wait_for("0 dB")
        tmux.press("9-12", "Space", "+", "+")
        time.sleep(3)
        captures = {"song-view": tmux.text(styled=True)}
        tmux.press("q")
        tmux.wait_for("where it plays")
        tmux.press("#")
        tmux.wait_for("kick")
        tmux.press("L")
        time.sleep(6)
        return captures | {"pads": tmux.text(styled=True)}
    finally:
        tmux.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs")
    parser.add_argument("out", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:
        os.environ["TUIMIX_HOME"] = home
        stack.callback(subprocess.run, [*TUIMIX, "stop"], check=False)
        adding = ["add", arguments.songs, "--jam", "demo", "--output", "none"]
        subprocess.run([*TUIMIX, *adding], check=True)
        listener = subprocess.Popen([*TUIMIX, "listen"], stdout=subprocess.DEVNULL)
        stack.callback(stack.enter_context(listener).terminate)
        captures = {"screen": photograph(Path(home)), "library": photograph_library(Path(home))}
        captures |= photograph_panels(Path(home))
    for name, capture in captures.items():
        picture(capture, _COLUMNS).save(arguments.out / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
