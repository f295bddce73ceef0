"""Small songs whose parts and grid are known exactly."""

from functools import lru_cache

import numpy as np
import soundfile

RATE = 44100
LAYOUTS = {"drums": "xxxx.xxx", "bass": ".x.xxxx.", "keys": "..xxx.xx"}


def _place(track, at, sound):
    at = round(at * RATE)
    track[at : at + len(sound)] += sound[: len(track) - at]


def _note(hertz, seconds, partials, rng):
    time = np.arange(round(seconds * RATE)) / RATE
    # In single precision, the sines take a tenth of the time.
    turns = (hertz * k * time + rng.random() for k in range(1, partials + 1))
    waves = [np.sin(2 * np.pi * np.float32(x - np.floor(x))) / k for k, x in enumerate(turns, 1)]
    fades = np.minimum(1, time / 0.003) * np.minimum(1, time[::-1] / 0.02)
    return sum(waves) * fades * np.exp(-2 * time)


def loop(part, bpm=120, metre=4, seed=0):
    """Two bars, as (frames, 2). Another seed plays the same notes with other phases."""
    return _loop(part, bpm, metre, seed).copy()


@lru_cache(32)
def _loop(part, bpm, metre, seed):
    rng, beat = np.random.default_rng(seed), 60 / bpm
    track, time = np.zeros(round(2 * metre * beat * RATE)), np.arange(RATE // 5) / RATE
    for count in range(2 * metre):
        bar, place = divmod(count, metre)
        if part == "drums":
            kick = np.sin(2 * np.pi * (50 * time + 3 * (1 - np.exp(-40 * time)))) * np.exp(
                -22 * time
            )
            snare = 0.4 * rng.normal(size=len(time)) * np.exp(-28 * time)
            is_kick = place % 2 == 0 if metre == 4 else place == 0
            _place(track, count * beat, kick if is_kick else snare)
            for eighth in (0, 0.5):
                hat = 0.1 * np.diff(rng.normal(size=len(time) + 1)) * np.exp(-90 * time)
                _place(track, (count + eighth) * beat, hat)
        elif part == "bass":
            _place(
                track, count * beat, _note((55, 43.65)[bar] * (1 + place % 2), 0.8 * beat, 6, rng)
            )
        elif place == 0:
            for hertz in ((440, 523.25, 659.26), (349.23, 440, 523.25))[bar]:
                _place(track, count * beat, _note(hertz, metre * beat, 4, rng))
    return np.outer(0.07 * track / track.std(), (1, 0.8) if part == "keys" else (1, 1)).astype("f4")


def song(bpm=120, metre=4, lead=0.0, layouts=LAYOUTS, exact=True):
    """Each part's track. Unless `exact`, no note is ever the same waveform twice."""
    segment, tracks = 2 * metre * 60 / bpm * RATE, {}
    for part, layout in layouts.items():
        tracks[part] = np.zeros((round(lead * RATE + segment * len(layout)) + 1, 2), np.float32)
        for index, mark in enumerate(layout):
            if mark == "x":
                sound = loop(part, bpm, metre, 0 if exact else index + 1)
                start = round(lead * RATE + index * segment)
                tracks[part][start : start + len(sound)] += sound
    return tracks


# Per metre, what each eighth plays: the bass, its fifth, a chord, a passing note, or nothing.
FIGURES = {
    "2/4": "B.c.",
    "3/4": "B.c.c.",
    "4/4": "B.c.F.cp",
    "5/4": "B.c.c.F.c.",
    "6/4": "B.c.c.cpF.cp",
    "7/4": "B.c.F.c.F.c.cp",
    "6/8": "BppFpp",
    "7/8": "BpcpFpp",
    "9/8": "Bppcppcpp",
    "12/8": "BppcppFppcpp",
}
CHORDS = ((0, 4, 7), (9, 12, 16), (5, 9, 12), (7, 11, 14), (0, 4, 7), (2, 5, 9), (7, 11, 14))


def piece(metre, bpm, bars=16, drums=False, looseness=0.0, root=0.0):
    """A tune over a chord for each bar, in a major key `root` semitones from C, and its downbeats.

    No bar is played twice, and each note is early or late by about `looseness` seconds.
    """
    rng, figure = np.random.default_rng(len(metre) + round(bpm)), FIGURES[metre]
    per_beat = {"7/8": 1, "6/8": 3, "9/8": 3, "12/8": 3}.get(metre, 2)
    eighth = 60 / bpm / per_beat
    track, time = np.zeros(round(bars * len(figure) * eighth * RATE)), np.arange(RATE // 8) / RATE
    for count, mark in enumerate(figure * bars):
        chord = (*CHORDS, CHORDS[0])[count // len(figure) % 8]
        at = max(0, count * eighth + looseness * rng.normal())
        notes = {"B": [chord[0] - 24], "F": [chord[2] - 24], "c": chord, ".": []}.get(mark)
        notes = [rng.choice(chord)] if notes is None else list(notes)
        notes += [rng.choice(chord) + 12] * (mark == "B" or rng.random() < 0.4 * (mark in "cF"))
        for note in notes:
            hertz, gain = 261.63 * 2 ** ((note + root) / 12), 1 if mark in "BF" else 0.45
            _place(track, at, gain * _note(hertz, (3 if mark == "B" else 1.7) * eighth, 5, rng))
        if drums:
            noise = rng.normal(size=len(time))
            _place(track, at, 0.15 * np.diff(noise, prepend=0) * np.exp(-90 * time))
            kick = 2 * np.sin(2 * np.pi * (50 * time + 3 * (1 - np.exp(-40 * time))))
            _place(track, at, (kick * (mark in "BF") + noise * (mark == "c")) * np.exp(-35 * time))
    downbeats = np.arange(bars) * len(figure) * eighth
    return np.outer(0.1 * track / track.std(), (1, 1)).astype("f4"), downbeats


def click(bpm, beats, bars):
    """A metronome whose first beat is higher and louder, and its downbeats."""
    track, time = np.zeros(round(bars * beats * 60 / bpm * RATE)), np.arange(RATE // 25) / RATE
    for count in range(bars * beats):
        hertz, gain = (900, 0.25) if count % beats else (1200, 0.4)
        _place(
            track, count * 60 / bpm, gain * np.sin(2 * np.pi * hertz * time) * np.exp(-150 * time)
        )
    return np.outer(track, (1, 1)).astype("f4"), np.arange(bars) * beats * 60 / bpm


def write(path, audio, rate=RATE, subtype="PCM_24"):
    soundfile.write(path, audio, rate, subtype)
    return path


def sdr(estimate, truth):
    """Scale-invariant signal-to-distortion ratio in dB, in mono."""
    length = min(len(estimate), len(truth))
    estimate, truth = (audio[:length].mean(axis=1).astype(float) for audio in (estimate, truth))
    target = truth * (truth @ estimate) / (truth @ truth + 1e-20)
    return 10 * np.log10((target @ target + 1e-20) / (((estimate - target) ** 2).sum() + 1e-20))


def sdr_nearby(estimate, truth):
    """The same for a loop that was cut up to a millisecond early or late."""
    lags = range(-RATE // 1000, RATE // 1000)
    length = min(len(estimate), len(truth))
    start, mono = truth[:length, 0], estimate[:length, 0]
    lag = max(lags, key=lambda lag: np.roll(mono, lag) @ start)
    return sdr(np.roll(estimate, lag, axis=0), truth)


def downbeat_error(grid, bpm, lead=0.0, metre=4):
    """The median distance from a true downbeat, in seconds."""
    bar = metre * 60 / bpm
    return np.median(np.abs((np.array(grid.downbeats) - lead + bar / 2) % bar - bar / 2))
