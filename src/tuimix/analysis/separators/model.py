"""The stem model that tuimix ships with, or the user's own in its place."""

from tuimix.analysis.separators.separator import Separator, StemBlocks, with_progress
from tuimix.analysis.stems.separate import separate_stems, stem_blocks
from tuimix.audio.spectrum import cut
from tuimix.music import STEMS, Audio, Progress, no_progress


class ModelSeparator(Separator):
    is_masking = True

    def between(self, start: int, end: int, progress: Progress = no_progress) -> dict[str, Audio]:
        return self._stems(cut(self.audio, start, end - start), progress)

    def whole(self, progress: Progress = no_progress) -> dict[str, Audio]:
        return self._stems(self.audio, progress)

    def pieces(self, progress: Progress) -> StemBlocks:
        return self.blocks(None, progress)

    def blocks(self, threshold: float | None, progress: Progress) -> StemBlocks:
        """In bounded memory, and with binary masks by the model's own sureness."""
        blocks = stem_blocks(self.audio, self.rate, model=self.recipe.model, threshold=threshold)
        return StemBlocks(STEMS, with_progress(blocks, len(self.audio), progress))

    def _stems(self, audio: Audio, progress: Progress) -> dict[str, Audio]:
        return separate_stems(audio, self.rate, model=self.recipe.model, progress=progress)
