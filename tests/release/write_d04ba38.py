"""Writes d04ba38/ with that release, whose module names it uses. See README.md."""

import json
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import soundfile
import surface
from msgspec.structs import replace
from tuimix.engine.actions import ACTIONS, parse
from tuimix.engine.client import Client
from tuimix.tui.memory import Memory, remember
from writing import examples, made_up_loop, tuimix

from tuimix.jam import MidiBinding
from tuimix.library import corrections, jams, settings
from tuimix.library.songs import save_song
from tuimix.music import Grid, Key, Loop, Recipe, Song

DATA = Path(__file__).parent / "d04ba38"
SETTINGS = """\
format = 1
# Mine.
ascii = true
quantize = "beat"
cache_limit_mb = 500
loops = 6
bars = 4
method = "tucker"

[keys]
pause = ["p", "f12"]
"""
ARRANGING = (
    "on 1 1; gain 1 1 -3; pan 1 1 -0.4; high 1 1 kill; store; rename-scene 1 intro; "
    "on 1 2; filter 1 2 -0.3; pitch 1 2 2; rename 1 2 sub; on 2 1; match 2; store; "
    "reverse 1 1; speed 1 1 double; length 1 2 6; low 2 1 -6; store; arrange 1:1 2:2 3:2; "
    "select 1 2; master -2; tempo 230"
)
PERFORMING = ("record", "off 1 1", "filter 2 1 0.5", "tempo 236", "scene 2", "record")


def made_up_song(name, bpm, rate, key, loops):
    grid = Grid(bpm, 4, tuple(0.5 + bar * 240 / bpm for bar in range(8)))
    made = []
    for kind, bars, hertz in loops:
        other = Loop(made_up_loop(grid, bars, rate, hertz * 1.1), kind, bars, kind)
        layout, others = (1.0, 0.5) * (4 // bars), (other,) if bars == 1 else ()
        audio = made_up_loop(grid, bars, rate, hertz)
        made.append(Loop(audio, kind, bars, kind, key, grid.downbeats[2], layout, "stems", others))
    facts = (f"{name}.wav", name.title(), rate, 9.0, grid, tuple(made), "Ärtist", key, -15.0)
    save_song(Song(f"{name}-1", name, *facts, Recipe(bars=None), warnings=("it is made up",)))
    return f"{name}-1"


def write_json(name, value):
    (DATA / name).write_text(json.dumps(value, indent=1) + "\n")


def write(home, demo_song):
    with Client.connect(jam="set", output="none") as client:
        one = [("drums", 1, 300), ("bass", 2, 80)]
        client.add_song(made_up_song("one", 240.0, 4000, Key(9, True), one))
        client.add_song(made_up_song("two", 220.0, 3000, Key(2, False), [("keys", 2, 400)]))
        for command in ARRANGING.split("; "):
            client.send(*command.split())
        time.sleep(3)
        for command in PERFORMING:
            client.send(*command.split())
            time.sleep(0.5)
        client.stop()
    pad = MidiBinding("note 1 36", ("toggle",), 2)
    jams.save_jam("set", replace(jams.load_jam("set"), midi=(pad,)))
    corrections.remember(Recipe(bpm=120.0, downbeat=0.5, beats_per_bar=3), "one")
    settings.settings_path().parent.mkdir()
    settings.settings_path().write_text(SETTINGS)
    settings.save_setting("theme", "nord")
    remember(Memory(1, "two", 0, "music", {"as": ".zip"}, {"set": ["3.wav"]}, {"one": "one.wav"}))

    tuimix("render", "--bars", 4, "--format", "float", "--out", home / "bars.wav")
    tuimix("render", "--timeline", "--format", "float", "--out", home / "timeline.wav")
    next(jams.takes_folder().glob("*.wav")).rename(home / "take.wav")
    sounds = {p.stem: soundfile.read(p, dtype="f4")[0] for p in home.glob("*.wav")}
    for folder in ("data", "config"):
        shutil.copytree(home / folder, DATA / "home" / folder)
    (DATA / "home/state").mkdir()
    shutil.copy(home / "state/interface.json", DATA / "home/state")
    np.savez_compressed(DATA / "sounds.npz", **{k: v[:: surface.STRIDE] for k, v in sounds.items()})

    (DATA / "status.json").write_text(tuimix("status", "--json"))
    tuimix("export", "--all", "--out", home / "pack.zip")
    (DATA / "exported.json").write_bytes(ZipFile(home / "pack.zip").read("loops.json"))
    settings.settings_path().unlink()
    tuimix("extract", demo_song, "--out", home / "loops")
    shutil.copy(home / "loops/loops.json", DATA)
    commands = [words for action in ACTIONS.values() for words in examples(action)]
    write_json("send.json", {" ".join(words): repr(parse(words)[1]) for words in commands})
    write_json("flags.json", surface.command_lines())
    write_json("api.json", surface.python_api())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TUIMIX_HOME"] = folder
        shutil.rmtree(DATA, ignore_errors=True)
        write(Path(folder), sys.argv[1])
