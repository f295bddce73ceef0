"""A song's vocals, drums, bass and other: from the built-in model, or ready-made."""

from tuimix.analysis.stems.ready import ready_stems, song_stems
from tuimix.analysis.stems.separate import separate_stems, stem_blocks

__all__ = ["ready_stems", "separate_stems", "song_stems", "stem_blocks"]
