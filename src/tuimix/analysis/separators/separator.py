"""What every separator offers: the stems of one song, or of any stretch of it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import chain
from math import inf
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from tuimix.analysis.stems.names import stem_of
from tuimix.audio.decode import Recording
from tuimix.audio.mapped import release
from tuimix.audio.spectrum import cut
from tuimix.audio.stem_mix import stem_excerpts
from tuimix.music import STEMS, Audio, Progress, Recipe, no_progress, stem_order

_BLOCK_FRAMES = 1 << 19
_PIECE_SECONDS = 56


class StemBlocks(NamedTuple):
    names: tuple[str, ...]
    # Consecutive stretches of the song, each (stems, frames, 2).
    blocks: Iterator[Audio]


class Separator(ABC):
    """Stems come by name, at the song's rate. STEMS are always there, and there may be more.

    Leaving a `with` block frees whatever it has running. It can still be used afterwards.
    """

    # What loops.json calls the way that its loops were made.
    method = "stems"
    # A loop that is estimated to be cleaner than this, in dB, gains nothing from it.
    cleanness = inf
    # Whether the analysis asks the stem model for masks as it goes, and wants no stems beforehand.
    is_masking = False
    # What the user should know of its stems.
    warnings: tuple[str, ...] = ()

    def __init__(self, path: Path, recording: Recording, recipe: Recipe) -> None:
        self.path, self.recipe = path, recipe
        self.audio, self.rate = recording.audio, recording.sample_rate

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def between(self, start: int, end: int, progress: Progress = no_progress) -> dict[str, Audio]:
        """The stems of those frames, with silence beyond the song's ends."""

    def prepare(self, progress: Progress) -> None:  # noqa: B027  Most have nothing to do.
        """Called once, before anything is asked."""

    def close(self) -> None:  # noqa: B027
        """Ends any process of its own."""

    def has(self, start: int, end: int) -> bool:
        """Whether those frames' stems come with no wait to speak of."""
        return True

    @property
    def name(self) -> str:
        """Tells its results from those of another separator, or of another of its models."""
        return self.method

    def instruments(self, start: int, end: int, progress: Progress) -> dict[str, Audio]:
        """As `between`, but with "other" taken apart as far as it can be."""
        return self.between(start, end, progress)

    def whole(self, progress: Progress = no_progress) -> dict[str, Audio]:
        return self.between(0, len(self.audio), progress)

    def pieces(self, progress: Progress) -> StemBlocks:
        """The whole song in bounded memory. It is separated as the blocks are taken."""
        frames, length = len(self.audio), _PIECE_SECONDS * self.rate

        def piece(start: int) -> tuple[tuple[str, ...], Audio]:
            def tell(stage: str, share: float) -> None:
                progress(stage, (start + share * (end - start)) / frames)

            end = min(frames, start + length)
            names = stem_order(stems := self.between(start, end, tell))
            release(self.audio)
            return names, np.stack([stems[name] for name in names])

        names, first = piece(0)
        rest = (piece(start)[1] for start in range(length, frames, length))
        return StemBlocks(names, chain([first], rest))

    def blocks(self, threshold: float | None, progress: Progress) -> StemBlocks:
        """The whole song, for writing to files. A `threshold` asks for binary masks."""
        stems, frames = self.whole(progress), len(self.audio)
        ordered = [stems[name] for name in stem_order(stems)]
        blocks = (
            stem_excerpts(ordered, start, min(_BLOCK_FRAMES, frames - start), threshold)
            for start in range(0, frames, _BLOCK_FRAMES)
        )
        return StemBlocks(stem_order(stems), with_progress(blocks, frames, progress))


class WholeSongSeparator(Separator):
    """One that gets all its stems at once. It only needs `separate`."""

    @abstractmethod
    def separate(self, progress: Progress) -> Iterable[tuple[str, Audio]]:
        """Tracks of the whole song, each with its instrument or stem."""

    def prepare(self, progress: Progress) -> None:
        self._stems = four_stems(self.separate(progress), len(self.audio))

    def between(self, start: int, end: int, progress: Progress = no_progress) -> dict[str, Audio]:
        return {name: cut(stem, start, end - start) for name, stem in self._stems.items()}

    def whole(self, progress: Progress = no_progress) -> dict[str, Audio]:
        return self._stems


def four_stems(tracks: Iterable[tuple[str, Audio]], frames: int) -> dict[str, Audio]:
    stems = {name: np.zeros((frames, 2), np.float32) for name in STEMS}
    for instrument, audio in tracks:
        stems[stem_of(instrument)][: len(audio)] += audio[:frames]
    return stems


def with_progress(blocks: Iterator[Audio], frames: int, progress: Progress) -> Iterator[Audio]:
    done = 0
    for block in blocks:
        done += block.shape[1]
        progress("separating", done / frames)
        yield block
