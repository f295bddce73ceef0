"""Trains the network of analysis/descriptors/lines.py on melodies whose chords are known.

Usage: python -m scripts.fit_lines PHRASES.json.gz

Each melody has to pick its own chords from those of other phrases, in every key and from every
bar, and each progression its own melody. One song in ten is held out, and only reported.
"""

import gzip
import json
import sys
from pathlib import Path

import numpy as np

from tuimix.analysis.descriptors.lines import WEIGHTS, views
from tuimix.audio.spectrum import Array
from tuimix.library.fit.descriptor import contrast, turns

BEATS, HIDDEN, BATCH, STEPS, RATE, DECAY = 16, 48, 96, 1500, 0.004, 0.25
# A score is a mean over beats, and this makes it a log-likelihood.
SHARPNESS = 16.0
PROGRESSIONS = 48


def arrays(songs: list[dict]) -> tuple[Array, Array]:
    phrases = [phrase for song in songs for phrase in song["phrases"]]
    notes, chords = np.zeros((len(phrases), 2 * BEATS, 12)), np.zeros((len(phrases), BEATS, 12))
    eighths = np.arange(2 * BEATS)
    for index, phrase in enumerate(phrases):
        for start, length, pitch, _ in phrase["melody"]:
            # A note rings on for a moment.
            shares = np.minimum(2 * (start + length + 0.1), eighths + 1) - np.maximum(
                2 * start, eighths
            )
            notes[index, :, pitch % 12] += shares.clip(0)
        for beat, chord in enumerate(phrase["chords"]):
            chords[index, beat, chord] = 1
    return notes.clip(0, 1).astype(np.float32), chords.astype(np.float32)


def as_heard(notes: Array, chords: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Singers slide and trackers miss notes, and chords are read with doubt."""
    slip = random.uniform(0, 0.25, (len(notes), 1, 1)) * random.exponential(1, (2, *notes.shape))
    notes = notes * random.uniform(0.4, 1.1, notes.shape) * (random.random(notes.shape) > 0.1)
    notes = notes + np.roll(notes, 1, -1) * slip[0] / 2 + np.roll(notes, -1, -1) * slip[1]
    chords = chords * random.uniform(0.5, 1, chords.shape) + random.exponential(0.06, chords.shape)
    return notes.clip(0, 1).astype(np.float32), contrast(chords)


def scores(weights: dict[str, Array], notes: Array, chords: Array) -> tuple[Array, ...]:
    """(melodies, placings, progressions), and what the gradient needs. Placing 0 is as written."""
    seen = views(notes, 4)
    seen = seen.reshape(-1, seen.shape[-1])
    hidden = np.maximum(seen @ weights["first"] + weights["bias"], 0)
    placed = np.concatenate([turns(np.roll(chords, 4 * bar, 1)) for bar in range(4)])
    placed = placed.reshape(-1, BEATS * 12) * np.float32(SHARPNESS / BEATS)
    logits = (hidden @ weights["second"]).reshape(len(notes), -1) @ placed.T
    return logits.reshape(len(notes), 48, -1), seen, hidden, placed


def gradients(weights: dict[str, Array], notes: Array, chords: Array) -> dict[str, Array]:
    logits, seen, hidden, placed = scores(weights, notes, chords)
    odds, own = np.exp(logits - logits.max()), np.arange(len(notes))
    error = odds / odds.sum((1, 2), keepdims=True) + odds / odds.sum((0, 1), keepdims=True)
    error[own, 0, own] -= 2
    out = (error.reshape(len(notes), -1) @ placed).ravel() / len(notes)
    back = np.outer(out, weights["second"]) * (hidden > 0)
    return {"first": seen.T @ back, "bias": back.sum(0), "second": out @ hidden}


def main(phrases: Path) -> None:
    songs, random = json.loads(gzip.decompress(phrases.read_bytes())), np.random.default_rng(0)
    notes, chords = arrays([song for index, song in enumerate(songs) if index % 10])
    held_notes, held_chords = (each[:100] for each in arrays(songs[::10]))
    inputs = views(notes[0], 4).shape[-1]
    shapes = {"first": (inputs, HIDDEN), "bias": (HIDDEN,), "second": (HIDDEN,)}
    weights = {
        name: random.normal(0, 0.1, shape).astype(np.float32) for name, shape in shapes.items()
    }
    moments = {name: np.zeros((2, *shape), np.float32) for name, shape in shapes.items()}
    for step in range(1, STEPS + 1):
        batch, rate = random.choice(len(notes), BATCH, replace=False), RATE * (1 - step / STEPS)
        for name, slope in gradients(
            weights, *as_heard(notes[batch], chords[batch], random)
        ).items():
            mean, square = moments[name]
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            weights[name] -= rate * (mean / (np.sqrt(square) + 1e-8) + DECAY * weights[name])
        if step % 250 == 0:
            logits, own = scores(weights, held_notes, contrast(held_chords))[0], np.arange(100)
            best = logits.max(axis=1)
            top5 = ((best > best[own, own]).sum(axis=0) < 5).mean()
            transposed = (logits[own, :, own].argmax(axis=1) % 12 == 0).mean()
            print(f"step {step}: top5 {top5:.2f}, transposed {transposed:.2f}", flush=True)
    progressions = chords[random.choice(len(chords), PROGRESSIONS, replace=False)]
    stored = weights | {"progressions": progressions}
    np.savez_compressed(WEIGHTS, **{name: each.astype(np.float16) for name, each in stored.items()})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
