"""A folder of stems or tracks. The stem model finds any stems that it lacks."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from tuimix.analysis.separators.separator import WholeSongSeparator, four_stems
from tuimix.analysis.stems.folder import StemFolder
from tuimix.analysis.stems.names import stem_of
from tuimix.analysis.stems.separate import separate_stems
from tuimix.audio.spectrum import TINY, Array, cut
from tuimix.music import STEMS, Audio, Progress

# The share of the song's power by which stems may miss it. A lossy file's noise is under this.
_MOST_ERROR = 0.03


class FolderSeparator(WholeSongSeparator):
    @cached_property
    def folder(self) -> StemFolder:
        return StemFolder.of(self.path, self.recipe.stems or "").finest(self.audio, self.rate)

    def separate(self, progress: Progress) -> Iterable[tuple[str, Audio]]:
        folder, audio = self.folder, self.audio
        stems = four_stems(folder.tracks(audio, self.rate), len(audio))
        rest = audio - sum(stems.values())
        given = {stem_of(name) for name in (*folder.instruments, *folder.complements)}
        is_of_two = any(content.without for content in folder.files.values()) and len(given) == 1
        if "other" not in given or is_of_two:
            lacking = [name for name in STEMS[:-1] if name not in given]
            if lacking and _share(rest, audio) > _MOST_ERROR:
                found = separate_stems(rest, self.rate, model=self.recipe.model, progress=progress)
                for name in lacking:
                    stems[name] = found[name]
                    rest -= found[name]
            stems["other"] += rest
        elif (error := _share(rest, audio)) > _MOST_ERROR:
            self.warnings += (
                f"its stems don't add up to it: they are off by {error:.0%} of its power. "
                "One may be missing, there twice, shifted, or from before mastering",
            )
        if folder.needless or (folder.complements and folder.instruments):
            used, needless = (
                ", ".join(p.name for p in ps) for ps in (folder.used, folder.needless)
            )
            beside = f". {needless}: not needed beside those" if needless else ""
            self.warnings += (f"its stems are from {used}{beside}",)
        if unused := [path.name for path in folder.left_out]:
            self.warnings += (
                f"{', '.join(unused)}: taken for a whole mix or a click, and not for a stem",
            )
        # One at a time, so that the song's stems are never held twice.
        return ((name, stems.pop(name)) for name in STEMS)

    def instruments(self, start: int, end: int, progress: Progress) -> dict[str, Audio]:
        return {name: cut(track, start, end - start) for name, track in self._tracks.items()}

    @cached_property
    def _tracks(self) -> dict[str, Array]:
        # In half precision, as a session may have a dozen instruments.
        tracks = {"other": np.zeros(self.audio.shape, np.float16)}
        for instrument, track in self.folder.tracks(self.audio, self.rate):
            tracks[instrument] = (track + tracks.get(instrument, 0)).astype(np.float16)
        return tracks


def _share(part: Audio, whole: Audio) -> float:
    return float(np.vdot(part, part) / (np.vdot(whole, whole) + TINY))
