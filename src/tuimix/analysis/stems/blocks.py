"""A whole song's stems from any source, a stretch at a time, for writing to files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tuimix.analysis.demucs.installation import Installation
from tuimix.analysis.demucs.segments import DemucsStems
from tuimix.analysis.parallel.allocator import reuse_memory
from tuimix.analysis.stems.ready import ready_stems
from tuimix.analysis.stems.separate import stem_blocks
from tuimix.audio.decode import Recording
from tuimix.audio.stem_mix import stem_excerpts
from tuimix.music import STEMS, Audio, Progress, Recipe

_BLOCK = 1 << 19


@dataclass(frozen=True, eq=False)
class StemBlocks:
    names: tuple[str, ...]
    # Consecutive stretches of the song, each (stems, frames, 2).
    blocks: Iterator[Audio]
    warnings: tuple[str, ...] = ()


def blocks_of(
    path: Path,
    recording: Recording,
    recipe: Recipe,
    demucs: Installation | None,
    threshold: float | None,
    progress: Progress,
) -> StemBlocks:
    """This is for tuimix's own commands, whose memory it tunes."""
    reuse_memory()
    audio, rate = recording.audio, recording.sample_rate
    warnings: tuple[str, ...] = ()
    if demucs:
        with DemucsStems(demucs, audio, rate) as source:
            stems = source.between(0, len(audio), progress)
    elif ready := ready_stems(path, recording, recipe, progress=progress):
        stems, warnings = ready.stems, ready.warnings
    else:
        blocks = stem_blocks(audio, rate, model=recipe.model, threshold=threshold)
        return StemBlocks(STEMS, _with_progress(blocks, len(audio), progress))
    names = (*STEMS, *(name for name in stems if name not in STEMS))
    ordered = [stems[name] for name in names]
    blocks = (
        stem_excerpts(ordered, start, min(_BLOCK, len(audio) - start), threshold)
        for start in range(0, len(audio), _BLOCK)
    )
    return StemBlocks(names, _with_progress(blocks, len(audio), progress), warnings)


def _with_progress(blocks: Iterator[Audio], frames: int, progress: Progress) -> Iterator[Audio]:
    done = 0
    for block in blocks:
        done += block.shape[1]
        progress("separating", done / frames)
        yield block
