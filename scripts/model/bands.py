"""The spectrogram's layout, and its 2049 bins pooled into 256 bands."""

import torch
from torch import Tensor

RATE, WINDOW, HOP = 44100, 4096, 1024
# (bands, bins in each): single bins up to 1.4 kHz, where harmonics must be told apart.
GROUPS = ((128, 1), (64, 2), (32, 8), (32, 48))
BANDS = sum(bands for bands, _ in GROUPS)
BINS = WINDOW // 2 + 1
BAND_OF_BIN = torch.arange(BANDS).repeat_interleave(
    torch.tensor([width for bands, width in GROUPS for _ in range(bands)])
)
_COPIES = {width: torch.eye(bands).repeat_interleave(width, 1) for bands, width in GROUPS}


def pool(values: Tensor) -> Tensor:
    """Sum (batch, frames, bins) to (batch, frames, bands)."""
    pooled, start = [], 0
    for bands, width in GROUPS:
        group = values[..., start : start + bands * width]
        pooled.append(group if width == 1 else group.reshape(len(values), -1, bands, width).sum(-1))
        start += bands * width
    return torch.cat(pooled, -1)


def spread(masks: Tensor) -> Tensor:
    """Repeat (stems, 1, frames, bands) to (stems, 1, frames, bins). A product beats a gather."""
    groups, start = [], 0
    for bands, width in GROUPS:
        group = masks[..., start : start + bands]
        groups.append(group if width == 1 else group @ _COPIES[width])
        start += bands
    return torch.cat([*groups, masks[..., -1:]], -1)
