"""Forms made from a line of letters, with no audio."""

import numpy as np

from tuimix.analysis.sections.bars import BarSpectra, likeness_of
from tuimix.analysis.sections.form import SongForm, body_of
from tuimix.analysis.sections.phrases import boundary_strength, find_phrases
from tuimix.analysis.separate.segments import Segment


def form_of(phrases, seed=0, levels=None, sounds_like=None):
    """Of phrases such as "I4 V8 C8". A letter has one tune and one sound, never twice alike."""
    chance, tunes, sounds, notes, bands, loud = np.random.default_rng(seed), {}, {}, [], [], []
    for letter, bars in ((word[0], int(word[1:])) for word in phrases.split()):
        tune = tunes.setdefault(letter, chance.random((16, 8, 72)))
        sound = sounds.setdefault((sounds_like or {}).get(letter, letter), 1 + chance.random(48))
        notes += list(tune[:bars] + 0.5 * chance.random((bars, 8, 72)))
        bands += list(sound * (1 + 0.3 * chance.random((bars, 8, 48))))
        loud += [(levels or {}).get(letter, 0)] * bars
    notes, count = np.array(notes), len(notes)
    bars = BarSpectra(
        notes, np.array(bands), np.array(loud, float), likeness_of(notes, np.ones(count, bool))
    )
    segments = [Segment(2000 * bar, (0, 0.5, 1, 1.5, 2)) for bar in range(count)]
    runs, strength = [range(count)], boundary_strength(bars)
    found = find_phrases(runs, strength, bars.likeness)
    return SongForm(1000, segments, bars, runs, found, strength, body_of(bars))
