"""Cuts a sound into slices: at its hits, marks or lines, evenly, or into a kit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tuimix.audio.drum_names import drum_names, hit_spectra
from tuimix.audio.lines import Line, Phrasing
from tuimix.audio.onsets import LEAST_GAP_SECONDS, find_onsets, mono
from tuimix.music import DRUM_SLICES, Audio, Slice

# A slice starts at the stillest moment between so many seconds before its attack.
_EARLIEST, _LATEST = 0.003, 0.001
# The fade at the end of a slice, and the shorter one that must be over before its attack.
FADE_OUT_SECONDS, _FADE_IN_SECONDS = 0.0025, 0.0005
# What comes before the first hit is silence if it is this far under the peak.
_SILENT = 10 ** (-50 / 20)
# So much of a loop's end is heard before its start, and of its start after its end.
_WRAP_SECONDS = 0.25
_LEVEL_FLOOR = 1e-4


def slice_at_hits(
    audio: Audio, sample_rate: int, *, drums: bool, most: int | None = None, loops: bool = False
) -> list[Slice]:
    """Slices that follow each other without a gap. With `most`, only the strongest hits cut.

    If the sound `loops`, a first hit that is played early starts before 0.
    """
    signal, length = mono(audio), len(audio)
    wrap = min(round(_WRAP_SECONDS * sample_rate), length) * loops
    gap = round(LEAST_GAP_SECONDS * sample_rate)
    wrapped = np.pad(audio, ((wrap, wrap), (0, 0)), mode="wrap")
    attacks, strengths = find_onsets(wrapped, sample_rate)
    attacks, early = attacks - wrap, gap * loops
    inside = (attacks >= -early) & (attacks < length - early)
    attacks, strengths = attacks[inside], strengths[inside]
    around = mono(wrapped)
    starts = np.array([_before(around, at + wrap, sample_rate) - wrap for at in attacks], np.int64)

    if len(starts) and starts[0] < (gap if loops else gap // 2):
        starts[0] *= loops
    elif _sounds(signal[: starts[0] if len(starts) else length], signal):
        starts, strengths = np.r_[0, starts], np.r_[0.0, strengths]
    if not len(starts):
        return []
    strengths[0] = np.inf
    starts = starts[np.sort(np.argsort(-strengths, kind="stable")[:most])]
    end = length + starts[0] * (loops and starts[0] < gap)
    return _named(around, starts + wrap, wrap, length, end, sample_rate, drums=drums)


def slice_at_marks(
    audio: Audio, sample_rate: int, marks: Sequence[int], *, drums: bool
) -> list[Slice]:
    """One from each of the frames, and one for any sound before the first."""
    signal, starts = mono(audio), np.unique(np.clip(marks, 0, len(audio) - 1))
    if starts[0] > LEAST_GAP_SECONDS * sample_rate / 2 and _sounds(signal[: starts[0]], signal):
        starts = np.r_[0, starts]
    return _named(signal, starts, 0, len(audio), len(audio), sample_rate, drums=drums)


def slice_at_lines(
    bars: Audio, lead_in: "Audio | None", tail: "Audio | None", sample_rate: int, most: int
) -> list[Slice]:
    """A loop's sung lines. A pickup starts before 0. Beyond `most`, the shortest pair up."""
    whole = np.concatenate([each for each in (lead_in, bars, tail) if each is not None])
    lines = Phrasing(whole, sample_rate).lines()
    while len(lines) > most:
        at = min(range(len(lines) - 1), key=lambda at: lines[at + 1].end - lines[at].start)
        lines[at : at + 2] = [Line(lines[at].start, lines[at + 1].end)]
    before = 0 if lead_in is None else len(lead_in)
    shares = (np.reshape(lines, (-1, 2)) * sample_rate - before) / len(bars)
    if len(shares):
        # In one turn, the last line would ring on into the first.
        shares[-1, 1] = min(shares[-1, 1], max(shares[0, 0] + 1, shares[-1].mean()))
    return [Slice(start, end, "note") for start, end in shares.tolist()]


def slice_evenly(audio: Audio, sample_rate: int, count: int, *, drums: bool) -> list[Slice]:
    starts = np.unique(np.arange(count) * len(audio) // count)
    return _named(mono(audio), starts, 0, len(audio), len(audio), sample_rate, drums=drums)


def kit_of(audio: Audio, sample_rate: int, slices: list[Slice], most: int) -> list[Slice]:
    """The slices that differ most, by kind, each knowing where the others like it fall."""
    starts = np.array([max(round(each.start * len(audio)), 0) for each in slices])
    spectra = hit_spectra(mono(audio), starts, sample_rate)
    levels = np.log10(spectra / (spectra.max() + 1e-30) + _LEVEL_FLOOR)
    kinds = np.array([each.kind for each in slices])
    distances = np.linalg.norm(levels[:, None] - levels, axis=2) + 10 * (kinds[:, None] != kinds)
    # Each choice is the hit that best stands in for those not yet served. A longer one rings on.
    lengths = np.array([each.end - each.start for each in slices])
    distances += np.maximum(np.log2(lengths / lengths[:, None]), 0)
    chosen: list[int] = []
    nearest = np.full(len(slices), distances.max())
    for _ in range(min(most, len(slices))):
        costs = np.minimum(distances, nearest).sum(axis=1)
        costs[chosen] = np.inf
        chosen.append(int(costs.argmin()))
        nearest = np.minimum(nearest, distances[chosen[-1]])
    order = {kind: place for place, kind in enumerate(DRUM_SLICES)}
    chosen.sort(key=lambda index: (order.get(kinds[index], 0), -spectra[index].sum()))
    # Each kind's best comes first, so that the first pads make a beat.
    firsts = {kinds[index]: index for index in reversed(chosen)}
    chosen.sort(key=lambda index: index not in firsts.values())
    owners = np.array(chosen)[distances[chosen].argmin(axis=0)]
    owners[chosen] = -1
    return [
        slices[index]._replace(
            repeats=tuple(slices[n].start for n in np.flatnonzero(owners == index))
        )
        for index in chosen
    ]


def cut_out(audio: Audio, sample_rate: int, piece: Slice) -> Audio:
    """A slice's own sound, which starts and ends without a click."""
    sound = audio[
        np.arange(*(round(at * len(audio)) for at in (piece.start, piece.end))) % len(audio)
    ]
    for seconds, way in ((_FADE_IN_SECONDS, 1), (FADE_OUT_SECONDS, -1)):
        frames = min(round(seconds * sample_rate), len(sound) // 2)
        sound[::way][:frames] *= rising(frames)[:, None]
    return sound


def rising(frames: int) -> Audio:
    """Half a cosine from silence. One minus it is the fade that it makes up for."""
    return (np.sin(np.pi / 2 * np.arange(frames) / max(frames, 1)) ** 2).astype(np.float32)


def _sounds(part: Audio, whole: Audio) -> bool:
    return bool(len(part) and np.abs(part).max() > _SILENT * np.abs(whole).max())


def _before(signal: Audio, attack: int, sample_rate: int) -> int:
    first, last = (max(attack - round(s * sample_rate), 0) for s in (_EARLIEST, _LATEST))
    return last - int(np.abs(signal[first : last + 1])[::-1].argmin())


def _named(
    signal: Audio,
    starts: NDArray[np.int64],
    zero: int,
    length: int,
    end: int,
    sample_rate: int,
    *,
    drums: bool,
) -> list[Slice]:
    """`starts` count along the signal, whose frame `zero` is the first of the sound's `length`."""
    kinds = (
        drum_names(hit_spectra(signal, starts, sample_rate)) if drums else ["note"] * len(starts)
    )
    edges = (np.r_[starts - zero, end] / length).tolist()
    return [Slice(*each) for each in zip(edges, edges[1:], kinds, strict=False)]
