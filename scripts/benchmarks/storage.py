"""What a song and an edit cost: on disk, in time, and in the cache.

From the checkout: python -m scripts.benchmarks.storage SONG [OTHER_SONG ...]

The first song is measured in a jam, and copied to fill the large jams. The others fill the cache.
"""

import argparse
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from scripts.benchmarks.playing import scratch_home
from tests.engine import kit
from tuimix.engine.ipc.client import Client
from tuimix.jam import Jam, JamSong
from tuimix.library import jams
from tuimix.library.places import config_folder
from tuimix.library.songs import load_facts

_TOGGLES, _CACHE_MB = 400, 100


def tuimix(*words: object) -> str:
    command = [*kit.TUIMIX, *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def growth(home: Path, work: Callable[[], object]) -> str:
    before = size_of(home)
    work()
    return f"{(size_of(home) - before) / 1e3:.1f} kB"


def crowded(row: JamSong, count: int) -> Jam:
    def copy(number: int) -> JamSong:
        ids = {tile.id: number * len(row.tiles) + at for at, tile in enumerate(row.tiles, 1)}
        sections = (replace(s, tiles=tuple(ids[each] for each in s.tiles)) for s in row.sections)
        tiles = (replace(tile, id=ids[tile.id], on=False) for tile in row.tiles)
        return replace(row, source_id=f"copy{number}", tiles=(*tiles,), sections=(*sections,))

    songs = tuple(map(copy, range(count)))
    return Jam(bpm=row.bpm, songs=songs, next_tile_id=count * len(row.tiles) + 1)


def measure_edits(home: Path, client: Client) -> None:
    row = client.refresh().jam.songs[0]
    loops = load_facts(row.id).loops
    number = next(n for n, tile in enumerate(row.tiles, 1) if loops[tile.loop].runners_up)
    print("an alternative:", growth(home, lambda: tuimix("send", "alternative", 1, number)))
    for command in ("chop 1 1", "pattern-new 4", *(f"step 1 {n}" for n in range(1, 64, 4))):
        client.send(*command.split())
    print("a note added to a pattern:", growth(home, lambda: client.send("step", 2, 5)))


def measure_toggles(row: JamSong) -> None:
    """From the command to its answer, which comes once it is on disk. A player is kept informed."""
    jams.save_jam("large", crowded(row, 1000))
    with Client.connect(jam="large") as client, Client.connect("player") as player:
        client.send("section", 500, 1)
        kit.until(lambda: player.state.playing and not player.state.waiting)
        time.sleep(20)  # The stretching ahead of time comes to its end.
        before, times = jams.log_path("large").stat().st_size, []
        for toggle in range(_TOGGLES):
            began = time.perf_counter()
            client.send("toggle", 500, 1 + toggle % 4)
            times.append(1000 * (time.perf_counter() - began))
            time.sleep(0.02)
        written = (jams.log_path("large").stat().st_size - before) / _TOGGLES
        slow = statistics.quantiles(times, n=20)[-1]
        print(f"a toggle among 1,000 songs: {statistics.median(times):.1f} ms", end="")
        print(f" (95% within {slow:.1f}), {written:.0f} bytes, {client.state.underruns} underruns")


def measure_opening(row: JamSong) -> None:
    jams.save_jam("larger", crowded(row, 1600))
    began = time.perf_counter()
    with Client.connect(jam="larger") as client:
        count, seconds = len(client.state.jam.songs), time.perf_counter() - began
    print(f"a jam of {count} songs opens in {seconds:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", nargs="+", type=Path)
    first, *others = parser.parse_args().songs
    with scratch_home() as home:
        config_folder().mkdir(parents=True, exist_ok=True)
        (config_folder() / "settings.toml").write_text(f"cache_limit_mb = {_CACHE_MB}")
        tuimix("add", first, "--output", "none")
        with Client.connect() as client:
            (row,) = client.state.jam.songs
            seconds = load_facts(row.id).duration
            print(f"a song of {seconds:.0f} s in a jam: {size_of(home) / 1e6:.1f} MB")
            measure_edits(home, client)
        measure_toggles(row)
        measure_opening(row)
        for number, song in enumerate(others):
            tuimix("extract", song, "--sections", "--out", home / "loops" / str(number))
            print("the cache:", tuimix("cache").partition(" in ")[0])


if __name__ == "__main__":
    main()
