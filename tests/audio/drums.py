"""Beats on the demo songs' drums, whose hits are known."""

import numpy as np

from scripts.demo_songs import instruments

DRUMS = {
    "kick": instruments.kick(50, 0.12),
    "snare": instruments.snare(190, 0.09, 7000),
    "hat": instruments.hat(0.03, 0.3),
}


def beat(hits, seconds, seed=0):
    """A loop at 44.1 kHz, from (seconds, drum, gain)."""
    dice, mono = np.random.default_rng(seed), np.zeros(round(seconds * 44100))
    for time, drum, gain in hits:
        sound = DRUMS[drum](dice)
        sound = sound * gain * np.minimum(np.linspace(4, 0, len(sound)), 1)
        np.add.at(mono, (round(time * 44100) + np.arange(len(sound))) % len(mono), sound)
    return (np.stack([mono, mono], axis=1) * 0.4).astype(np.float32)


def rock(frames, beats, rate):
    """For `make_song`: kick, hat, snare, hat, in eighths."""
    names, seconds = ("kick", "hat", "snare", "hat"), frames / rate
    return beat([(n * seconds / beats / 2, names[n % 4], 1) for n in range(2 * beats)], seconds)
