"""A song whose parts and grid are known."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from scripts.model.material.sound import RATE
from tuimix.audio.spectrum import Array


@dataclass(frozen=True)
class Multitrack:
    bpm: float
    first_downbeat: float
    # Each (frames, 2), and all of one length. They add up to the song.
    parts: dict[str, Array]

    @property
    def bar(self) -> float:
        """In frames."""
        return 240 / self.bpm * RATE

    @property
    def mix(self) -> Array:
        first, *others = self.parts.values()
        return sum(others, first)


def read_case(folder: Path) -> Multitrack:
    """From a folder such as the corpus's build.py writes."""
    truth = json.loads((folder / "truth.json").read_text())
    paths = sorted((folder / "parts").iterdir())
    parts = {path.stem: soundfile.read(path, dtype="float32")[0] for path in paths}
    return Multitrack(truth["bpm"], truth["first_downbeat"], parts)


def write_case(folder: Path, song: Multitrack) -> None:
    (folder / "parts").mkdir(parents=True, exist_ok=True)
    mix = song.mix
    gain = 0.9 / max(np.abs(audio).max() for audio in (mix, *song.parts.values()))
    for name, audio in song.parts.items():
        soundfile.write(folder / "parts" / f"{name}.flac", audio * gain, RATE, compression_level=0)
    soundfile.write(folder / "mix.wav", mix * gain, RATE)
    truth = {"bpm": song.bpm, "beats_per_bar": 4, "first_downbeat": song.first_downbeat}
    (folder / "truth.json").write_text(json.dumps(truth))
