"""The methods that offer candidate loops. methods.py lists them."""

from collections.abc import Callable
from dataclasses import dataclass

from tuimix.analysis.separate.spectra import View
from tuimix.audio.spectrum import Array


@dataclass(frozen=True, eq=False)
class Candidate:
    method: str
    # The segment that it is heard in.
    segment: int
    # Makes its spectrum in either view.
    make: Callable[[View], Array]
    # The stem that it was taken from, or None for the mix.
    stem: str | None = None
    # The method's own opinions of this candidate and of its whole fit to the song.
    confidence: float = 0.0
    fit: float = 0.0
