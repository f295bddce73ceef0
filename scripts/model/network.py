"""The mask networks. Each maps band features to (batch, stems, frames, bands) masks."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from .bands import BAND_OF_BIN, BANDS, BINS, GROUPS, HOP, WINDOW, pool, spread

FEATURES = 8
STEMS = ("vocals", "drums", "bass", "other")
_TURN = torch.arange(BINS) % (WINDOW // HOP) * (2 * math.pi * HOP / WINDOW)


def describe(mid: tuple[Tensor, Tensor], side: tuple[Tensor, Tensor]) -> Tensor:
    """(batch, frames, bands, FEATURES) from real and imaginary parts, whatever their level.

    Beside loudness and place in the stereo field, phase tells two things that magnitudes blur:
    its advance in time gives a partial's exact pitch, and its slope in frequency a hit's moment.
    """
    (real, imaginary), (side_real, side_imaginary) = mid, side
    centre = pool(real * real + imaginary * imaginary)
    width = pool(side_real * side_real + side_imaginary * side_imaginary)
    pan = pool(real * side_real + imaginary * side_imaginary)
    power = centre + width
    usual = power.mean((1, 2), keepdim=True) + 1e-20
    floor = usual * 1e-6

    def against(step: tuple[int, ...]) -> tuple[Tensor, Tensor]:
        other_real, other_imaginary = functional.pad(real, step), functional.pad(imaginary, step)
        return (
            real * other_real + imaginary * other_imaginary,
            imaginary * other_real - real * other_imaginary,
        )

    along, across = against((0, 0, 1, -1))
    cosine, sine = _TURN.cos(), _TURN.sin()
    advance = pool(along * cosine + across * sine), pool(across * cosine - along * sine)
    advance_size = (centre + floor).sqrt() * (functional.pad(centre, (0, 0, 1, -1)) + floor).sqrt()
    slope = [pool(part) for part in against((1, -1))]
    slope_size = (centre + functional.pad(centre, (1, -1))) / 2 + floor
    loudness = ((power + floor) / usual).log()
    features = [
        loudness * 0.35 + 1,
        (loudness * 0.25).exp() * 1.5 - 1,
        (width / (power + floor)).sqrt() * 2,
        pan / (power + floor) * 3,
        *(part / advance_size for part in advance),
        *(part / slope_size for part in slope),
    ]
    return torch.stack(features, -1)


def _convolution(inputs: int, outputs: int, size: int = 3) -> nn.Module:
    return nn.Sequential(nn.Conv2d(inputs, outputs, size, padding=size // 2), nn.ReLU(inplace=True))


class _Sweep(nn.Module):
    """A two-way LSTM along the third axis of (batch, rows, columns, channels)."""

    def __init__(self, channels: int, memory: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(channels)
        self.lstm = nn.LSTM(channels, memory, batch_first=True, bidirectional=True)
        self.out = nn.Linear(2 * memory, channels)

    def forward(self, grid: Tensor) -> Tensor:
        return grid + self.out(self.lstm(self.norm(grid).flatten(0, 1))[0]).reshape(grid.shape)


def _silent(inputs: int, outputs: int) -> nn.Linear:
    """Adds nothing at first, so that training can go on from a model that lacks the layer."""
    layer = nn.Linear(inputs, outputs)
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


class _Harmonics(nn.Module):
    """Shows each low band the other partials of any note that it may belong to.

    They lie too far off for a convolution, and too exactly for an LSTM.
    """

    RATIOS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 4 / 3, 3 / 2, 2, 3, 4)
    LOW_BANDS, SHOWN, HIDDEN = GROUPS[0][0], 8, 32

    def __init__(self, channels: int, patch: int) -> None:
        super().__init__()
        self.columns = self.LOW_BANDS // patch
        self.show = nn.Linear(channels, patch * self.SHOWN)
        self.compare = nn.Linear(len(self.RATIOS) * self.SHOWN, self.HIDDEN)
        self.out = _silent(patch * self.HIDDEN, channels)
        bins = torch.arange(self.LOW_BANDS)[:, None] * torch.tensor(self.RATIOS)
        self.partials = BAND_OF_BIN[bins.round().long()].flatten()

    def forward(self, fine: Tensor) -> Tensor:
        grid = fine.permute(0, 2, 3, 1)
        seen = self.show(grid).reshape(-1, BANDS, self.SHOWN).index_select(1, self.partials)
        hidden = self.compare(seen.reshape(-1, self.LOW_BANDS, self.compare.in_features)).relu()
        change = self.out(hidden.reshape(len(grid), -1, self.columns, self.out.in_features))
        low, high = grid[:, :, : self.columns], grid[:, :, self.columns :]
        return torch.cat([low + change, high], 2).permute(0, 3, 1, 2)


class _LowEnd(nn.Module):
    """One LSTM in time over everything below 700 Hz, where two thirds of the error lies."""

    COLUMNS, WIDTH, MEMORY = 8, 128, 96

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(channels)
        self.gather = nn.Linear(self.COLUMNS * channels, self.WIDTH)
        self.lstm = nn.LSTM(self.WIDTH, self.MEMORY, batch_first=True, bidirectional=True)
        self.out = _silent(2 * self.MEMORY, self.COLUMNS * channels)

    def forward(self, grid: Tensor) -> Tensor:
        low, high = grid[:, :, : self.COLUMNS], grid[:, :, self.COLUMNS :]
        change = self.out(self.lstm(self.gather(self.norm(low).flatten(2)))[0])
        return torch.cat([low + change.reshape(low.shape), high], 2)


class DualPath(nn.Module):
    """A two-level U-Net whose narrowest level is swept across frequency and time in turn."""

    PATCH = 4

    def __init__(self, fine: int = 48, coarse: int = 64, memory: int = 48, sweeps: int = 5) -> None:
        super().__init__()
        self.enter = _convolution(FEATURES * self.PATCH, fine)
        self.place = nn.Parameter(torch.randn(1, fine, 1, BANDS // self.PATCH) * 0.1)
        self.encode = _convolution(fine, fine)
        self.down = nn.Conv2d(fine, coarse, 4, stride=2, padding=1)
        self.sweeps = nn.ModuleList(_Sweep(coarse, memory) for _ in range(sweeps))
        self.low_ends = nn.ModuleList(_LowEnd(coarse) for _ in range(sweeps // 2))
        self.harmonics = nn.ModuleList(_Harmonics(fine, self.PATCH) for _ in range(2))
        self.up = nn.Sequential(nn.LayerNorm(coarse), nn.Linear(coarse, 4 * fine))
        self.decode = _convolution(fine, fine)
        self.refine = _convolution(fine, fine)
        self.leave = nn.Conv2d(fine, len(STEMS) * self.PATCH, 1)

    def forward(self, features: Tensor) -> Tensor:
        batch, frames = features.shape[:2]
        columns = BANDS // self.PATCH
        patches = features.reshape(batch, frames, columns, FEATURES * self.PATCH)
        fine = self.enter(patches.permute(0, 3, 1, 2))
        fine = self.harmonics[0](fine + self.place.to(fine.dtype))
        fine = fine + self.encode(fine)
        grid = self.down(fine).permute(0, 2, 3, 1)
        for index, sweep in enumerate(self.sweeps):
            grid = sweep(grid).transpose(1, 2)
            if index % 2:
                grid = self.low_ends[index // 2](grid)
        if len(self.sweeps) % 2:
            grid = grid.transpose(1, 2)
        grid = self.up(grid).reshape(batch, -1, columns // 2, 2, 2 * self.place.shape[1])
        grid = grid.transpose(2, 3).reshape(batch, frames, columns, self.place.shape[1])
        fine = fine + grid.permute(0, 3, 1, 2)
        fine = self.harmonics[1](fine + self.decode(fine))
        fine = fine + self.refine(fine)
        scores = self.leave(fine).permute(0, 2, 3, 1).reshape(batch, frames, BANDS, len(STEMS))
        # Softmax is many times faster along a long axis than along a last axis of four.
        return scores.float().permute(0, 3, 1, 2).contiguous().softmax(1)


class Dense(nn.Module):
    """The papers' baseline: for each stem, sigmoid layers over a window of magnitudes.

    The two-way mixer looks at one frame, and Deep Remix at twenty.
    """

    def __init__(self, context: int) -> None:
        super().__init__()
        self.experts = nn.ModuleList(
            nn.Sequential(
                nn.Conv1d(BANDS, BANDS, context, padding="same"),
                nn.Sigmoid(),
                nn.Conv1d(BANDS, BANDS, 1),
                nn.Sigmoid(),
                nn.Conv1d(BANDS, BANDS, 1),
                nn.Sigmoid(),
            )
            for _ in STEMS
        )

    def forward(self, features: Tensor) -> Tensor:
        loudness = features[..., 0].transpose(1, 2)
        masks = torch.stack([expert(loudness).float() for expert in self.experts], 1) + 1e-6
        return (masks / masks.sum(1, keepdim=True)).transpose(2, 3)


NETWORKS = {"dual-path": DualPath, "dense-1": lambda: Dense(1), "dense-20": lambda: Dense(20)}


class Shipped(nn.Module):
    """A network with the inputs and outputs that docs/stem-model.md gives for a model file."""

    def __init__(self, network: nn.Module) -> None:
        super().__init__()
        self.network = network

    def forward(self, spectrogram: Tensor) -> Tensor:
        left, right = spectrogram[:1], spectrogram[1:]
        mid, side = left + right, left - right
        features = describe((mid[:, 0], mid[:, 1]), (side[:, 0], side[:, 1]))
        return spread(self.network(features).transpose(0, 1))
