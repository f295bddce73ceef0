"""The built-in stem model, and the reading of stems that were made elsewhere."""

from tuimix.analysis.stems.separate import separate_stems, stem_blocks

__all__ = ["separate_stems", "stem_blocks"]
