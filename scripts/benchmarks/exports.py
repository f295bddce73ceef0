"""Exports of every corpus case as other programs see them, and the click at each loop's seam.

Usage: python -m scripts.benchmarks.exports CORPUS CASES
Needs sndfile-info, ffprobe and xmllint. Songs that are in the cache aren't analysed again.
"""

import argparse
import json
import re
import subprocess
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import soundfile
from msgspec.structs import replace
from scipy import signal

from tuimix.analysis.extract import analyse
from tuimix.engine.commands.rows import row_of, tile_of
from tuimix.engine.playback import offline
from tuimix.export.formats import AudioFormat
from tuimix.export.jams import Choices, export_jam
from tuimix.export.packs import export_song
from tuimix.jam import Jam, LoopParams, Scene, Step
from tuimix.music import Song

# A seam clicks if it is this much sharper than anything else in the loop, and can be heard.
CLICK_DB, AUDIBLE = 3.0, 1e-3


def seam_db(path: Path) -> float:
    """The peak above 6 kHz within 1 ms of the join, against the highest elsewhere in the loop."""
    audio, rate = soundfile.read(path)
    treble = signal.butter(4, min(6000, rate / 4), "highpass", fs=rate, output="sos")
    heard = np.abs(signal.sosfiltfilt(treble, np.tile(audio, (3, 1)), axis=0)).max(axis=1)
    near, join = rate // 1000, len(audio)
    elsewhere = heard[join + near : 2 * join - near].max()
    return float(
        20 * np.log10((heard[join - near : join + near].max() + 1e-9) / max(elsewhere, AUDIBLE))
    )


def output(*words: object) -> str:
    return subprocess.run(list(map(str, words)), capture_output=True, text=True).stdout


def is_read_back(path: Path, song: Song, beats: int) -> bool:
    log = re.sub(" +", " ", output("sndfile-info", path))
    tempo = re.search(r"Tempo : ([\d.]+)", log)
    frames = round(beats * 60 / song.bpm * song.sample_rate)
    lines = (f"Beats : {beats}", f"Meter : {song.grid.beats_per_bar}/4", f"End : {frames - 1} ")
    probed = json.loads(output("ffprobe", "-v", "error", "-show_format", "-of", "json", path))
    tags = probed["format"]["tags"]
    return (
        tempo is not None
        and all(abs(float(bpm) - song.bpm) < 0.01 for bpm in (tempo[1], tags["IBPM"]))
        and all(line in log for line in lines)
        and tags["comment"].startswith(f"{beats} beats in {song.grid.beats_per_bar}/4")
        and tags["title"].startswith(song.title)
    )


def jam_of(song: Song) -> Jam:
    """All of the song's loops, a tenth faster, with two scenes on a timeline."""
    tiles = tuple(replace(tile_of(song, at, at), on=True) for at in range(len(song.loops)))
    row = row_of(song, tiles)
    scenes = (
        Scene(1, {0: LoopParams(pitch=2)}),
        Scene(2, {tile.id: LoopParams() for tile in tiles}),
    )
    return Jam(
        song.bpm * 1.1,
        song.grid.beats_per_bar,
        songs=(row,),
        scenes=scenes,
        timeline=(Step(1, 4), Step(2, 8)),
    )


def is_valid_project(jam: Jam, folder: Path, schemas: Path) -> bool:
    project = export_jam(jam, folder / "jam.dawproject", Choices(), offline).place
    with zipfile.ZipFile(project) as archive:
        return not any(
            subprocess.run(
                ["xmllint", "--noout", "--schema", schemas / schema, "-"],
                input=archive.read(member),
                capture_output=True,
            ).returncode
            for member, schema in (("project.xml", "Project.xsd"), ("metadata.xml", "MetaData.xsd"))
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("cases", type=Path)
    arguments = parser.parse_args()
    paths = sorted(arguments.cases.glob("*/mix.wav")) + sorted(
        arguments.corpus.glob("mixes/waltz*")
    )
    print("| case | metre | loops | read back | project valid | clicks | worst seam, dB: ", end="")
    print("as recorded | at 48 kHz | as heard |\n" + "| --- " * 9 + "|")
    for path in paths:
        song = analyse(path)
        jam, metre = jam_of(song), song.grid.beats_per_bar
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            sets = [
                export_song(song, folder / "own").files[:-1],
                export_song(song, folder / "48", AudioFormat("wav16", 48000)).files[:-1],
                export_jam(jam, folder / "heard", Choices(as_heard=True), offline).files,
            ]
            pairs = zip(sets[0], song.loops, strict=True)
            read = sum(is_read_back(file, song, loop.bars * metre) for file, loop in pairs)
            seams = np.array([[seam_db(file) for file in files] for files in sets])
            valid = is_valid_project(jam, folder, arguments.corpus / "schemas")
        case = path.parent.name if path.name == "mix.wav" else path.stem
        facts = [
            case,
            song.grid.beats_per_bar,
            len(song.loops),
            read,
            valid,
            (seams > CLICK_DB).sum(),
        ]
        print("|", " | ".join(map(str, [*facts, *seams.max(axis=1).round(1)])), "|", flush=True)


if __name__ == "__main__":
    main()
