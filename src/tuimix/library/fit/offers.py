"""What the search for a loop hands to the engine."""

from typing import NamedTuple

from tuimix.library.fit.scoring import Fit
from tuimix.music import Slice

# Beyond so many semitones, a voice stops sounding like its singer.
MOST_SUNG_SHIFT = 2


class Offer(NamedTuple):
    """A loop of the library, and how it goes with what is heard."""

    id: str
    # A stored song of that loop alone, and the sound by which the catalogue describes it.
    song_id: str
    described: str
    name: str
    fit: Fit = Fit(0.0)
    # The trim that suits its kind, or in a swap makes it as loud as the tile that it stands in for.
    trim_db: float | None = None
    # What the player should know of the choice.
    remark: str = ""
    # For a single hit, the stored song is all the pads' sounds in a row, and these are the pads.
    slices: tuple[Slice, ...] = ()
