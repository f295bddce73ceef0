"""HT Demucs: any stretch of a song, from the network's segments. Each is separated only once."""

import hashlib
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from tuimix.analysis.cache_keys import digest
from tuimix.analysis.demucs.installation import note_device, required
from tuimix.analysis.demucs.process import DemucsProcess
from tuimix.analysis.demucs.segments import lay_segments
from tuimix.analysis.separators.separator import Separator
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array, cut
from tuimix.library.cache import has_step, load_step, one_at_a_time, save_step, trim
from tuimix.music import Audio, Progress, no_progress

# The network hears 7.8 s at a time, and is least sure at the ends, where segments cross-fade.
SEGMENT_SECONDS, FADE_SECONDS = 7.8, 0.8
_STAGE = "HT Demucs"


class DemucsSeparator(Separator):
    """Demucs starts only if something is not in the cache."""

    method = "demucs"
    cleanness = 10.0

    def prepare(self, progress: Progress) -> None:
        self._installation = required()
        self._length, self._fade = int(SEGMENT_SECONDS * self.rate), int(FADE_SECONDS * self.rate)
        self._process: DemucsProcess | None = None

    def close(self) -> None:
        if self._process:
            self._process.close()
            self._process = None
            trim()

    @property
    def name(self) -> str:
        return self._installation.model

    def has(self, start: int, end: int) -> bool:
        starts = self._starts(start, end, self._known())
        return all(has_step(self._step(cut(self.audio, at, self._length))) for at in starts)

    def between(self, start: int, end: int, progress: Progress = no_progress) -> dict[str, Audio]:
        """They sum to the song."""
        starts = self._starts(start, end, known := self._known())
        save_step(self._layout, {"starts": sorted({*known, *starts})})
        stems: dict[str, Audio] = {}
        total = np.full((end - start, 1), TINY, np.float32)
        ramp = np.minimum(np.arange(1, self._length + 1, dtype=np.float32) / self._fade, 1)
        window = np.minimum(ramp, ramp[::-1])[:, None]
        for done, first in enumerate(starts):
            waiting = partial(progress, _STAGE, done / len(starts))
            place = start - first, end - start
            for name, stem in self._segment(first, waiting).items():
                stems[name] = stems.get(name, 0) + cut(stem * window, *place)
            total += cut(window, *place)
        stems = {name: stem / total for name, stem in stems.items()}
        return stems | {"other": cut(self.audio, start, end - start) - sum(stems.values())}

    @cached_property
    def _layout(self) -> str:
        return digest("layout", self.name, self._installation.weights, self.rate, _hash(self.audio))

    def _known(self) -> list[int]:
        """The cache keeps the layout too, so that another stretch can share segments."""
        return [int(at) for at in (load_step(self._layout) or {}).get("starts", ())]

    def _starts(self, start: int, end: int, known: list[int]) -> list[int]:
        inside = max(0, start), min(end, len(self.audio))
        return lay_segments(*inside, known, self._length, self._fade)

    def _step(self, audio: Audio) -> str:
        return digest(self.name, self._installation.weights, self.rate, _hash(audio))

    def _segment(self, start: int, waiting: Callable[[], None]) -> dict[str, Audio]:
        """All but "other", which is what they leave."""
        waiting()
        step = self._step(audio := cut(self.audio, start, self._length))
        if (stored := load_step(step)) is None:
            # One run takes every core, and the one before may have been of this very segment.
            with one_at_a_time("demucs-segment", waiting):
                stored = load_step(step) or self._separated(audio, waiting)
                save_step(step, stored)
        return {name: stem.astype(np.float32) for name, stem in stored.items()}

    def _separated(self, audio: Audio, waiting: Callable[[], None]) -> dict[str, Array]:
        process = self._process = self._process or DemucsProcess(self._installation, waiting)
        heard = resample(audio, self.rate, process.rate)[: int(SEGMENT_SECONDS * process.rate)]
        try:
            stems = process.separate(heard, waiting)
        except BaseException:
            self.close()
            raise
        note_device(self._installation, process.device)
        # Half precision errs 66 dB down, and halves the cache.
        return {
            name: cut(resample(stem, process.rate, self.rate), 0, len(audio)).astype("<f2")
            for name, stem in zip(process.sources, stems, strict=True)
            if name != "other"
        }


def _hash(audio: Audio) -> str:
    return hashlib.sha256(np.ascontiguousarray(audio).data).hexdigest()
