"""Sounds that are clean, perhaps, but that nobody would loop."""

from collections.abc import Sequence

import numpy as np

from tuimix.analysis.choose.features import EAR, Measured
from tuimix.analysis.stems.sureness import is_spill
from tuimix.audio.spectrum import TINY, Array
from tuimix.music import STEMS

# Against the song's usual level, in dB, in the tile's loudest segment.
_FAINT_DB = -20
# The same in the range of notes, to which a small speaker keeps. A rumble has less than this.
_FAINT_NOTES_DB = -27
# Coarse bands, from 65 Hz to 4 kHz.
_NOTE_BANDS = slice(6, 102)
# However sure the model is, a stem this far under its segment is more leak than part.
_BURIED_DB = -20
# A sound is heard in a stretch where it is within so many dB of its loudest.
_HEARD_DB = -15
# It is a lone hit, word or fill if one rest lasts more than this share of a segment, or of several.
_REST_IN_A_SEGMENT, _REST = 0.55, 0.65
# So is a long one that is heard for less than this share, and rests longer than any beat does.
_SELDOM, _UNEVEN_REST = 0.35, 0.26
# So is a segment with this share of its energy in one half, unless it is a sung line.
_LOPSIDED = 0.9
# It dies away, or swells, if it moves by so many dB and never turns back by more than a few.
_DYING_DB, _TURN_DB = 9, 2.5
_STRETCHES_PER_SEGMENT = 8
# A waveform is in another segment when its gain there is this near to one.
GAIN_SLACK = 0.2


def fault_of(pieces: Sequence[Measured]) -> str | None:
    """Why the sound of these segments in a row is a scrap, or None if it isn't one."""
    if all(map(is_sequenced, pieces)):
        return None
    if is_faint(pieces):
        return "near silence"
    if is_residue(pieces):
        return "residue"
    levels = np.concatenate([_envelope(piece) for piece in pieces])
    heard = np.flatnonzero(levels > levels.max() + _HEARD_DB)
    longest_rest = (np.diff(heard, append=heard[0] + len(levels)).max() - 1) / len(levels)
    if longest_rest > (_REST_IN_A_SEGMENT if len(pieces) == 1 else _REST):
        return "lone"
    if len(pieces) > 1 and len(heard) / len(levels) < _SELDOM and longest_rest > _UNEVEN_REST:
        return "lone"
    if _dies_away(levels) or _dies_away(levels[::-1]):
        return "dying"
    is_sung = STEMS[pieces[0].stem_shares.argmax()] == "vocals"
    return "lone" if len(pieces) == 1 and not is_sung and _is_lopsided(levels) else None


def is_sequenced(piece: Measured) -> bool:
    """A waveform that comes back twice is a part of the song, however slight or sparse."""
    is_on, is_off = np.abs(piece.gains - 1) < GAIN_SLACK, np.abs(piece.gains) < GAIN_SLACK
    return bool(is_on.sum() > 2 and np.mean(is_on | is_off) > 0.8 and piece.candidate.stem is None)


def is_faint(pieces: Sequence[Measured]) -> bool:
    loudest = max(pieces, key=lambda piece: piece.energy)
    level, notes = loudest.features["level"], (loudest.shape[:, _NOTE_BANDS] ** 2).sum()
    in_notes = level + 10 * np.log10(notes / (loudest.energy + TINY) + TINY)
    return bool(max(level, loudest.features["loudness"]) < _FAINT_DB or in_notes < _FAINT_NOTES_DB)


def is_residue(pieces: Sequence[Measured]) -> bool:
    stem = pieces[0].candidate.stem
    if stem not in STEMS:
        return False
    weights = np.array([piece.energy + TINY for piece in pieces])
    weights /= weights.sum()
    sureness = weights @ [piece.stem_shares[STEMS.index(stem)] for piece in pieces]
    prominence = weights @ [piece.features["prominence"] for piece in pieces]
    return bool(prominence < _BURIED_DB or is_spill(stem, prominence, sureness))


def _envelope(piece: Measured) -> Array:
    """Its loudness in dB, for equal stretches of the segment."""
    power = piece.shape**2 @ EAR
    count = min(len(power), _STRETCHES_PER_SEGMENT)
    lengths = len(power) // count + (np.arange(count) < len(power) % count)
    return 10 * np.log10(np.add.reduceat(power, np.cumsum(lengths) - lengths) / lengths + TINY)


def _is_lopsided(levels: Array) -> bool:
    power, half = 10 ** (levels / 10), max(1, len(levels) // 2)
    return bool(max(power[:half].sum(), power[-half:].sum()) > _LOPSIDED * power.sum())


def _dies_away(levels: Array) -> bool:
    """Whether it only falls, from a peak in its first third."""
    peak = int(levels.argmax())
    after = np.maximum(levels[peak:], levels[peak] - 30)
    turns = after - np.minimum.accumulate(after)
    return bool(
        peak < len(levels) / 3 and after[0] - after[-1] > _DYING_DB and turns.max() < _TURN_DB
    )
