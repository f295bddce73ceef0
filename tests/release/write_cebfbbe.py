"""Writes cebfbbe/ with that release, whose module names it uses. See README.md."""

import json
import os
import shutil
import tempfile
import time
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import soundfile
import surface
from writing import examples, made_up_loop, tuimix

from tuimix.audio.decode import decode
from tuimix.audio.loudness import loudness
from tuimix.engine.commands.actions import COMMANDS, parse
from tuimix.engine.ipc.client import Client
from tuimix.engine.recording import samples
from tuimix.library import corrections, faders, jams
from tuimix.library.songs import save_song
from tuimix.library.sources import source_id
from tuimix.music import Grid, Key, Loop, Recipe, Section, Song

DATA = Path(__file__).absolute().parent / "cebfbbe"
RATE, BPM = 8000, 300.0
GRID = Grid(BPM, 4, tuple(bar * 240 / BPM for bar in range(8)))
# Scene 3 adds another song's voice while the chords are half way through, and scene 4 leaves it.
ARRANGING = (
    "section 1 1; gain 1 2 -3; rename 1 2 keys; store; cut 1 3 1 mix; off 1 4; section 1 1; "
    "chop 1 1 even 4; pattern-new 1; step 1 1; step 3 7 90; reverb 1 2 0.3; store; "
    "match 2; on 2 1; pan 2 1 0.5; store; section 1 2; on 1 4; on 3 1; store; "
    "arrange 1:1 2:1 3:3 4:2; alternative 1 1; remove 2; undo; tempo 290; gain 2 1 2"
)
PERFORMING = ("record", "pad 2", "toggle 1 2", "scene 3", "pad 4 70", "record")


def made_up_song(name, source, key, loops, sections, tuning=0.0, level=-15.0):
    def loop(label, bars, hertz, *others):
        audio, kind = made_up_loop(GRID, bars, RATE, hertz), label.split()[0]
        return Loop(audio, label, bars, kind, key, 0.8, (1.0, 0.5), "stems", others)

    made = tuple(loop(*each, *[loop(*each[:2], 333)] * (each[1] == 1)) for each in loops)
    facts = (f"{name}.flac", name.title(), RATE, 6.4, GRID, made, "", key, level)
    recipe = Recipe(sections=True)
    save_song(Song(f"{name}-1", source, *facts, recipe, sections=sections, tuning=tuning))
    return f"{name}-1"


def add_songs(client):
    soundfile.write("one.flac", made_up_loop(GRID, 8, RATE, 200), RATE)
    source, level = source_id(Path("one.flac")), loudness(decode("one.flac").audio, RATE)
    corrections.remember(Recipe(bpm=BPM, nudge_ms=5.0), source)
    faders.remember_faders(source, faders.Faders(gains_db={"bass": -4.0}, muted=("vocals",)))
    loops = [("drums", 1, 300), ("chords", 4, 440), ("bass B", 2, 80)]
    sections = Section("chorus", 0.8, 4, (0, 1)), Section("B", 4.0, 2, (0, 2))
    client.add_song(made_up_song("one", source, Key(9, True), loops, sections, level=level))
    verse = (Section("A", 0.8, 4, (0,)),)
    client.add_song(made_up_song("two", "two", Key(2, False), [("vocal", 4, 600)], verse, 25.0))
    empty = samples.empty_sample(client.state.jam, 1)
    client.add_song(samples.with_layer(empty, 0, made_up_loop(GRID, 1, 44100, 900).round(2)).id)


def write_json(name, value):
    (DATA / name).write_text(json.dumps(value, indent=1) + "\n")


def write(home):
    with Client.connect(jam="set", output="none") as client:
        add_songs(client)
        for command in ARRANGING.split("; "):
            tuimix("send", *command.split())
        time.sleep(3)
        for command in PERFORMING:
            client.send(*command.split())
            time.sleep(0.5)
        client.stop()
    tuimix("render", "--bars", 4, "--format", "float", "--out", home / "bars.wav")
    tuimix("render", "--timeline", "--format", "float", "--out", home / "timeline.wav")
    next(jams.takes_folder().glob("*.wav")).rename(home / "take.wav")
    sounds = {p.stem: soundfile.read(p, dtype="f4")[0] for p in home.glob("*.wav")}
    shutil.copytree(home / "data", DATA / "home/data")
    shutil.copy("one.flac", DATA)
    np.savez_compressed(DATA / "sounds.npz", **{k: v[:: surface.STRIDE] for k, v in sounds.items()})

    (DATA / "status.json").write_text(tuimix("status", "--json"))
    tuimix("export", "--all", "--out", home / "pack.zip")
    (DATA / "exported.json").write_bytes(ZipFile(home / "pack.zip").read("loops.json"))
    with Client.connect(output="none") as client:
        undone = [(client.send("undo"), json.loads(tuimix("status", "--json"))) for _ in range(30)]
        client.stop()
    heard = [
        [
            said,
            [[loop["label"] for loop in song["loops"] if loop["on"]] for song in status["songs"]],
        ]
        for said, status in undone
    ]
    write_json("undone.json", heard)
    commands = [words for action in COMMANDS.values() for words in examples(action)]
    write_json("send.json", {" ".join(each): repr(parse(each, COMMANDS)[1]) for each in commands})
    write_json("flags.json", surface.command_lines())
    write_json("api.json", surface.python_api())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TUIMIX_HOME"] = folder
        os.chdir(folder)
        shutil.rmtree(DATA, ignore_errors=True)
        write(Path(folder))
