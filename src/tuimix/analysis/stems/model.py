"""A mask network in ONNX Runtime. docs/stem-model.md gives its input and output."""

import threading
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tuimix.analysis.parallel.network import open_network
from tuimix.music import STEMS
from tuimix.problems import Problem

BUILT_IN = Path(__file__).with_name("stems.onnx")
SAMPLE_RATE, WINDOW, HOP = 44100, 4096, 1024
# A model is only given a multiple of this many frames, so that it may halve them thrice.
FRAME_STEP = 8
_LOADING = threading.Lock()


class Model:
    """Safe to call from several threads. Each call keeps to the caller's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # From bytes, a model can't name other files to be read, and its own name needn't be UTF-8.
        content = path.read_bytes()
        try:
            self._session = open_network(content)
        except Exception as error:  # ONNX Runtime's errors share no narrower base.
            raise self._unfit("not a self-contained ONNX model") from error

    def masks(self, spectrogram: NDArray[np.complex64]) -> NDArray[np.float32]:
        """(stems, 1 or 2, frames, bins), summing to one, for a (2, frames, bins) spectrogram."""
        parts = np.stack([spectrogram.real, spectrogram.imag], axis=1)
        try:
            (masks,) = self._session.run(["masks"], {"spectrogram": parts})
        except Exception as error:
            raise self._unfit("it doesn't turn a `spectrogram` into `masks`") from error
        shapes = [(len(STEMS), channels, *spectrogram.shape[1:]) for channels in (1, 2)]
        if np.shape(masks) not in shapes:
            raise self._unfit(f"its masks have the shape {np.shape(masks)}, not {shapes[0]}")
        masks = masks.astype(np.float32, copy=False)
        if not np.isfinite(masks.sum()):
            raise self._unfit("its masks are not all numbers")
        return masks

    def _unfit(self, cause: str) -> Problem:
        return Problem(f"{self.path}: {cause}. docs/stem-model.md says what a model must be.")


def load_model(path: Path | str | None = None) -> Model:
    """The model in that file, or the built-in one, loaded once for as long as it is unchanged."""
    path = Path(path).expanduser() if path else BUILT_IN
    try:
        with _LOADING:
            return _load(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise Problem(f"{path}: can't read the model ({error.strerror}). Check its name.") from None


@lru_cache(maxsize=2)
def _load(path: Path, changed: int) -> Model:
    return Model(path)
