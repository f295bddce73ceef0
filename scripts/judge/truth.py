"""A case with known parts, cut into cells as tuimix would, and the true worth of any candidate."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from tuimix.analysis.cells import cell_length, cells_to_study, cut_cells, line_up
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.listening import listen, prepare
from tuimix.analysis.material import cut
from tuimix.analysis.separate import Candidate
from tuimix.analysis.views import HOP, Sketch
from tuimix.analysis.workers import Workers
from tuimix.audio.decode import decode
from tuimix.audio.spectrum import TINY, Array, istft, pool
from tuimix.library.sources import source_id
from tuimix.music import Recipe, no_progress

BARS = 2


def sketch_of(song: Path, workers: Workers) -> Sketch:
    recipe = Recipe()
    material = prepare(song, decode(song), recipe, no_progress)
    evidence, tracking, stems = listen(material, source_id(song), recipe, workers, True)
    grid = find_grid(evidence, tracking, recipe)
    cells = cut_cells(evidence, grid, material.rate, BARS)
    length = cell_length(grid, BARS, material.rate)
    cells = [cells[index] for index in cells_to_study(cells, length / material.rate)]
    return Sketch(material, line_up(material, cells, length), length, stems, workers)


class Truth:
    def __init__(self, case: Path, sketch: Sketch) -> None:
        self.sketch = sketch
        bar = round(240 / json.loads((case / "truth.json").read_text())["bpm"] * 44100)
        mix = soundfile.read(case / "mix.wav", dtype="float32")[0] @ np.float32([0.5, 0.5])
        audible = np.median(pool(mix**2, bar, axis=0)) / 10**1.5
        self.names, self.parts, bars_heard = [], [], []
        for path in sorted((case / "parts").glob("*.flac")):
            audio = soundfile.read(path, dtype="float32")[0]
            bars_heard.append(
                (pool((audio @ np.float32([0.5, 0.5])) ** 2, bar, axis=0) > audible).sum()
            )
            stretches = (cut(audio, cell.start, sketch.length) for cell in sketch.cells)
            cells = np.stack([cut(sketch.material.mono(s), 0, sketch.samples) for s in stretches])
            sizes = np.linalg.norm(cells, axis=1)
            playing = sizes >= sizes.max() / 10
            self.names.append(path.stem)
            self.parts.append(cells[playing] / (sizes[playing, None] + TINY))
        # As the corpus's scorer picks them.
        order = np.argsort(-np.array(bars_heard), kind="stable")
        self.main_parts = [int(part) for part in order if bars_heard[part] >= 8][:6]

    def scores(self, candidates: Sequence[Candidate]) -> Array:
        """(candidates, parts) of scale-invariant SDR in dB, against each part's nearest cell."""
        rows = []
        for start in range(0, len(candidates), 64):
            spectra = (candidate.make(self.sketch)[0] for candidate in candidates[start:][:64])
            sounds = np.stack([istft(spectrum, HOP, self.sketch.samples) for spectrum in spectra])
            sounds /= np.linalg.norm(sounds, axis=1, keepdims=True) + TINY
            rows.append(np.array([((sounds @ part.T) ** 2).max(axis=1) for part in self.parts]).T)
        alike = np.concatenate(rows).clip(1e-3, 1 - 1e-4)
        return np.clip(10 * np.log10(alike / (1 - alike)), -10, 30)
