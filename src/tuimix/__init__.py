"""A loop sampler for the terminal. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tuimix.analysis.extract import extract_loops
    from tuimix.music import Grid, Loop, Song
    from tuimix.problems import Problem

__all__ = ["Grid", "Loop", "Problem", "Song", "extract_loops"]

_HOMES = {
    "Grid": "tuimix.music",
    "Loop": "tuimix.music",
    "Song": "tuimix.music",
    "Problem": "tuimix.problems",
    "extract_loops": "tuimix.analysis.extract",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `tuimix send` never pays for NumPy.
    if name not in _HOMES:
        raise AttributeError(f"module 'tuimix' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
