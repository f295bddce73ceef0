"""Any stretch of a song's stems, made of the network's segments. Each is separated only once."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np

from tuimix.analysis.cache_keys import digest
from tuimix.analysis.demucs.installation import Installation
from tuimix.analysis.demucs.process import DemucsProcess
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, cut
from tuimix.library.cache import load_step, save_step, trim
from tuimix.library.settings import load_settings
from tuimix.music import Audio, Progress

# The network hears 7.8 s at a time, and is least sure at the ends, where segments cross-fade.
SEGMENT_SECONDS, FADE_SECONDS = 7.8, 0.8
_STAGE = "HT Demucs"


class DemucsStems:
    """Use it in a `with` block. Demucs starts only if something is not in the cache."""

    method = "demucs"
    # A tile that is estimated to be cleaner than this, in dB, gains nothing from it.
    cleanness = 10.0

    def __init__(self, installation: Installation, audio: Audio, rate: int) -> None:
        self.name = installation.model
        self._installation, self._audio, self._rate = installation, audio, rate
        self._length, self._fade = int(SEGMENT_SECONDS * rate), int(FADE_SECONDS * rate)
        self._layout = digest("layout", self.name, installation.weights, rate, _hash(audio))
        self._process: DemucsProcess | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.close()
            trim(load_settings().cache_limit_mb * 10**6)

    def between(self, start: int, end: int, progress: Progress) -> dict[str, Audio]:
        """Those frames by instrument. They sum to the song."""
        # The cache keeps the layout too, so that another stretch of the song can share segments.
        known = [int(at) for at in (load_step(self._layout) or {}).get("starts", ())]
        starts = lay_segments(start, min(end, len(self._audio)), known, self._length, self._fade)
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
        return stems | {"other": cut(self._audio, start, end - start) - sum(stems.values())}

    def _segment(self, start: int, waiting: Callable[[], None]) -> dict[str, Audio]:
        """All but "other", which is what they leave."""
        waiting()
        audio = cut(self._audio, start, self._length)
        step = digest(self.name, self._installation.weights, self._rate, _hash(audio))
        if (stored := load_step(step)) is None:
            process = self._process = self._process or DemucsProcess(self._installation, waiting)
            heard = resample(audio, self._rate, process.rate)[: int(SEGMENT_SECONDS * process.rate)]
            # Half precision errs 66 dB down, and halves the cache.
            stored = {
                name: cut(resample(stem, process.rate, self._rate), 0, len(audio)).astype("<f2")
                for name, stem in zip(
                    process.sources, process.separate(heard, waiting), strict=True
                )
                if name != "other"
            }
            save_step(step, stored)
        return {name: stem.astype(np.float32) for name, stem in stored.items()}


def lay_segments(start: int, end: int, known: list[int], length: int, fade: int) -> list[int]:
    """Where the segments for those frames start: known ones, and the fewest more that will do.

    Half a fade at each end of a segment is only its margin.
    """
    margin, reach = fade // 2, length - fade

    def spread(first: int, last: int) -> list[int]:
        count = -((first - last) // reach)
        spare = (count * reach - (last - first)) // (count + 1) if count > 0 else 0
        return [first - margin - spare + index * (reach - spare) for index in range(count)]

    starts: list[int] = []
    done = start
    for at in sorted(known):
        if at + margin < end and at + margin + reach > done and done < end:
            starts += [*spread(done, at + margin), at]
            done = at + margin + reach
    shared, fresh = starts + spread(done, end), spread(start, end)
    return min(shared, fresh, key=lambda layout: len({*layout} - {*known}))


def _hash(audio: Audio) -> str:
    return hashlib.sha256(np.ascontiguousarray(audio).data).hexdigest()
