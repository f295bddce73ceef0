"""Endless random mixtures of the stems in some folders, as the network and its loss need them.

A file named like "bass+other" holds those stems together. The network is then judged on their sum.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
import torch
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from torch import Tensor

from .bands import BINS, HOP, RATE, WINDOW, pool
from .network import STEMS, describe

_OCTAVES = np.log2(np.maximum(np.arange(BINS), 1) * RATE / WINDOW)
_WAITING = 400
_HANN = torch.hann_window(WINDOW)
_JOINED_SHARE, _MASTERED_SHARE = 0.15, 0.35
# How often a second take is laid over the first: backing singers, or more players.
_LAYERED = {"vocals": 0.2, "other": 0.15}
_LIMITER_BLOCK = 64
# Close microphones boom: how often for each stem, and between which octaves above 1 Hz.
_BOOMS = {"other": (0.35, 6.7, 7.9), "vocals": (0.25, 6.7, 7.9), "drums": (0.3, 4.8, 7)}


class Batch(NamedTuple):
    """All but `joins` by frame and band. The three sums give any mask's squared error exactly."""

    features: Tensor
    mix_power: Tensor
    stem_power: Tensor
    stem_times_mix: Tensor
    # (stems, stems): which masks are added up before each stem is judged.
    joins: Tensor


@torch.compile(dynamic=False)
def _by_band(spectra: Tensor, tones: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """From the real and imaginary parts of each stem's middle, and last of the mix's side."""
    real, imaginary = spectra[..., 0] * tones[:, None], spectra[..., 1] * tones[:, None]
    mix = real[:-1].sum(0, keepdim=True), imaginary[:-1].sum(0, keepdim=True)
    features = describe(mix, (real[-1:], imaginary[-1:]))
    real, imaginary = real[:-1], imaginary[:-1]
    stem_times_mix = pool(real * mix[0] + imaginary * mix[1])[None]
    stem_power = pool(real * real + imaginary * imaginary)[None]
    return features, stem_times_mix.sum(1, keepdim=True), stem_power, stem_times_mix


class Mixtures:
    def __init__(self, folders: list[Path], seed: int) -> None:
        self.dice = np.random.default_rng(seed)
        self.waiting: list[Batch] = []
        self.joined: list[Path] = []
        songs: dict[Path, dict[str, Path]] = {}
        for path in sorted(path for folder in folders for path in folder.rglob("*.*")):
            if path.stem in STEMS:
                songs.setdefault(path.parent, {})[path.stem] = path
            elif set(path.stem.split("+")) < set(STEMS):
                self.joined.append(path)
        self.order = [song for song in songs.values() if len(song) > 1]
        self.takes = {s: [song[s] for song in songs.values() if s in song] for s in STEMS}
        if missing := [stem for stem in STEMS if not self.takes[stem]]:
            raise SystemExit(f"No {missing[0]}.wav or {missing[0]}.flac in those folders")

    def batch(self, size: int, frames: int) -> Batch:
        """Mixing costs half as much as learning, so each mixture is used again a while later."""
        again = size // 2 if len(self.waiting) >= _WAITING else 0
        examples = [self._example(frames) for _ in range(size - again)]
        repeats = [self.waiting.pop(self.dice.integers(len(self.waiting))) for _ in range(again)]
        self.waiting += examples[: max(again, _WAITING - len(self.waiting))]
        examples += repeats
        return Batch(*(torch.cat(values) for values in zip(*examples, strict=True)))

    def _read(self, path: Path, position: float, length: int) -> np.ndarray:
        """Mid and side, at unit level."""
        with soundfile.SoundFile(path) as file:
            if file.samplerate != RATE:
                raise SystemExit(f"{path} is not at {RATE} Hz")
            file.seek(int(position * max(0, file.frames - length)))
            audio = file.read(length, "int16", always_2d=True, fill_value=0)
        left, right = audio[:, 0].astype(np.float32), audio[:, -1].astype(np.float32)
        # The floor keeps a stem's silent passages from being raised to full level.
        level = np.sqrt((left @ left + right @ right) / length) + 300
        return np.stack([left + right, left - right]) / np.float32(level)

    def _take(self, stem: str, source: tuple[Path, float], length: int) -> np.ndarray:
        dice, audio = self.dice, self._read(*source, length)
        if dice.random() < _LAYERED.get(stem, 0):
            takes, gain = self.takes[stem], dice.uniform(0.3, 1)
            layer = self._read(takes[dice.integers(len(takes))], dice.random(), length)
            layer[1] += layer[0] * dice.uniform(-0.7, 0.7)
            audio = (audio + layer * gain) / (1 + gain**2) ** 0.5
        return audio

    def _levels(self) -> np.ndarray:
        dice = self.dice
        present = dice.random(len(STEMS)) < (
            0.5 if dice.random() < 0.2 else (0.8, 0.95, 0.92, 0.97)
        )
        present[dice.integers(len(STEMS))] |= not present.any()
        # Dance music is mostly drums.
        lean = (0, 5, 0, -4) if dice.random() < 0.2 else (0, 0, -0.5, 0.5)
        return present * 10 ** (dice.normal(lean, 3.5) / 20)

    def _tone(self, depth_db: float) -> np.ndarray:
        knots = np.linspace(4.5, 14.5, self.dice.integers(4, 16))
        return 10 ** (np.interp(_OCTAVES, knots, self.dice.normal(0, depth_db, len(knots))) / 20)

    def _stem_tone(self, stem: str) -> np.ndarray:
        # An unmixed track is as uneven as its microphone and its room.
        tone = self._tone(4.5 if self.dice.random() < 0.3 else 2)
        odds, lowest, highest = _BOOMS.get(stem, (0, 0, 0))
        if self.dice.random() < odds:
            distance = (_OCTAVES - self.dice.uniform(lowest, highest)) / self.dice.uniform(0.4, 1)
            boost_db = self.dice.uniform(4, 14)
            tone *= 10 ** (boost_db * (np.exp(-(distance**2)) - 0.35) / 20)
        return tone

    def _mastering(self, mix: np.ndarray) -> np.ndarray:
        """The gain, sample by sample, of a limiter and perhaps of a clipper after it."""
        dice = self.dice
        ceiling = (mix.std() + 1e-9) * dice.uniform(1.3, 3.5)
        peaks = np.abs(mix).reshape(-1, _LIMITER_BLOCK).max(1)
        hold = int(dice.integers(3, 40))
        gain = ceiling / np.maximum(maximum_filter1d(peaks, hold), ceiling)
        gain = np.repeat(uniform_filter1d(gain, hold), _LIMITER_BLOCK)
        if dice.random() < 0.4:
            gain /= np.sqrt(1 + np.square(mix * gain / ceiling) * dice.uniform(0.1, 0.8))
        return gain

    def _sources(self) -> tuple[list[tuple[Path, float]], np.ndarray, np.ndarray]:
        """Each stem's file and the place in it, each stem's gain, and the joins."""
        dice, gains, joins = self.dice, self._levels(), np.eye(len(STEMS), dtype=np.float32)
        song, position = self.order[dice.integers(len(self.order))], dice.random()
        # Stems of one song share notes and onsets, which makes them harder to tell apart.
        loyalty = dice.choice([0.3, 1])
        sources = [
            (song[stem], position)
            if stem in song and dice.random() < loyalty
            else (takes[dice.integers(len(takes))], dice.random())
            for stem, takes in self.takes.items()
        ]
        if self.joined and dice.random() < _JOINED_SHARE:
            path = self.joined[dice.integers(len(self.joined))]
            *rest, last = together = [STEMS.index(stem) for stem in path.stem.split("+")]
            gains *= dice.random(len(STEMS)) < (0.75, 0.4, 1, 1)
            gains[rest], gains[last] = 0, np.sqrt(len(together))
            joins[rest], joins[last, together] = 0, 1
            sources[last] = path, position
        return sources, gains, joins

    def _example(self, frames: int) -> Batch:
        dice, length = self.dice, (frames - 1) * HOP + WINDOW
        sources, gains, joins = self._sources()
        speed = 2 ** (dice.uniform(-2, 2) / 12) if dice.random() < 0.7 else 1
        played = int(length * speed) + 16
        waves = np.zeros((len(STEMS) + 1, played), np.float32)
        mids, side = waves[:-1], waves[-1]
        for index, (stem, gain) in enumerate(zip(STEMS, gains.tolist(), strict=True)):
            if gain:
                audio = self._take(stem, sources[index], played)
                mids[index] = audio[0] * (gain if dice.random() < 0.5 else -gain)
                pan = dice.uniform(-0.7, 0.7) * (dice.random() < (0.3 if stem == "other" else 0.1))
                side += audio[1] * (gain * dice.uniform(-1.3, 1.3)) + mids[index] * pan
        if speed != 1:
            waves = np.stack([soxr.resample(wave, speed, 1, "LQ") for wave in waves])
        waves = waves[:, :length]
        if dice.random() < _MASTERED_SHARE:
            waves *= self._mastering(waves[:-1].sum(0))
        master, stereo = self._tone(1.5), dice.random() < 0.55
        if dice.random() < 0.3:
            master[int(dice.uniform(0.35, 0.9) * BINS) :] = 0
        tones = np.array(
            [master * self._stem_tone(stem) for stem in STEMS] + [master * stereo], np.float32
        )
        spectra = torch.fft.rfft(torch.from_numpy(waves).unfold(1, WINDOW, HOP) * _HANN)
        sums = _by_band(torch.view_as_real(spectra), torch.from_numpy(tones))
        return Batch(*sums, torch.from_numpy(joins)[None])
