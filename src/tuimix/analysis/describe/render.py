"""A chosen tile's sound, in stereo at the song's own rate."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.segments import Segment, joined
from tuimix.analysis.separate.spectra import FullView
from tuimix.audio.seam import close_seam
from tuimix.music import Audio

# As much as the seam looks at on either side of a join.
_JOIN_SECONDS = 0.03


def render(pieces: Sequence[Candidate], view: FullView) -> tuple[Audio, Segment]:
    """The candidates of segments in a row, end to end, and the one segment that they make."""
    rate = view.mixture.rate
    segments = [view.segments[piece.segment] for piece in pieces]
    sounds = [view.sound(piece.make(view)) for piece in pieces]
    margin = round(_JOIN_SECONDS * rate)
    for at, (segment, following) in enumerate(pairwise(segments)):
        frames, apart = round(segment.beats[-1] * rate), following.start - segment.start
        # Segments that were lined up may be a sample nearer or further than a bar is long.
        frames = apart if abs(apart - frames) < margin else frames
        sounds[at] = np.pad(sounds[at], ((0, margin), (0, 0)))[:frames]
        ends = np.concatenate([sounds[at + 1][:margin], sounds[at][-margin:]])
        sounds[at][-margin:] = close_seam(ends, rate)[-margin:]
    return np.concatenate(sounds), joined(segments)
