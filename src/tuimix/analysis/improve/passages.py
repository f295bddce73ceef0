"""Which of a song's loops better stems would improve, grouped by the bars that they need."""

from dataclasses import dataclass

from tuimix.music import CUT_PREFIX, Loop, Song

_MASKED = ("stems", "chain")
# Loops that start within this many seconds of each other start together.
_TOGETHER = 0.05


@dataclass(frozen=True)
class Rework:
    """A stretch of the song whose tiles are to be made again."""

    start: float
    beats: int
    # The loops that play it together, and those of them that are to be made from it.
    loops: tuple[int, ...]
    own: tuple[int, ...]
    # Whether those loops are all that plays in it.
    is_whole: bool

    def holds(self, song: Song, loop: Loop) -> bool:
        return -_TOGETHER < loop.start - self.start < (self.beats - 1) * 60 / song.bpm


def is_masked(loop: Loop) -> bool:
    """Whether the stem model made it, and not the song's repeats or a bare passage."""
    return loop.method in _MASKED


def open_passages(song: Song, cleanness: float) -> list[Rework]:
    """Those with a loop to improve. One that is cleaner than `cleanness`, in dB, may stay."""
    per_bar = song.grid.beats_per_bar
    # Of the bars that they cut, the user may have wanted only one stem.
    is_whole = not song.id.startswith(CUT_PREFIX)
    sections = [
        Rework(s.start, _beats(song, s.loops, s.bars * per_bar), s.loops, (), is_whole)
        for s in song.sections
    ]
    owned: dict[Rework, list[int]] = {passage: [] for passage in sections}
    for index, loop in enumerate(song.loops):
        if loop.settled or song.draft or (loop.cut and (loop.cut.gains or loop.cut.bands)):
            continue
        homes = [passage for passage in sections if index in passage.loops]
        homes = [passage for passage in homes if passage.holds(song, loop)] or homes
        home = homes[0] if homes else Rework(loop.start, song.beats_of(loop), (index,), (), False)
        # However clean a stem is, a better separator makes it cleaner from the same bars.
        is_clean = loop.cleanness is None or loop.cleanness > cleanness
        if not is_clean or (is_masked(loop) and (loop.cleanness is None or home.holds(song, loop))):
            owned.setdefault(home, []).append(index)
    return [
        Rework(passage.start, passage.beats, passage.loops, tuple(own), passage.is_whole)
        for passage, own in owned.items()
        if own
    ]


def _beats(song: Song, loops: tuple[int, ...], most: int) -> int:
    """Bars that the user has cut may end on any beat."""
    lengths = [song.loops[index].beats for index in loops]
    return max(filter(None, lengths), default=most)
