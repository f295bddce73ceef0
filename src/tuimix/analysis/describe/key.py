"""The key of a song, and of a passage of it."""

from dataclasses import dataclass

import numpy as np

from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures
from tuimix.audio.spectrum import TINY, Array
from tuimix.music import Key

# How well each degree fits a major and a minor key, as Krumhansl and Kessler's listeners rated it.
_MAJOR = (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88)
_MINOR = (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17)
_KEYS = [Key(root, minor) for minor in (False, True) for root in range(12)]
_PROFILES = np.array([np.roll(_MINOR if key.minor else _MAJOR, key.root) for key in _KEYS])
_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
# A note's third partial, about this strong, lies a fifth above it and pulls the key that way.
_THIRD_PARTIAL = 0.15
# Pitch classes that differ by less than this share of their mean are noise or drums.
_LEAST_CONTRAST = 0.03
# A few notes fit many keys, so the song's key, or the one that its file states, has this head
# start, in correlation with a profile.
_HOME_LEAD = 0.35
# A loop has over this share of its notes' strength in the scale of its key.
_IN_THE_KEY = 0.55
# A song that changes key mostly keeps its mode.
_SAME_MODE_LEAD = 0.2
# A passage has left a key when the notes that replace some of that key's are this much louder.
_NEW_NOTES = 1.3
# The song's key is looked for in passages of this length: about eight bars.
_PASSAGE_SECONDS = 16
# Any less than this is a chord or two, and no key.
_CONTEXT_SECONDS = 12


@dataclass(frozen=True, eq=False)
class Keys:
    """The key that a song is in for longest, and its key at any time."""

    home: Key | None
    # (frames, 12), as in the grid's features.
    chroma: Array

    def between(self, start: float, end: float) -> Key | None:
        """The key from one time to another, in seconds. A few bars are heard in their context."""
        length, duration = max(end - start, _CONTEXT_SECONDS), len(self.chroma) / FRAME_RATE
        firsts = np.clip([end - length, start], 0, max(0, duration - length))
        keys = [key_of_passage(self._strengths(at, at + length), self.home) for at in firsts]
        # Where they differ, the key changes nearby, or one side only borrows a chord.
        notes = _without_partials(self._strengths(start, end))
        return max(keys, key=lambda key: (notes[_scale(key)].sum() if key else 0, key == self.home))

    def _strengths(self, start: float, end: float) -> Array:
        first, last = (max(0, round(time * FRAME_RATE)) for time in (start, end))
        return np.linalg.norm(self.chroma[first:last], axis=0)


def keys_of_song(features: GridFeatures) -> Keys:
    pieces = np.array_split(features.chroma, max(1, round(features.duration / _PASSAGE_SECONDS)))
    passages = np.array([np.linalg.norm(piece, axis=0) for piece in pieces])
    key = find_key(np.linalg.norm(passages, axis=0))
    if key is None:
        return Keys(None, features.chroma)
    # Two keys added up can look like a third, so the passages in other keys are left out.
    keys = [key_of_passage(passage, key) for passage in passages]
    commonest = max(keys, key=lambda each: keys.count(each) + (each == key) / 2)
    at_home = [key_of_passage(passage, commonest) == commonest for passage in passages]
    chroma = np.linalg.norm(passages[at_home] if any(at_home) else passages, axis=0)
    return Keys(find_key(chroma, features.stated.key), features.chroma)


def key_of_passage(chroma: Array, home: Key | None) -> Key | None:
    """`home`, unless the (12,) pitch-class strengths have other notes, not just other chords."""
    if home is None or _is_flat(chroma):
        return home or find_key(chroma)
    fits = _fits(chroma)
    key = _best(fits + _SAME_MODE_LEAD * np.array([key.minor == home.minor for key in _KEYS]))
    lead = fits[_KEYS.index(key)] - fits[_KEYS.index(home)]
    return key if _has_new_notes(chroma, home, key) and lead > _HOME_LEAD else home


def _has_new_notes(chroma: Array, old: Key, new: Key) -> bool:
    gained, lost = _scale(new) & ~_scale(old), _scale(old) & ~_scale(new)
    return bool(chroma[gained].sum() > _NEW_NOTES * chroma[lost].sum())


def find_key(chroma: Array, likely: Key | None = None) -> Key | None:
    """The key that (12,) pitch-class strengths suggest. A few notes fit many: `likely` decides."""
    if _is_flat(chroma):
        return None
    return _best(_fits(chroma) + _HOME_LEAD * _only(likely))


def key_of_loop(
    chroma: Array, stated: Key | None, root: int | None, likely_root: int | None
) -> Key | None:
    """A ready-made loop's. Its maker knows the key better than a few notes can show it.

    So the `stated` one holds unless the notes lie outside it, and a `root` leaves only the scale.
    """
    if _is_flat(chroma):
        return stated
    notes, fits = _without_partials(chroma).clip(0), _fits(chroma)
    if stated and notes[_scale(stated)].sum() > _IN_THE_KEY * notes.sum():
        return stated
    on_root, on_likely = (np.array([key.root == at for key in _KEYS]) for at in (root, likely_root))
    return _best(fits + 2 * on_root + _HOME_LEAD * on_likely)


def _is_flat(chroma: Array) -> bool:
    return bool(chroma.std() < _LEAST_CONTRAST * chroma.mean() + TINY)


def _without_partials(chroma: Array) -> Array:
    return chroma - _THIRD_PARTIAL * np.roll(chroma, 7)


def _fits(chroma: Array) -> Array:
    return np.corrcoef(_without_partials(chroma), _PROFILES)[0, 1:]


def _only(key: Key | None) -> Array:
    return np.array([each == key for each in _KEYS])


def _best(fits: Array) -> Key:
    return _KEYS[int(fits.argmax())]


def _scale(key: Key) -> Array:
    """(12,) of whether each pitch class is in the key's signature."""
    return np.isin(np.arange(12), (_MAJOR_SCALE + key.root + 3 * key.minor) % 12)
