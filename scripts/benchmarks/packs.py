"""Whether each file of the corpus's packs.py and reports.py is read right, by the real commands.

Usage: python -m scripts.benchmarks.packs PACKS REPORTS
PACKS and REPORTS are the folders that those two scripts filled.
"""

import contextlib
import io
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np
import soundfile

from tuimix.cli.main import main as tuimix

# By file: its tempo, its beats, its start in seconds, and its key where that is stated.
LOOPS: dict[str, tuple[float, int, float, str | None]] = {
    "Bar_tail_126bpm.wav": (126, 4, 0, None),
    "Perc_tail_97bpm.wav": (97, 4, 0, None),
    "Break_[ts]*_140bpm.wav": (140, 16, 0, None),
    "Break_3bars_140bpm.wav": (140, 12, 0, None),
    "Break_half_140bpm.wav": (140, 2, 0, None),
    "Break_vorbis_140bpm.wav": (140, 16, 0, None),
    "Perc_half_97bpm.wav": (97, 2, 0, None),
    "Keys_tail_140bpm_Am.wav": (140, 16, 0, "A minor"),
    "Keys_6bars_140bpm_Am.wav": (140, 24, 0, "A minor"),
    "Keys[ -]*140*Am*.wav": (140, 16, 0, "A minor"),
    "140_Am_keys.wav": (140, 16, 0, "A minor"),
    "140 BPM/Keys 01.wav": (140, 16, 0, None),
    "Apple Keys.*": (140, 16, 0, "A minor"),
    "key_*.flac": (140, 16, 0, "A minor"),
    "97_weirdo.wav": (97, 8, 0, None),
    "Tempo atom.m4a": (97, 8, 0, None),
    "Groove.m4a": (120, 16, 0, None),
    "Night.m4a": (126, 16, 0, None),
    "sampler_loop_points/Theme.wav": (110, 16, 1.3, None),
    "take_number_before_bpm/*.wav": (110, 16, 0, None),
    "tempo_tag_rounded/Break.mp3": (87.5, 8, 0, None),
    "loop_cut_short/Break.wav": (78, 8, 0, None),
    "acid_loop/Break.wav": (96, 8, 0, None),
    "itunes_gapless_mp3/*.mp3": (120, 8, 0, None),
}
# By file: the starts of its slices, and how many seconds they may be out.
SLICES = {
    "marked_slices.wav": (np.arange(8) * 120 / 140, 0.0001),
    "held_piano_notes.wav": (np.arange(4), 0.005),
    "snare_roll.wav": (np.arange(32) / 16, 0.005),
}


def run(command: str, path: Path, scratch: Path, *options: str) -> Path:
    out = Path(tempfile.mkdtemp(dir=scratch))
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        tuimix([command, str(path), "--out", str(out), *options])
    return out


def extracted(path: Path, scratch: Path) -> tuple[dict, Path]:
    out = run("extract", path, scratch, "--no-cache")
    listed = json.loads((out / "loops.json").read_text())
    return listed, out / listed["loops"][0]["file"]


def checks(packs: Path, reports: Path, scratch: Path) -> Iterator[tuple[str, bool]]:
    for pattern, (bpm, beats, start, key) in LOOPS.items():
        if not (paths := sorted([*packs.glob(pattern), *reports.glob(pattern)])):
            raise SystemExit(f"{pattern} is missing.")
        for path in paths:
            listed, file = extracted(path, scratch)
            (loop, *more), content = listed["loops"], file.read_bytes()
            is_right = (listed["bpm"], loop["start"], more) == (bpm, start, [])
            is_right &= abs(soundfile.info(file).duration - beats * 60 / bpm) < 0.0001
            is_right &= key in (None, loop["key"]) and content.find(b"acid") < content.find(b"data")
            yield path.name, is_right
    kick = soundfile.read(extracted(next(reports.glob("itunes*/*.mp3")), scratch)[1])[0]
    yield "the MP3's kick", np.argmax(np.abs(kick[:, 0]) > 0.02) < 44
    (snare,) = extracted(packs / "Snare.wav", scratch)[0]["loops"]
    yield "Snare.wav", (snare.get("one_shot"), snare["kind"]) == (True, "drums")
    click = extracted(packs / "slow_click.wav", scratch)[0]
    is_right = (click["bpm"], click["metre"], click["sure"]) == (60, "4/4", True)
    yield (
        "slow_click.wav",
        is_right and np.allclose(click["downbeats"], range(0, 32, 4), atol=0.003),
    )
    for name, (starts, slack) in SLICES.items():
        listed = json.loads((run("slice", packs / name, scratch) / "slices.json").read_text())
        found = [each["start"] for each in listed["slices"]]
        yield name, len(found) == len(starts) and np.allclose(found, starts, atol=slack)
    midi = mido.MidiFile(run("slice", reports / "acid_loop/Break.wav", scratch) / "Break.mid")
    yield "Break.mid", [each.tempo for each in midi if each.type == "set_tempo"] == [625_000]
    for path in sorted(reports.glob("stem_file_as_plain_mp4/*.mp4")):
        stems = sorted(run("stems", path, scratch).glob("*.wav"))
        pairs = [
            (soundfile.read(s)[0], soundfile.read(path.parent / "truth" / s.name)[0]) for s in stems
        ]
        yield path.name, len(pairs) == 4 and all(np.allclose(*pair, atol=1e-3) for pair in pairs)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        results = list(checks(Path(sys.argv[1]), Path(sys.argv[2]), Path(scratch)))
    wrong = [name for name, is_right in results if not is_right]
    print(f"{len(results) - len(wrong)} of {len(results)} right.", *wrong, sep="\n  ")


if __name__ == "__main__":
    main()
