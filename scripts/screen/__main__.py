"""Photograph the real screen: python -m scripts.screen demo_audio docs/screen.png"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

from scripts.screen.picture import picture
from scripts.screen.tmux import TUIMIX, Tmux
from tuimix.engine.ipc.client import Client

_COLUMNS, _ROWS = 128, 30
# The first loop of these kinds in each song is turned on. The last is caught waiting for its bar.
_PLAYED = ((1, "drums"), (1, "bass"), (2, "hats"), (2, "pad keys"), (3, "lead"))


def photograph(songs: str, home: Path) -> str:
    subprocess.run([*TUIMIX, "add", songs, "--jam", "demo", "--output", "none"], check=True)
    with Client.connect() as client:
        rows = client.state.jam.songs
    places = []
    for song, kinds in _PLAYED:
        tiles = enumerate(rows[song - 1].tiles, 1)
        places += [(song, number) for number, tile in tiles if tile.kind in kinds.split()][:1]
    with subprocess.Popen([*TUIMIX, "listen"], stdout=subprocess.DEVNULL) as listener:
        tmux = Tmux(home / "tmux", TUIMIX, (_COLUMNS, _ROWS))
        try:
            tmux.wait_for(lambda text: "▪" in text and "listening" in text)
            for song in range(1, len(rows) + 1):
                tmux.press(*(str(tile) for row, tile in places[:-1] if row == song))
                tmux.press(*["Tab"] * (song < len(rows)))
            tmux.wait_for(lambda text: "bar 6 " in text)
            tmux.press(str(places[-1][1]))
            time.sleep(0.7)
            return tmux.text(styled=True)
        finally:
            tmux.close()
            listener.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs")
    parser.add_argument("out", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ["TUIMIX_HOME"] = home
        try:
            capture = photograph(arguments.songs, Path(home))
        finally:
            subprocess.run([*TUIMIX, "stop"], check=False)
    picture(capture, _COLUMNS).save(arguments.out, optimize=True)


if __name__ == "__main__":
    main()
