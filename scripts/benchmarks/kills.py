"""Kills tuimix at random moments, and checks that nothing it acknowledged is lost.

From the checkout: python -m scripts.benchmarks.kills --kills 1000

Each kill of the engine comes while it is sent changes as fast as it saves them. The saved jam must
then equal the last one that was acknowledged, or what the change on its way makes of that. Every so
often the victim is instead `tuimix add`, the engine under it, or both, during an analysis.
"""

import argparse
import itertools
import os
import random
import signal
import subprocess
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import soundfile

from scripts.benchmarks.playing import scratch_home
from tests.engine import kit
from tests.engine.kit import hits, song_in_sections, tone
from tuimix.engine.commands.edits import with_scene
from tuimix.engine.commands.tile_matching import with_new_song
from tuimix.engine.commands.undo import History
from tuimix.engine.ipc.client import Client, EngineGone
from tuimix.jam import Jam
from tuimix.library import jams, undo_log
from tuimix.library.songs import keep_song, kept_path, load_song
from tuimix.library.sources import source_id
from tuimix.problems import Problem

# A kill comes after up to so many commands, and then up to so long: that of a few more.
_MOST_COMMANDS, _LONGEST_DELAY_SECONDS = 12, 0.02
_EXCERPT_SECONDS = 40
_COMMANDS = (
    *("toggle {song} {loop}", "gain {song} {loop} -{number}", "rename {song} {loop} n{number}"),
    *("section {song} next", "store {loop}", "scene {loop}", "arrange {loop}:{number}"),
    *("tempo 2{number:02}", "undo", "undo", "remove {song}", "add a", "add b", "add c"),
)


class Trial:
    def __init__(self, home: Path, song: Path, seed: int) -> None:
        self.counts: Counter[str] = Counter()
        self._home, self._dice = home, random.Random(seed)
        loops = {"drums": (hits(90), 1), "bass": (tone(80), 1), "bass B": (tone(120), 1)}
        sections = {"A": ["drums", "bass"], "B": ["drums", "bass B"]}
        self._songs = {name: song_in_sections(name, loops, sections) for name in "abc"}
        jams.save_jam("jam", kit.jam_of(*self._songs.values()))
        for name in self._songs:
            keep_song(name)
        audio, self._rate = soundfile.read(song, dtype="float32")
        self._excerpt = audio[: _EXCERPT_SECONDS * self._rate]
        self._analysis_seconds = 0.0

    def kill_during_commands(self) -> None:
        stored = jams.load_jam("jam")
        with Client.connect(jam="jam", output="none") as client:
            assert client.state.jam == stored, "the engine did not open the jam as it was saved"
            delay = self._dice.uniform(0, _LONGEST_DELAY_SECONDS)
            killer = threading.Timer(delay, os.kill, (client.pid, signal.SIGKILL))
            last = self._dice.randrange(_MOST_COMMANDS)
            acknowledged = on_its_way = stored
            with suppress(EngineGone):
                for count in itertools.count():
                    if count == last:
                        killer.start()
                    command = self._command()
                    on_its_way = self._outcome(acknowledged, command)
                    self._give(client, command)
                    acknowledged = client.state.jam
                    assert acknowledged == on_its_way, f"`{command}` did something else"
                    self.counts["acknowledged commands"] += 1
            killer.join()
        kit.end_engine()
        saved = jams.load_jam("jam")
        assert saved in (acknowledged, on_its_way), "a change was lost"
        _check_loops(saved)
        self.counts["kills during commands and saves"] += 1
        self.counts["kills between a save and its answer"] += saved != acknowledged

    def _command(self) -> str:
        song, loop, number = (self._dice.randint(1, most) for most in (3, 3, 40))
        return self._dice.choice(_COMMANDS).format(song=song, loop=loop, number=number)

    def _outcome(self, jam: Jam, command: str) -> Jam:
        """What a command makes of the jam, worked out here and not by the engine."""
        with suppress(Problem):
            match command.split():
                case ["add", name]:
                    return jam if jam.song(name) else with_new_song(jam, self._songs[name])
                case ["scene", number]:
                    return with_scene(jam, int(number))
                case ["undo"]:
                    step = History(undo_log.load_steps("jam")).step(jam, back=True)
                    return step.jam if step else jam
            return kit.edited(jam, command)
        return jam

    def _give(self, client: Client, command: str) -> None:
        name, *words = command.split()
        try:
            client.add_song(*words) if name == "add" else client.send(name, *words)
        except EngineGone:
            raise
        except Problem:
            self.counts["commands refused, as for an empty scene"] += 1

    def kill_during_analysis(self) -> None:
        """The song is new each time, so that no cache spares the analysis."""
        song, name = self._home / "song.wav", f"analysis-{self.counts.total()}"
        soundfile.write(song, self._excerpt * self._dice.uniform(0.5, 1), self._rate)
        command = [*kit.TUIMIX, "add", str(song), "--jam", name, "--output", "none"]
        with Client.connect(jam=name, output="none") as client:
            client.send("master", -7)
            engine = client.pid
        victims = self._dice.choice(["add", "engine", "add and engine"])
        began = time.monotonic()
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, start_new_session=True, **pipes) as adding:
            with suppress(subprocess.TimeoutExpired):
                adding.wait(self._dice.uniform(0, self._analysis_seconds) or None)
            self._analysis_seconds = self._analysis_seconds or time.monotonic() - began
            if "engine" in victims:
                os.kill(engine, signal.SIGKILL)
            if "add" in victims:
                with suppress(ProcessLookupError):
                    os.killpg(adding.pid, signal.SIGKILL)
            acknowledged = bool(adding.communicate()[0])
        kit.end_engine()
        self.counts["kills during analyses"] += 1
        saved = jams.load_jam(name)
        assert saved.master_db == -7, "a change was lost"
        row = saved.song(source_id(song))
        assert not acknowledged or (row and not row.draft), "a song that was added was lost"
        _check_loops(saved)

        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        kit.end_engine()
        (row,) = jams.load_jam(name).songs
        assert not row.draft, "adding the song again did not finish it"
        _check_loops(jams.load_jam(name))
        for path in (jams.jam_path(name), undo_log.log_path(name)):
            path.unlink()


def _check_loops(jam: Jam) -> None:
    for song_id in {tile.song_id for _, tile in jam.tiles()}:
        assert kept_path(song_id).exists(), "a jam's loops were not kept"
        load_song(song_id)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--analysis-every", type=int, default=25, metavar="KILLS")
    parser.add_argument("--song", type=Path, default=Path("demo_audio/paper_moon.ogg"))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    began = time.monotonic()
    with scratch_home() as home:
        trial = Trial(home, arguments.song, arguments.seed)
        for kill in range(1, arguments.kills + 1):
            if kill % arguments.analysis_every:
                trial.kill_during_commands()
            else:
                trial.kill_during_analysis()
        for what, count in trial.counts.items():
            print(f"{what}: {count}")
        print(f"nothing acknowledged was lost, in {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    main()
