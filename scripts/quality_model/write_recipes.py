"""Print recipes for the corpus's build.py: training music, none of it in the corpus.

Usage: python -m scripts.quality_model.write_recipes FOLDER PRACTICE_SONGS > FOLDER/recipes.toml
PRACTICE_SONGS is what scripts.model.make_songs wrote. Tracks that the recipes need go to FOLDER.
"""

import random
import sys
from pathlib import Path

import numpy as np
import soundfile

from scripts.demo_songs.scores import SCORES
from scripts.demo_songs.studio import perform
from tuimix.audio.decode import decode

SAMPLES = (Path("/usr/share/sonic-pi/samples"), Path("/usr/share/lmms/samples"))
STACKS, BANDS = 24, 8
# Named so that build.py groups them.
TRACKS = {"vocals": "vox", "drums": "drums", "bass": "electric_bass", "other": "other"}
SONGS = {
    "TameAnderson-MakeMe": 140,
    "Shovon-ProgressiveHousePluckDemo": 128,
    "Oglsdl-Dr8v2": 120,
    "Momo64-esp": 138,
    "EsoXLB-CPU": 128,
    "Impulslogik-Zen": 140,
    "CapDan-TwilightArea-OriginalByAlf42red": 170,
    "CapDan-ZeroSumGame-OriginalByZakarra": 144,
    "Saber-FinalStep": 140,
    "Skiessi-222": 100,
    "DirtyLove": 177,
    "Surrender-Main": 143,
    "Greshz-CoolSnip": 140,
}
POOLS = {
    "drums": "break01 break02 break03 electro_beat01 house_loop01 jungle01 rave_kick01 rave_kick02 "
    "loop_industrial loop_amen_full",
    "perc": "loop_perc2 loop_mehackit2 rave_hihat02 rave_snare01 loop_tabla loop_compus "
    "loop_electric loop_3d_printer",
    "bass": "rave_bass02 briff01 loop_weirdo loop_garzul loop_mika",
    "melody": "techno_synth02 techno_synth03 techno_synth04 latin_guitar02 latin_guitar03",
}


def bars_in(sample: str) -> int:
    """The number of bars that puts the sample nearest to 125 BPM."""
    path = next(path for root in SAMPLES for path in root.rglob(f"{sample}.*"))
    ratio = soundfile.info(path).duration / 1.92
    return min((1, 2, 4), key=lambda bars: max(ratio / bars, bars / ratio))


def layouts(chance: random.Random, parts: int) -> list[str]:
    """Parts that differ in where they play, with no silent segment and few solos."""
    segments = chance.choice((8, 8, 12, 16, 16))
    while True:
        rows = ["".join(chance.choices("x.", (0.62, 0.38), k=segments)) for _ in range(parts)]
        columns = list(zip(*rows, strict=True))
        solos = {column for column in columns if column.count("x") == 1}
        distinct = len(set(rows)) == parts and len(set(columns)) > parts
        sounding = all("x" in c for c in columns) and all(row.count("x") > 2 for row in rows)
        if distinct and sounding and len(solos) in (1, 2):
            return rows


def write_tracks(folder: Path, tracks: dict[str, np.ndarray], recipe: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, audio in tracks.items():
        soundfile.write(folder / f"{name}.wav", audio, 44100, "FLOAT")
    print(f'[{folder.name}]\nfolder = "{folder.name}"\n{recipe}')


def write_bands(folder: Path, practice: Path) -> None:
    """Short songs end to end: like a band, every part plays throughout and nothing repeats."""
    songs = [
        song
        for song in sorted(practice.iterdir())
        if all((song / f"{stem}.wav").exists() for stem in TRACKS)
    ]
    if len(songs) < 5 * BANDS:
        raise SystemExit(f"{practice} needs {5 * BANDS} songs with all four stems. Make more.")
    for band in range(BANDS):
        tracks = {}
        for stem, name in TRACKS.items():
            takes = [
                decode(song / f"{stem}.wav", must_sound=False).audio
                for song in songs[5 * band :][:5]
            ]
            tracks[name] = np.concatenate([take / (take.std() + 1e-4) for take in takes])
        write_tracks(folder / f"band-{band}", tracks, "unmixed = true\nbpm = 120.0")


def main() -> None:
    folder, practice = map(Path, sys.argv[1:])
    write_bands(folder, practice)
    for index, score in enumerate(SCORES):
        write_tracks(folder / f"demo-{index}", perform(score), f"bpm = {score.bpm:.1f}")
    chance = random.Random(0)
    for index in range(STACKS):
        print(f"[stack-{index:02}]\nbpm = {chance.randrange(176, 300) / 2}")
        print(f"lead = {round(chance.random() * 1.5, 2)}")
        for (part, pool), layout in zip(POOLS.items(), layouts(chance, len(POOLS)), strict=True):
            sample = chance.choice(pool.split())
            print(f'parts.{part} = ["{sample}", {bars_in(sample)}, "{layout}"]')
    for project, bpm in SONGS.items():
        print(f'[song-{project.lower()}]\nproject = "{project}"\nbpm = {bpm:.1f}')


if __name__ == "__main__":
    main()
