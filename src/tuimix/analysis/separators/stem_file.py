"""The tracks of a .stem.mp4."""

from collections.abc import Iterator

from tuimix.analysis.separators.separator import WholeSongSeparator
from tuimix.analysis.stems.stem_file import read_stem_tracks
from tuimix.audio.resample import resample
from tuimix.music import Audio, Progress


class StemFileSeparator(WholeSongSeparator):
    def separate(self, progress: Progress) -> Iterator[tuple[str, Audio]]:
        for instrument, sound, rate in read_stem_tracks(self.path):
            yield instrument, resample(sound, rate, self.rate)
