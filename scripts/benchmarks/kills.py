"""Kills tuimix at random moments, and checks that nothing it acknowledged is lost.

From the checkout: python -m scripts.benchmarks.kills --kills 1000

Each kill of the engine comes while it is sent changes as fast as it saves them. The saved jam must
then equal the last one that was acknowledged, or what the change on its way makes of that. Every so
often the victim is instead `tuimix add`, the engine under it, or both, during an analysis. Or it is
an engine that is converting what a release stored, while it takes commands.
"""

import argparse
import itertools
import json
import os
import random
import shutil
import signal
import subprocess
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import soundfile

from scripts.benchmarks.playing import scratch_home
from tests.engine import kit
from tests.engine.kit import hits, song_in_sections, tone
from tests.release.kit import RELEASES
from tests.release.surface import STRIDE
from tuimix.engine.collector import collect
from tuimix.engine.commands.rows import with_new_song
from tuimix.engine.commands.scenes import with_scene
from tuimix.engine.commands.undo import History
from tuimix.engine.ipc.client import Client, EngineGone
from tuimix.engine.recording.take import load_take
from tuimix.jam import Jam
from tuimix.library import jams
from tuimix.library.identities import source_id
from tuimix.library.migration import convert_old_songs
from tuimix.library.songs import keep_song, load_facts
from tuimix.library.sounds import load_sound, made_from
from tuimix.library.store import OLD_SONGS, SONGS, SOUNDS
from tuimix.problems import Problem

# A kill comes after up to so many commands, and then up to so long: that of a few more.
_MOST_COMMANDS, _LONGEST_DELAY_SECONDS = 12, 0.02
_EXCERPT_SECONDS = 40
# Copies of a song make the conversion last long enough to be hit at any point.
_OLD_COPIES, _CONVERSION_SECONDS = 6, 0.15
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
        for each in self._songs.values():
            keep_song(each)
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
                    step = History(jams.SavedJam("jam").steps).step(jam, back=True)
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
        for path in (jams.jam_path(name), jams.log_path(name)):
            path.unlink()

    def kill_during_migration(self) -> None:
        release, home = self._dice.choice(RELEASES), self._home / "old"
        shutil.copytree(release / "home", home)
        os.environ["TUIMIX_HOME"] = str(home)
        try:
            for number in range(_OLD_COPIES):
                name = self._dice.choice(sorted(OLD_SONGS.kept()))
                _copy_old_song(name, f"{self._dice.choice('0z')}-copy-{number}")
            self._kill_converting_engine(release)
        finally:
            os.environ["TUIMIX_HOME"] = str(self._home)
        shutil.rmtree(home)

    def _kill_converting_engine(self, release: Path) -> None:
        old = jams.SavedJam("set")
        sounds = {tile.sound: load_sound(tile.sound).audio for _, tile in old.jam.tiles()}
        acknowledged = on_its_way = old.jam
        with Client.connect(output="none") as client, suppress(EngineGone):
            delay = self._dice.uniform(0, _CONVERSION_SECONDS)
            threading.Timer(delay, os.kill, (client.pid, signal.SIGKILL)).start()
            for count in itertools.count(1):
                on_its_way = kit.edited(acknowledged, command := f"rename 1 1 n{count}")
                client.send(*command.split())
                acknowledged = on_its_way
                self.counts["acknowledged commands"] += 1
        kit.end_engine()
        self.counts["kills after opening a release's jam"] += 1
        self.counts["of those, with songs still to convert"] += bool(OLD_SONGS.kept())
        saved = jams.SavedJam("set")
        assert saved.jam in (acknowledged, on_its_way), "a change was lost"
        assert [s.jam for s in saved.steps[: len(old.steps)]] == [s.jam for s in old.steps]
        for _ in range(2):  # As the kill left it, and once the next engine has finished the work.
            assert all(np.array_equal(load_sound(x).audio, sounds[x]) for x in sounds)
            with np.load(release / "sounds.npz") as heard:
                again = np.concatenate(list(load_take("last").render()))[::STRIDE]
                assert np.abs(again - heard["take"]).max() < 1e-4, "a take has changed"
            collect()
            convert_old_songs()
        assert not OLD_SONGS.kept(), "the conversion did not finish"


def _copy_old_song(name: str, new_name: str) -> None:
    """A take names the copy, or it would be collected before it is converted."""
    with (
        ZipFile(OLD_SONGS.kept_path(name)) as old,
        ZipFile(OLD_SONGS.kept_path(new_name), "w") as new,
    ):
        for member in old.namelist():
            new.writestr(member, old.read(member).replace(name.encode(), new_name.encode(), 1))
    sound = {"id": f"{new_name}.0", "frames": 1, "sample_rate": 44100}
    voice = {"lane": 1, "name": "", "sound": sound, "beats": 1, "gains": [1, 1]}
    move = {"type": "move", "frame": 0, "fade": 1, "origin": 0, "mix": {"voices": [voice]}}
    take = jams.takes_folder() / f"{new_name}.moves"
    take.write_text("".join(json.dumps(x) + "\n" for x in ({"type": "take", "format": 3}, move)))
    os.utime(take, (0, 0))


def _check_loops(jam: Jam) -> None:
    for _, tile in jam.tiles():
        is_kept = tile.song_id in SONGS.kept() and SOUNDS.kept() >= {*made_from(tile.sound)}
        assert is_kept, "a jam's loops were not kept"
        load_facts(tile.song_id)
        load_sound(tile.sound)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--analysis-every", type=int, default=25, metavar="KILLS")
    parser.add_argument("--migration-every", type=int, default=5, metavar="KILLS")
    parser.add_argument("--song", type=Path, default=Path("demo_audio/paper_moon.ogg"))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    began = time.monotonic()
    with scratch_home() as home:
        trial = Trial(home, arguments.song, arguments.seed)
        for kill in range(1, arguments.kills + 1):
            if kill % arguments.analysis_every == 0:
                trial.kill_during_analysis()
            elif kill % arguments.migration_every == 1:
                trial.kill_during_migration()
            else:
                trial.kill_during_commands()
        for what, count in trial.counts.items():
            print(f"{what}: {count}")
        print(f"nothing acknowledged was lost, in {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    main()
