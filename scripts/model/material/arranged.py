"""A few seconds of a real composition, played by the band or by an orchestra."""

from dataclasses import replace

import numpy as np

from . import band, drums, effects, synths
from .midi_files import BASSES, DRUMS, ELECTRIC_GUITARS, GUITARS, LEFT_OUT, pieces_in, tracks_of
from .score import SCALES, Note, Score, make_score
from .shelf import Shelf
from .sound import SECONDS, Dice, Sound, at_unit_level, chance, decibels, panned, pick, spread
from .soundfont import DRUM_BANK

ORCHESTRA = (40, 40, 41, 44, 45, 48, 48, 48, 48, 49, 49, 56, 60, 61, 68, 71, 73)
LOW_STRINGS = (42, 43, 45, 48, 48)
MOST_PLAYERS = 4

Part = tuple[int, list[Note]]


def _passage(dice: Dice, shelf: Shelf, looseness: float) -> list[Part]:
    """Each program's notes, from anywhere in any piece, at another tempo and in another key."""
    while True:
        source = pick(dice, shelf.wads if chance(dice, 0.4) else shelf.midi_files)
        if not (tracks := tracks_of(pick(dice, pieces_in(source)))):
            continue
        pace, shift = spread(dice, 0.8, 1.25), int(dice.integers(-3, 4))
        begin = pick(dice, pick(dice, list(tracks.values()))).start - dice.random()
        parts = []
        for (_, program), notes in tracks.items():
            played = [
                Note(
                    (note.start - begin) / pace + abs(dice.normal(0, looseness)),
                    min(note.length / pace, SECONDS),
                    note.pitch + shift * (program != DRUMS),
                    (0.5 + note.force / 2) * dice.uniform(0.88, 1),
                )
                for note in notes
                if 0 <= note.start - begin < (SECONDS - 0.2) * pace
            ]
            if len(played) > 2 and program not in LEFT_OUT:
                parts.append((program, sorted(played)))
        if sum(program != DRUMS for program, _ in parts) > 1:
            return [parts[index] for index in dice.permutation(len(parts))]


def _height(notes: list[Note]) -> float:
    return float(np.median([note.pitch for note in notes]))


def _in_its_key(score: Score, parts: list[Part]) -> Score:
    pitches = [note.pitch % 12 for program, notes in parts if program != DRUMS for note in notes]
    counts = np.bincount(pitches, minlength=12)
    root = max(range(12), key=lambda root: counts[(np.array(SCALES[0]) + root) % 12].sum())
    return replace(score, root=root, scale=SCALES[0])


def _drums(dice: Dice, shelf: Shelf, score: Score, notes: list[Note]) -> Sound:
    if chance(dice, 0.25):
        kit = pick(dice, [0, 8, 16, 24, 25, 32, 40])
        sound = pick(dice, shelf.fonts).play(notes, kit, dice.uniform(-3, 3), DRUM_BANK)
    else:
        hits = drums.on_a_small_kit(notes)
        kits = [] if score.electronic else [pick(dice, shelf.acoustic_kits)]
        sound = drums.play_kit(dice, hits, [*kits, shelf.loose_drums], 0.35 * score.electronic)
    return band.mix_drums(dice, score, sound)


def _player(dice: Dice, shelf: Shelf, score: Score, program: int, notes: list[Note]) -> Sound:
    if score.electronic and chance(dice, 0.65):
        held = np.median([note.length for note in notes]) > 0.8
        return synths.synthesiser(dice, notes, score.tuning, "pad" if held else "lead")
    if program in GUITARS and chance(dice, 0.15):
        return band.recorded_guitar(dice, shelf)
    if program in GUITARS or chance(dice, 0.15):
        return band.play_guitar(dice, shelf, score, notes, electric=program in ELECTRIC_GUITARS)
    sound = band.general_midi(dice, shelf, score, notes, program)
    return effects.vibrato(dice, sound) if program in band.SOLOISTS and chance(dice, 0.4) else sound


def _orchestra(dice: Dice, shelf: Shelf, score: Score, parts: list[Part]) -> Sound:
    """Accents that everyone plays at once sound much like a drum."""
    desks = []
    for _, notes in parts[: MOST_PLAYERS + 1]:
        program = pick(dice, LOW_STRINGS if _height(notes) < 50 else ORCHESTRA)
        sound = band.general_midi(dice, shelf, score, notes, program)
        if chance(dice, 0.5):
            sound = pick(dice, [effects.vibrato, effects.doubled])(dice, sound)
        desks.append(panned(at_unit_level(sound), dice.uniform(-0.7, 0.7)) * decibels(dice, -8, 0))
    return effects.finish(dice, sum(desks[1:], desks[0]), low=spread(dice, 20, 60), wet=1)


def arranged_song(dice: Dice, shelf: Shelf) -> dict[str, Sound]:
    score = make_score(dice)
    parts = _passage(dice, shelf, score.looseness)
    score = _in_its_key(score, parts)
    pitched = [(program, notes) for program, notes in parts if program != DRUMS]
    if chance(dice, 0.15):
        return {"bass+other": _orchestra(dice, shelf, score, pitched)}
    stems = {}
    if hits := [note for program, notes in parts if program == DRUMS for note in notes]:
        stems["drums"] = _drums(dice, shelf, score, hits)
    # Anything as low as a bass is one, unless it is a guitar's power chords.
    low = [p for p in pitched if p[0] in BASSES or (_height(p[1]) < 43 and p[0] not in GUITARS)]
    if low:
        notes = low[0][1]
        octaves = round((_height(notes) - dice.uniform(31, 41)) / 12)
        line = [note._replace(pitch=max(note.pitch - 12 * octaves, 23)) for note in notes]
        stems["bass"] = band.play_bass_line(dice, shelf, score, line)
    if players := [p for p in pitched if p not in low and _height(p[1]) >= 43]:
        chosen = players[: dice.integers(1, MOST_PLAYERS + 1)]
        tracks = [_player(dice, shelf, score, program, notes) for program, notes in chosen]
        stems["other"] = band.mix_other(dice, score, tracks)
    if chance(dice, 0.7):
        stems["vocals"] = band.sing(dice, shelf, score)
    return stems
