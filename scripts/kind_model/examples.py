"""Practice loops and single hits of every kind, played by the stem model's instruments."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from scripts.model.material import drums, effects, synths
from scripts.model.material.drums import CRASH, HAT, KICK, OPEN_HAT, PERCUSSION, RIDE, SNARE, TOM
from scripts.model.material.score import (
    Note,
    Score,
    arpeggio,
    bass_line,
    chords,
    make_score,
    strokes,
    strums,
    tune,
)
from scripts.model.material.sound import (
    LENGTH,
    RATE,
    Dice,
    Sound,
    at_speed,
    at_unit_level,
    chance,
    clock,
    decibels,
    excerpt,
    hertz,
    noise,
    pick,
    place,
    read,
    silence,
    spread,
    wander,
)
from scripts.model.material.soundfont import DRUM_BANK, SoundFont

# General MIDI programs.
BASSES = (32, 33, 34, 35, 36, 37, 38, 38, 39, 39, 87)
KEYBOARDS = (0, 0, 1, 2, 4, 4, 5, 6, 7, 11, 16, 17, 18, 21, 24, 45, 48, 55, 61, 61, 62, 81, 90)
GUITARS = (24, 24, 25, 25, 26, 27, 28, 29, 30)
SUSTAINED = (19, 44, 48, 49, 50, 51, 52, 88, 89, 90, 91, 92, 93, 94, 95, 97, 99)
SOLOISTS = (
    0,
    4,
    8,
    11,
    12,
    22,
    24,
    26,
    29,
    30,
    40,
    45,
    46,
    56,
    57,
    65,
    66,
    71,
    73,
    80,
    81,
    84,
    104,
)
NOISES = (96, 101, 103, 120, 121, 122, 123, 125, 126, 127)
CYMBALS = (HAT, OPEN_HAT, RIDE, CRASH)


class Shelf:
    """Single hits, instruments and voices, and none of the loops that are kept for measuring."""

    def __init__(self, share: Path, corpus: Path) -> None:
        lmms, sonic = share / "lmms/samples", share / "sonic-pi/samples"
        kits, record = share / "hydrogen/data/drumkits", corpus / "multitracks/potassium"
        self.fonts = [SoundFont(path) for path in _find(share / "sounds/sf2", "Fluid*GM* TimGM*")]
        acoustic = "BJA* Colombo* Forzee* GMRock* Millo* The?Black* VariBreaks"
        self.kits = [drums.sort_kit(kit.iterdir()) for kit in _find(kits, acoustic)]
        self.machines = drums.sort_kit(
            _find(kits, "Audiophob/* Electric*/* HardElectro*/* TR808*/*")
            + _find(lmms, "drums/*")
            + _find(sonic, "bd_* sn_* drum_[bchst]* elec_*")
        )
        self.percussion = [
            _find(sonic, "tabla_*"),
            _find(sonic, "elec_* glitch_perc* perc_s* perc_imp*"),
            *(_find(kits, f"{kit}/*.[wf][al][va]*") for kit in ("Gimme*", "circ*", "rumpf*")),
        ]
        self.bass_notes = _find(sonic, "bass_*") + _find(lmms, "basses/*")
        self.notes = _find(lmms, "instruments/[c-v]*")
        self.guitars = _find(share, "games/fretsonfire/data/songs/*/*/guitar.ogg")
        self.strums = _find(kits, "belofilms*/*major_[DU]*") + _find(sonic, "guit_e[_m][f9]*")
        self.pads = _find(lmms, "stringsnpads/*") + _find(sonic, "ambi_drone* ambi_*hum* ambi_ch*")
        self.noises = _find(lmms, "effects/* misc/appl* misc/breath* misc/raving*") + _find(
            sonic, "ambi_*sh.* ambi_lunar* vinyl_* mehackit_* glitch_robot* misc_* perc_[dt]*"
        )
        self.voices = _find(corpus, "voices/*") + _find(record, "*VOX*")
        self.beats = _find(record, "*BEAT* *DRUM*")


def _find(folder: Path, patterns: str) -> list[Path]:
    found = []
    for pattern in patterns.split():
        if not (paths := sorted(folder.glob(pattern))):
            raise SystemExit(f"{folder / pattern} is missing: see docs/stem-model.md")
        found += [path for path in paths if path.suffix != ".ogg" or _is_ogg(path)]
    return found


def _is_ogg(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"OggS"


def _played(dice: Dice, shelf: Shelf, notes: list[Note], programs: tuple[int, ...]) -> Sound:
    return pick(dice, shelf.fonts).play(notes, pick(dice, programs), dice.uniform(-1, 1))


def _phrased(dice: Dice, score: Score, notes: list[Note]) -> list[Note]:
    """Often with rests, and often cut short. The notes of a chord stay together."""
    if chance(dice, 0.35):
        played = dice.random(pick(dice, [8, 16, 32])) < dice.uniform(0.35, 0.8)
        steps = [round(note.start / score.beat * 2) % len(played) for note in notes]
        notes = [note for note, step in zip(notes, steps, strict=True) if played[step]] or notes
    longest = spread(dice, 0.07, 0.3) if chance(dice, 0.3) and notes[0].length != 2 else np.inf
    return [note._replace(length=min(note.length, longest)) for note in notes]


def _sub_bass(dice: Dice, notes: list[Note]) -> Sound:
    """Nearly a sine, that may start with a click, like a drum machine's kick that is tuned."""
    track, decay, click = silence(), spread(dice, 0.15, 3), spread(dice, 0.0001, 0.01)
    drive = spread(dice, 0.2, 3)
    for note in notes:
        time = clock(int(min(note.length, 3) * RATE))
        turn = 2 * np.pi * hertz(note.pitch) * time + 1
        edges = np.minimum(1, np.minimum(time / click, time[::-1] / 0.01))
        place(
            track, np.tanh(drive * np.sin(turn) * np.exp(-time / decay))[None] * edges, note.start
        )
    return track


def _line(dice: Dice, score: Score, drum: int) -> list[Note]:
    steps = [step for step, _ in strokes(dice, score)]
    notes = [Note(score.time(dice, step), 2, drum, dice.uniform(0.7, 1)) for step in steps]
    return _phrased(dice, score, notes)


def _kit(dice: Dice, shelf: Shelf, score: Score, notes: list[Note]) -> Sound:
    if score.electronic:
        return drums.play_kit(dice, notes, [shelf.machines], machine=0.3)
    if chance(dice, 0.2):
        kit = pick(dice, [0, 8, 16, 24, 25, 32, 40])
        return pick(dice, shelf.fonts).play(notes, kit, dice.uniform(-3, 3), DRUM_BANK)
    return drums.play_kit(dice, notes, [pick(dice, shelf.kits), shelf.machines], machine=0)


def _hits(dice: Dice, score: Score, paths: list[Path], kinds: int) -> Sound:
    """A rhythm on a few recorded sounds."""
    speed, track = 2 ** (dice.uniform(-4, 4) / 12), silence()
    sounds = [at_speed(read(pick(dice, paths))[:, : 2 * RATE], speed) for _ in range(kinds)]
    for note in _line(dice, score, 0):
        place(track, pick(dice, sounds), note.start, note.force**2)
    return track


def _boom(dice: Dice, score: Score) -> Sound:
    """A drum machine's long kick, which rings under a break."""
    time = clock(int(spread(dice, 0.3, 1.2) * RATE))
    cycles = dice.uniform(38, 62) * (time + 0.02 * (1 - np.exp(-time / 0.015)))
    boom = np.sin(2 * np.pi * cycles) * np.linspace(1, 0, len(time)) ** dice.uniform(0.4, 2)
    track, rhythm = silence(), pick(dice, ["x.....x...x.....", "x.........x.....", "x......."])
    for step, _ in strokes(dice, score, rhythm):
        place(track, boom[None].astype(np.float32), score.time(dice, step))
    return track


def play_drums(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    way = dice.random()
    if way < 0.06:
        return excerpt(dice, read(pick(dice, shelf.beats)), dice.uniform(-4, 4))
    if way < 0.26:
        return _hits(dice, score, pick(dice, shelf.percussion), int(dice.integers(3, 9)))
    if way < 0.38:
        return _kit(dice, shelf, score, _line(dice, score, pick(dice, [SNARE, SNARE, SNARE, TOM])))
    while True:
        notes = drums.pattern(dice, score)
        played = {note.pitch for note in notes}
        if played & {SNARE, TOM} and len(played) > 1:
            break
    sound = at_unit_level(_kit(dice, shelf, score, notes))
    if chance(dice, 0.15):
        return sound + at_unit_level(_boom(dice, score)) * decibels(dice, -3, 10)
    if chance(dice, 0.15):
        return sound + at_unit_level(_hits(dice, score, pick(dice, shelf.percussion), 3))
    return sound


def play_kick(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    return _kit(dice, shelf, score, _line(dice, score, KICK))


def play_hats(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    notes = _line(dice, score, pick(dice, [HAT, HAT, HAT, OPEN_HAT, RIDE]))
    if chance(dice, 0.4):
        notes = [n._replace(pitch=OPEN_HAT) if chance(dice, 0.25) else n for n in notes]
    return _kit(dice, shelf, score, notes)


def play_bass(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    notes, way = _phrased(dice, score, bass_line(dice, score)), dice.random()
    if chance(dice, 0.1):
        return _sub_bass(dice, notes)
    if chance(dice, 0.3) and np.median([note.pitch for note in notes]) < 39:
        notes = [note._replace(pitch=note.pitch + 12) for note in notes]
    if way < 0.12:
        return synths.string(dice, notes, score.tuning, low=True)
    if way < 0.32:
        return _played(dice, shelf, notes, BASSES)
    if way < 0.52:
        root = float(np.median([note.pitch for note in notes]))
        return synths.sampler(notes, read(pick(dice, shelf.bass_notes)), root + dice.uniform(-3, 3))
    return synths.synthesiser(dice, notes, score.tuning, "bass" if way < 0.85 else "lead")


def play_chords(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    way = dice.random()
    if way < 0.08:
        return excerpt(dice, read(pick(dice, shelf.guitars)), dice.uniform(-1, 5))
    if way < 0.16:
        notes = [
            Note(score.time(dice, step), length, score.chord_pitch(step, 0) % 7, 1)
            for step, length in strokes(dice, score)
        ]
        return synths.sampler(notes, read(pick(dice, shelf.strums)), 2)
    if way < 0.42:
        notes = _phrased(dice, score, strums(dice, score, power=chance(dice, 0.2)))
        if chance(dice, 0.3):
            return synths.string(dice, notes, score.tuning, low=False)
        return _played(dice, shelf, notes, GUITARS)
    notes = _phrased(dice, score, chords(dice, score, held=False))
    if way < 0.66:
        return synths.synthesiser(dice, notes, score.tuning, "lead")
    return _played(dice, shelf, notes, KEYBOARDS)


def play_pad(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    notes, way = chords(dice, score, held=True), dice.random()
    if way < 0.25:
        return excerpt(dice, read(pick(dice, shelf.pads)), dice.uniform(-7, 4))
    if way < 0.37:
        pitches = int(dice.integers(31, 50)) + np.array([0, 12, 19, 24])[: dice.integers(2, 5)]
        notes = [Note(0, 6, int(pitch), 0.9) for pitch in pitches]
    if chance(dice, 0.5):
        return synths.synthesiser(dice, notes, score.tuning, "pad")
    return _played(dice, shelf, notes, SUSTAINED)


def play_lead(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    notes = tune(dice, score, int(dice.integers(56, 84)))
    if chance(dice, 0.3):
        notes = [n._replace(pitch=n.pitch + 12 * (n.pitch < 55)) for n in arpeggio(dice, score)]
    notes, way = _phrased(dice, score, notes), dice.random()
    if way < 0.5:
        return synths.synthesiser(dice, notes, score.tuning, "lead")
    if way < 0.6:
        return synths.sampler(notes, read(pick(dice, shelf.notes)), 69)
    sound = _played(dice, shelf, notes, SOLOISTS)
    return effects.vibrato(dice, sound) if chance(dice, 0.2) else sound


def play_vocal(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    sound = excerpt(dice, read(pick(dice, shelf.voices)), dice.uniform(-5, 4))
    return effects.stacked(dice, sound) if chance(dice, 0.15) else sound


def play_fx(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    way = dice.random()
    if way < 0.2:
        return synths.riser(dice)
    if way < 0.35:
        return _played(dice, shelf, [Note(0, 6, int(dice.integers(48, 72)), 1)], NOISES)
    if way < 0.45:
        pitch = spread(dice, 200, 2000) * 2 ** wander(dice, LENGTH, dice.integers(1, 8))
        siren = np.sin(2 * np.pi * np.cumsum(pitch, dtype=float) / RATE).astype(np.float32)
        return siren + noise(dice, 2, LENGTH) * decibels(dice, -40, -6)
    return excerpt(dice, read(pick(dice, shelf.noises)), dice.uniform(-7, 5))


def play_mix(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    others = [pick(dice, [play_chords, play_chords, play_pad, play_lead])]
    others += [play_bass] * chance(dice, 0.85) + [play_vocal] * chance(dice, 0.2)
    parts = (at_unit_level(play(dice, shelf, score)) * decibels(dice, -5, 2) for play in others)
    return sum(parts, at_unit_level(_kit(dice, shelf, score, drums.pattern(dice, score))))


PLAYERS: dict[str, Callable[[Dice, Shelf, Score], Sound]] = {
    "drums": play_drums,
    "kick": play_kick,
    "hats": play_hats,
    "bass": play_bass,
    "chords": play_chords,
    "pad": play_pad,
    "lead": play_lead,
    "vocal": play_vocal,
    "fx": play_fx,
    "mix": play_mix,
}
# About as often as packs hold them.
SHARES = (0.25, 0.05, 0.06, 0.16, 0.13, 0.07, 0.1, 0.07, 0.06, 0.05)


def _single(dice: Dice, shelf: Shelf, score: Score, kind: str) -> Sound | None:
    """One hit, note or chord, for the kinds that have them."""
    struck = {"drums": [SNARE, SNARE, TOM, PERCUSSION], "kick": [KICK], "hats": CYMBALS}
    if kind == "drums" and chance(dice, 0.3):
        return read(pick(dice, pick(dice, shelf.percussion)))
    if kind in struck:
        return _kit(dice, shelf, score, [Note(0, 2, pick(dice, struck[kind]), 1)])
    if kind not in ("bass", "lead", "chords"):
        return None
    recorded = {"bass": shelf.bass_notes, "lead": shelf.notes, "chords": shelf.strums}[kind]
    if chance(dice, 0.3):
        return read(pick(dice, recorded))
    root = int(dice.integers(*{"bass": (28, 46), "lead": (57, 84), "chords": (48, 68)}[kind]))
    steps = (0, pick(dice, [3, 4]), 7, 10)[: dice.integers(3, 5)] if kind == "chords" else (0,)
    notes = [
        Note(0, length, root + step, 1) for length in [spread(dice, 0.15, 2)] for step in steps
    ]
    if chance(dice, 0.5):
        return synths.synthesiser(dice, notes, score.tuning, "bass" if kind == "bass" else "lead")
    programs = {"bass": BASSES, "lead": SOLOISTS, "chords": KEYBOARDS}[kind]
    return _played(dice, shelf, notes, programs)


def _produced(dice: Dice, score: Score, kind: str, sound: Sound) -> Sound:
    is_low = kind in ("drums", "kick", "bass", "mix")
    if chance(dice, 0.3):
        sound = effects.compress(dice, sound)
    if chance(dice, 0.3):
        sound = effects.saturate(sound, spread(dice, 0.2, 3 if is_low else 1.5), dice.random() / 2)
    if chance(dice, 0.12):
        sound = effects.chorus(dice, sound)
    if chance(dice, 0.05 if is_low else 0.2):
        sound = effects.echo(dice, sound, score.beat)
    if kind in ("bass", "chords", "lead") and chance(dice, 0.12):
        sound = effects.duck(dice, sound, score.beat)
    if kind != "hats" and chance(dice, 0.2):
        sound = effects.filtered(sound, effects.tone_curve(dice, 2, 10, spread(dice, 2000, 10000)))
    low = spread(dice, 10, 70 if kind == "kick" else 170)
    sound = effects.finish(dice, sound, low=low, wet=0.2 if kind in ("kick", "bass") else 0.5)
    hiss = noise(dice, 1, LENGTH) * decibels(dice, -70, -35) * chance(dice, 0.3)
    return at_unit_level(sound) + hiss


def example(dice: Dice, shelf: Shelf) -> tuple[Sound, str]:
    """A sound as (channels, samples), and its kind."""
    kind = str(dice.choice(list(PLAYERS), p=SHARES))
    score = replace(make_score(dice), electronic=chance(dice, 0.6))
    if chance(dice, 0.14) and (single := _single(dice, shelf, score, kind)) is not None:
        heard = np.abs(single).max(axis=0) > np.abs(single).max() * decibels(dice, -60, -35)
        return single[:, : min(LENGTH, len(heard) - int(heard[::-1].argmax()))], kind
    sound = _produced(dice, score, kind, PLAYERS[kind](dice, shelf, score))
    part = sound[:, : int(pick(dice, [2, 4, 4, 4, 8, 8, 8, 16, 16]) * score.beat * RATE)]
    return (part if part.std() > sound.std() / 2 else sound), kind
