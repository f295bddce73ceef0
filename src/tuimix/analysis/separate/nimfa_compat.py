"""Sparse NMF from nimfa 1.4.0, which needs names that NumPy 2 dropped and is noisy on import."""

import warnings

import numpy as np

from tuimix.audio.spectrum import Array


def sparse_nmf(matrix: Array, left: Array, right: Array, sparsity: float) -> tuple[Array, Array]:
    """Refine `matrix ≈ left @ right` so that `right` is sparse. Unchanged if that degenerates."""
    vars(np).setdefault("mat", np.asmatrix)
    vars(np).setdefault("Inf", np.inf)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import nimfa

        start = {"W": np.asmatrix(left, float), "H": np.asmatrix(right, float)}
        model = nimfa.Snmf(
            np.asmatrix(matrix, float),
            rank=len(right),
            max_iter=8,
            beta=sparsity,
            eta=0.01,
            **start,
        )
        try:
            fit = model()
        except (nimfa.utils.utils.MFError, np.linalg.LinAlgError):
            return left, right
    return np.asarray(fit.basis(), np.float32), np.asarray(fit.coef(), np.float32)
