"""A song's soft stems mixed again, with a gain each and, if asked, binary masks.

Roma, Simpson, Grais and Plumbley, "Remixing musical audio on the web using source separation"
(2016).
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tuimix.audio.frames import from_spectra, to_spectra
from tuimix.audio.mapped import release
from tuimix.audio.spectrum import cut, hann
from tuimix.music import STEMS, Audio, stem_order

_WINDOW, _HOP = 2048, 512
_SAVING_FRAMES = 1 << 16


def mix_stems(stems: Mapping[str, Audio], gains: Sequence[float], threshold: float | None) -> Audio:
    """As the song view plays them. `gains` are factors in `stem_order`."""
    ordered = [stems[name] for name in stem_order(stems)]
    return np.concatenate([*mixed_blocks(ordered, gains, threshold)])


def mixed_blocks(
    stems: Sequence[Audio], gains: Sequence[float], threshold: float | None
) -> Iterator[Audio]:
    frames = len(stems[0])
    for start in range(0, frames, _SAVING_FRAMES):
        excerpts = stem_excerpts(stems, start, min(_SAVING_FRAMES, frames - start), threshold)
        yield np.tensordot(np.asarray(gains, np.float32), excerpts, 1)
        release(stems[0])


def stem_excerpts(
    stems: Sequence[Audio], start: int, frames: int, threshold: float | None
) -> Audio:
    """(stems, frames, 2) from `start`, and silence beyond the song's ends.

    With a threshold, each bin of the mix goes whole to the stem with the largest share of it,
    if that share passes the threshold, and otherwise to "other". The stems still sum to the mix.
    """
    if threshold is None:
        return _padded(stems, start, frames)
    lead = _WINDOW - _HOP + start % _HOP
    count = -(-(lead + frames) // _HOP)
    context = _padded(stems, start - lead, (count - 1) * _HOP + _WINDOW).transpose(0, 2, 1)
    window = hann(_WINDOW)
    views = np.lib.stride_tricks.sliding_window_view(context, _WINDOW, axis=2)[:, :, ::_HOP]
    spectra = to_spectra(views * window)
    levels = np.abs(spectra).sum(axis=1, keepdims=True)
    sure = levels.max(axis=0) > threshold * levels.sum(axis=0)
    owners = np.where(sure, levels.argmax(axis=0), STEMS.index("other"))
    masks = owners == np.arange(len(stems))[:, None, None, None]
    grains = from_spectra(spectra.sum(axis=0) * masks) * (window / 1.5)
    output = np.zeros(context.shape, np.float32)
    for index in range(count):
        output[:, :, index * _HOP : index * _HOP + _WINDOW] += grains[:, :, index]
    return output[:, :, lead : lead + frames].transpose(0, 2, 1)


def _padded(stems: Sequence[Audio], start: int, frames: int) -> Audio:
    return np.stack([cut(stem, start, frames) for stem in stems])
