"""Songs with known bar lines: the corpus's, edits of them, and small pieces in every metre."""

import argparse
import json
import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from tests.analysis import made_up
from tuimix.analysis.cache_keys import has_madmom
from tuimix.analysis.grid import features as grid_features
from tuimix.analysis.grid import madmom_tracker, onset_tracker
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.tracking import Tracking
from tuimix.analysis.source.mixture import Mixture, mono_weights, tidy
from tuimix.audio.decode import decode

RATE = 44100
DEMO_AUDIO = Path(__file__).parents[2] / "demo_audio"
_EXCERPT_BARS = 24

# The sound, its rate, and every downbeat in seconds.
Known = tuple[np.ndarray, int, np.ndarray]


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    make: Callable[[], Known]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", type=Path)
    parser.add_argument("awkward", type=Path)
    parser.add_argument("--corpus", type=Path, help="adds its grids/ and remixes of its records")
    groups = ["corpus", "awkward", "steady", *EDITS, "late starts", "pieces", "clicks"]
    parser.add_argument("--only", nargs="+", choices=groups)
    parser.add_argument("--cache", type=Path, help="keeps the features, for quick reruns")


def heard_cases(
    arguments: argparse.Namespace,
) -> Iterator[tuple[Case, GridFeatures, dict[str, Tracking], np.ndarray]]:
    """Each case, with its features, what each tracker heard, and its true downbeats."""
    if not has_madmom():
        raise SystemExit("This needs madmom. `tuimix doctor` says how to add it.")
    for case in all_cases(arguments.cases, arguments.awkward, arguments.corpus):
        if arguments.only and case.group not in arguments.only:
            continue
        path = arguments.cache and arguments.cache / f"{case.group}={case.name}.pk"
        is_cached = path and path.exists()
        fields, curves, downbeats = pickle.loads(path.read_bytes()) if is_cached else _hear(case)
        if path and not is_cached:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pickle.dumps((fields, curves, downbeats)))
        features = GridFeatures(**fields | {"mono": fields["mono"].astype(np.float32)})
        trackings = {
            "madmom": madmom_tracker.from_activations(curves),
            "attacks": onset_tracker.track(features),
        }
        yield case, features, trackings, downbeats


def _hear(case: Case) -> tuple[dict, np.ndarray, np.ndarray]:
    audio, rate, downbeats = case.make()
    tidy(audio := np.array(audio, np.float32))
    mixture = Mixture(audio, rate, mono_weights(audio), lambda *_: {})
    curves = madmom_tracker.activations(mixture.mono(audio, madmom_tracker.RATE))
    return vars(grid_features.compute(mixture.mono(audio))), curves, downbeats


def all_cases(built: Path, awkward: Path, corpus: Path | None) -> Iterator[Case]:
    sources = {
        "copper_street": partial(_regular, DEMO_AUDIO / "copper_street.ogg", 112, 0.0),
        "paper_moon": partial(_regular, DEMO_AUDIO / "paper_moon.ogg", 90, 0.0),
    }
    for path in sorted(built.glob("*/truth.json")):
        truth = json.loads(path.read_text())
        make = partial(_regular, path.parent / "mix.wav", truth["bpm"], truth["first_downbeat"])
        sources[path.parent.name] = make
        yield Case("corpus", path.parent.name, make)
        yield from _remixes(path.parent, truth["bpm"], truth["first_downbeat"])
    if corpus:
        francium = partial(_regular, corpus / "grids/francium.ogg", 128, 0.0)
        yield Case("steady", "francium", francium)
        for first in range(0, 128, 16):
            yield Case("steady", f"francium-from-{first}", partial(_bars, francium, first, 40))
    for name, truth in json.loads((awkward / "truth.json").read_text()).items():
        if "downbeats" in truth:
            yield Case("awkward", name, partial(_listed, awkward / name, truth["downbeats"]))
    # Each source gets two of the edits of each group, in turn.
    for group, edits in EDITS.items():
        for index, (name, source) in enumerate(sources.items()):
            for turn in (2 * index, 2 * index + 1):
                edit = list(edits)[turn % len(edits)]
                yield Case(group, f"{name}+{edit}", partial(_edited, source, edits[edit]))
    for name, source in sources.items():
        for beat in (2, 3, 4) if name.startswith("band-") else (3,):
            yield Case("late starts", f"{name}-on-{beat}", partial(_from_beat, source, beat))
    for bpm, beats in ((48, 4), (56, 3), (60, 4), (66, 4), (80, 3), (100, 4), (120, 4), (160, 4)):
        yield Case("clicks", f"{beats}-at-{bpm}", partial(_click, bpm, beats))
    for metre, tempi in PIECES.items():
        for bpm in tempi:
            for drums in (False, True):
                name = f"{metre.replace('/', '-')}-at-{bpm}{'-drums' * drums}"
                yield Case("pieces", name, partial(_piece, metre, bpm, drums))


def _regular(path: Path, bpm: float, first: float) -> Known:
    recording = decode(path)
    downbeats = np.arange(first, recording.duration, 240 / bpm)
    return recording.audio, recording.sample_rate, downbeats


def _remixes(case: Path, bpm: float, first: float) -> Iterator[Case]:
    """Whole songs that never leave their grid: mastered, and without their drums."""
    if case.name.startswith(("song-", "record-")):
        mastered = partial(_regular, case / "mastered.mp3", bpm, first)
        yield Case("steady", f"{case.name}-mastered", mastered)
        yield Case("steady", f"{case.name}-drumless", partial(_drumless, case, bpm, first))


def _drumless(case: Path, bpm: float, first: float) -> Known:
    audio, rate, downbeats = _regular(case / "mix.wav", bpm, first)
    return audio - decode(case / "parts/drums.flac").audio, rate, downbeats


def _bars(source: Callable[[], Known], first: int, count: int) -> Known:
    audio, rate, downbeats = source()
    lines = downbeats[first : first + count + 1]
    return audio[round(lines[0] * rate) : round(lines[-1] * rate)], rate, lines[:-1] - lines[0]


def _from_beat(source: Callable[[], Known], beat: int) -> Known:
    audio, rate, downbeats = _bars(source, 0, 2 * _EXCERPT_BARS)
    start = (beat - 1) * downbeats[1] / 4
    return audio[round(start * rate) :], rate, downbeats[1:] - start


def _click(bpm: float, beats: int) -> Known:
    audio, downbeats = made_up.click(bpm, beats, bars=10)
    return audio, RATE, downbeats


def _listed(path: Path, downbeats: list[float]) -> Known:
    recording = decode(path)
    return recording.audio, recording.sample_rate, np.array(downbeats)


def _piece(metre: str, bpm: float, drums: bool) -> Known:
    audio, downbeats = made_up.piece(metre, bpm, bars=24, drums=drums, looseness=0.008)
    return audio, RATE, downbeats


def _edited(source: Callable[[], Known], edit: Callable[[list], list]) -> Known:
    audio, rate, downbeats = source()
    first = max(0, len(downbeats) - _EXCERPT_BARS) // 8 * 4
    lines = np.round(downbeats[first : first + _EXCERPT_BARS + 1] * rate).astype(int)
    bars = edit(np.split(audio, lines)[1:-1])
    return np.vstack(bars), rate, np.cumsum([0, *map(len, bars[:-1])]) / rate


def _resized(bar: np.ndarray, beats: float, silent: bool = False) -> np.ndarray:
    """A bar of four beats, cut short, or lengthened by silence or by its own end."""
    extra = round(len(bar) * (beats / 4 - 1))
    if extra <= 0:
        return bar[: len(bar) + extra]
    return np.vstack([bar, bar[-extra:] * (not silent)])


def _odd(beats: float, places: tuple[float, ...], silent: bool, bars: list) -> list:
    odd = {int(place * len(bars)) for place in places}
    return [_resized(bar, beats, silent) if n in odd else bar for n, bar in enumerate(bars)]


def _metre(beats: float, bars: list) -> list:
    return [_resized(bar, beats) for bar in bars]


def _faster(ratio: float, bars: list) -> list:
    turn = len(bars) * 3 // 5
    return bars[:turn] + [soxr.resample(bar, RATE * ratio, RATE) for bar in bars[turn:]]


EDITS: dict[str, dict[str, Callable[[list], list]]] = {
    "odd bars": {
        "bar-of-6": partial(_odd, 6, (0.48,), False),
        "bar-of-3": partial(_odd, 3, (0.4,), False),
        "bars-of-5": partial(_odd, 5, (0.3, 0.65), False),
    },
    "stops": {
        "stop-0.5": partial(_odd, 4.5, (0.6,), True),
        "stop-1.37": partial(_odd, 5.37, (0.45,), True),
        "cut-0.15": partial(_odd, 3.85, (0.35,), False),
    },
    "metres": {f"in-{beats:g}": partial(_metre, beats) for beats in (3, 3.5, 5, 7, 4.5)},
    "tempi": {f"times-{ratio:g}": partial(_faster, ratio) for ratio in (1.12, 0.85, 1.05)},
}
PIECES = {
    "2/4": (104,),
    "3/4": (90, 150, 180),
    "4/4": (80, 132),
    "5/4": (160,),
    "6/4": (140,),
    "7/4": (124,),
    "6/8": (60, 110),
    "7/8": (220,),
    "9/8": (84,),
    "12/8": (66,),
}
