"""Recorded loops that come and go on a grid, as in the corpus's stacks but with other loops."""

from pathlib import Path

import numpy as np
import soxr

from scripts.model.material.sound import RATE, Dice, at_unit_level, pick, read_with_ffmpeg
from scripts.quality_model.multitrack import Multitrack
from tuimix.audio.spectrum import Array, cut

_SAMPLES = (Path("/usr/share/sonic-pi/samples"), Path("/usr/share/lmms/samples"))
_POOLS = {
    "drums": "break01 break02 break03 electro_beat01 house_loop01 jungle01 rave_kick01 rave_kick02 "
    "loop_industrial loop_amen_full",
    "perc": "loop_perc2 loop_mehackit2 rave_hihat02 rave_snare01 loop_tabla loop_compus "
    "loop_electric loop_3d_printer",
    "bass": "rave_bass02 briff01 loop_weirdo loop_garzul loop_mika",
    "melody": "techno_synth02 techno_synth03 techno_synth04 latin_guitar02 latin_guitar03",
}


def stacked(dice: Dice) -> Multitrack:
    bpm, lead = dice.integers(176, 300) / 2, round(1.5 * dice.random(), 2)
    segment, parts = 480 / bpm * RATE, {}
    for (name, pool), layout in zip(_POOLS.items(), _layouts(dice, len(_POOLS)), strict=True):
        loop = _two_bars(pick(dice, pool.split()), segment)
        parts[name] = np.zeros((round((lead + 1) * RATE + segment * len(layout)), 2), np.float32)
        for start in np.rint(lead * RATE + segment * np.flatnonzero(layout)).astype(int):
            parts[name][start : start + len(loop)] = loop
    return Multitrack(float(bpm), lead, parts)


def _two_bars(sample: str, frames: float) -> Array:
    """The sample is taken to have as many bars as put it nearest to 125 BPM."""
    audio = read_with_ffmpeg(next(path for root in _SAMPLES for path in root.rglob(f"{sample}.*")))
    bars = 2 ** np.clip(round(np.log2(len(audio) / RATE / 1.92)), 0, 2)
    audio = np.resize(audio, (round(len(audio) * 2 / bars), 2))
    return at_unit_level(cut(soxr.resample(audio, len(audio), frames), 0, int(frames)))


def _layouts(dice: Dice, parts: int) -> Array:
    """(parts, segments): parts that differ in where they play, with no rest and few solos."""
    segments = pick(dice, (8, 8, 12, 16, 16))
    while True:
        rows = dice.random((parts, segments)) < 0.62
        columns = np.unique(rows, axis=1)
        is_distinct = len(np.unique(rows, axis=0)) == parts and columns.shape[1] > parts
        is_sounding = rows.any(axis=0).all() and rows.sum(axis=1).min() > 2
        if is_distinct and is_sounding and (columns.sum(axis=0) == 1).sum() in (1, 2):
            return rows
