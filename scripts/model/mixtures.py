"""Endless random mixtures of the stems in some folders, as the network and its loss need them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import torch
from torch import Tensor

from .bands import BINS, HOP, RATE, WINDOW, pool
from .network import STEMS, describe

_OCTAVES = np.log2(np.maximum(np.arange(BINS), 1) * RATE / WINDOW)
_WAITING = 400
_HANN = torch.hann_window(WINDOW)


class Batch(NamedTuple):
    """All by frame and band. These three sums give any mask's squared error exactly."""

    features: Tensor
    mix_power: Tensor
    stem_power: Tensor
    stem_times_mix: Tensor


class Mixtures:
    def __init__(self, folders: list[Path], seed: int) -> None:
        self.dice = np.random.default_rng(seed)
        self.waiting: list[Batch] = []
        songs: dict[Path, dict[str, Path]] = {}
        for path in sorted(path for folder in folders for path in folder.rglob("*.*")):
            if path.stem in STEMS:
                songs.setdefault(path.parent, {})[path.stem] = path
        self.order = list(songs.values())
        self.takes = {stem: [song[stem] for song in self.order if stem in song] for stem in STEMS}
        if missing := [stem for stem in STEMS if not self.takes[stem]]:
            raise SystemExit(f"No {missing[0]}.wav or {missing[0]}.flac in those folders")

    def batch(self, size: int, frames: int) -> Batch:
        """Mixing costs half as much as learning, so each mixture is used again a while later."""
        again = size // 2 if len(self.waiting) >= _WAITING else 0
        examples = [self._example(frames) for _ in range(size - again)]
        repeats = [self.waiting.pop(self.dice.integers(len(self.waiting))) for _ in range(again)]
        self.waiting += examples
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

    def _levels(self) -> np.ndarray:
        dice = self.dice
        present = dice.random(len(STEMS)) < (
            0.5 if dice.random() < 0.2 else (0.85, 0.97, 0.93, 0.97)
        )
        present[dice.integers(len(STEMS))] |= not present.any()
        return present * 10 ** (dice.normal(0, 3.5, len(STEMS)) / 20)

    def _tone(self, depth_db: float) -> np.ndarray:
        knots = np.linspace(4.5, 14.5, self.dice.integers(4, 16))
        return 10 ** (np.interp(_OCTAVES, knots, self.dice.normal(0, depth_db, len(knots))) / 20)

    def _stem_tone(self, stem: str) -> np.ndarray:
        """A close microphone makes guitars and voices boom, in the range of the bass."""
        tone = self._tone(2)
        if self.dice.random() < {"other": 0.4, "vocals": 0.25}.get(stem, 0):
            distance = (_OCTAVES - self.dice.uniform(6.7, 7.9)) / self.dice.uniform(0.4, 1)
            boost_db = self.dice.uniform(4, 14)
            tone *= 10 ** (boost_db * (np.exp(-(distance**2)) - 0.25) / 20)
        return tone

    def _example(self, frames: int) -> Batch:
        dice, length = self.dice, (frames - 1) * HOP + WINDOW
        song, position = self.order[dice.integers(len(self.order))], dice.random()
        # Stems of one song share notes and onsets, which makes them harder to tell apart.
        loyalty, stereo = dice.choice([0.3, 0.9]), dice.random() < 0.6
        mids, side = np.zeros((len(STEMS), length), np.float32), np.zeros(length, np.float32)
        for index, (stem, gain) in enumerate(zip(STEMS, self._levels().tolist(), strict=True)):
            if not gain:
                continue
            if stem in song and dice.random() < loyalty:
                audio = self._read(song[stem], position, length)
            else:
                takes = self.takes[stem]
                audio = self._read(takes[dice.integers(len(takes))], dice.random(), length)
            mids[index] = audio[0] * (gain if dice.random() < 0.5 else -gain)
            pan = dice.uniform(-0.7, 0.7) * (dice.random() < (0.3 if stem == "other" else 0.1))
            side += audio[1] * (gain * dice.uniform(-1.3, 1.3)) + mids[index] * pan
        master = self._tone(1.5)
        if dice.random() < 0.3:
            master[int(dice.uniform(0.35, 0.9) * BINS) :] = 0
        tones = np.array(
            [master * self._stem_tone(stem) for stem in STEMS] + [master * stereo], np.float32
        )
        waves = torch.from_numpy(np.vstack([mids, side]))
        spectra = torch.fft.rfft(waves.unfold(1, WINDOW, HOP) * _HANN)
        gains = torch.from_numpy(tones)[:, None]
        real, imaginary = spectra.real * gains, spectra.imag * gains
        mix = real[:-1].sum(0, keepdim=True), imaginary[:-1].sum(0, keepdim=True)
        features = describe(mix, (real[-1:], imaginary[-1:]))
        real, imaginary = real[:-1], imaginary[:-1]
        stem_times_mix = pool((real * mix[0]).addcmul_(imaginary, mix[1]))[None]
        stem_power = pool(real.square_().addcmul_(imaginary, imaginary))[None]
        return Batch(features, stem_times_mix.sum(1, keepdim=True), stem_power, stem_times_mix)
