"""The four players. Each chooses an instrument, a part and effects for a score."""

import numpy as np

from . import drums, effects, synths, voices
from .score import Note, Score, arpeggio, bass_line, chords, strokes, strums, tune
from .shelf import Shelf
from .sound import (
    Dice,
    Sound,
    at_unit_level,
    chance,
    decibels,
    excerpt,
    panned,
    pick,
    read,
    silence,
    spread,
)
from .soundfont import DRUM_BANK

# General MIDI programs. Choirs and voices are left out: they belong to neither side.
KEYBOARDS = (0, 0, 0, 1, 2, 3, 4, 4, 5, 6, 7, 16, 17, 18, 21, 61, 62, 90)
SUSTAINED = (16, 18, 19, 44, 48, 48, 49, 50, 51, 61, 63, 88, 89, 92, 93, 94, 95)
PLUCKED = (0, 4, 8, 10, 11, 12, 24, 25, 25, 26, 27, 27, 28, 45, 46, 98, 105, 107, 108)
SOLOISTS = (0, 11, 22, 26, 27, 29, 30, 40, 42, 56, 57, 59, 65, 66, 68, 71, 73, 80, 81, 84, 87)


def general_midi(dice: Dice, shelf: Shelf, score: Score, notes: list[Note], program: int) -> Sound:
    shift = int(dice.integers(-3, 4))
    lowered = [note._replace(pitch=note.pitch - shift) for note in notes]
    font = shelf.fonts[pick(dice, [0, 0, 1, 1, 1, 2])]
    return font.play(lowered, program, shift + score.tuning)


def play_drums(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    notes, way = drums.pattern(dice, score), dice.random()
    if way < (0.2 if score.electronic else 0.05):
        sound = excerpt(dice, read(pick(dice, shelf.drum_loops)), dice.uniform(-3, 3))
    elif score.electronic:
        sound = drums.play_kit(dice, notes, [shelf.loose_drums], machine=0.35)
    elif way < 0.2:
        sound = pick(dice, shelf.drum_fonts).play(notes, 0, dice.uniform(-3, 3))
    elif way < 0.33:
        kit = pick(dice, [0, 8, 16, 32, 40])
        sound = pick(dice, shelf.fonts).play(notes, kit, dice.uniform(-3, 3), DRUM_BANK)
    else:
        kits = [pick(dice, shelf.acoustic_kits), shelf.loose_drums]
        sound = drums.play_kit(dice, notes, kits, machine=0)
    return mix_drums(dice, score, sound)


def mix_drums(dice: Dice, score: Score, sound: Sound) -> Sound:
    if not score.electronic and chance(dice, 0.6):
        sound = effects.ring(dice, sound)
    if chance(dice, 0.4):
        sound = effects.compress(dice, sound)
    if chance(dice, 0.4):
        sound = effects.saturate(sound, spread(dice, 0.1, 0.8))
    wet = 0.35 if score.electronic else 0.75
    return effects.finish(dice, sound, low=spread(dice, 10, 60), wet=wet, largest_room=60)


def play_bass(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    return play_bass_line(dice, shelf, score, bass_line(dice, score))


def play_bass_line(dice: Dice, shelf: Shelf, score: Score, notes: list[Note]) -> Sound:
    way = dice.random()
    if score.electronic and chance(dice, 0.2) and max(note.pitch for note in notes) < 46:
        notes = [note._replace(pitch=note.pitch + 12) for note in notes]
    if not score.electronic and way < 0.45:
        sound = synths.string(dice, notes, score.tuning, low=True)
    elif not score.electronic:
        sound = general_midi(dice, shelf, score, notes, pick(dice, [32, 33, 33, 34, 34, 35, 36]))
    elif way < 0.07:
        sound = excerpt(dice, read(pick(dice, shelf.bass_loops)), dice.uniform(-4, 2))
    elif way < 0.17:
        sound = synths.sampler(notes, read(pick(dice, shelf.bass_notes)), 36 - score.tuning)
    elif way < 0.3:
        sound = general_midi(dice, shelf, score, notes, pick(dice, [38, 39, 87]))
    else:
        sound = synths.synthesiser(dice, notes, score.tuning, "bass")
    if not score.electronic:
        sound = sound.mean(0, keepdims=True)
    if chance(dice, 0.4):
        sound = effects.saturate(sound, spread(dice, 0.3, 2.5), dice.uniform(0, 0.5))
    if score.electronic and chance(dice, 0.3):
        sound = effects.duck(dice, sound, score.beat)
    return effects.finish(dice, sound, low=spread(dice, 18, 90), wet=0.08, largest_room=40)


def _guitar(dice: Dice, shelf: Shelf, score: Score, *, electric: bool) -> Sound:
    notes = strums(dice, score, power=electric and chance(dice, 0.65))
    if chance(dice, 0.2):
        notes = arpeggio(dice, score)
    return play_guitar(dice, shelf, score, notes, electric=electric)


def play_guitar(
    dice: Dice, shelf: Shelf, score: Score, notes: list[Note], *, electric: bool
) -> Sound:
    if chance(dice, 0.3):
        sound = synths.string(dice, notes, score.tuning, low=False)
    else:
        programs = [25, 26, 27, 27, 28, 29, 30] if electric else [24, 25, 25, 25, 27]
        sound = general_midi(dice, shelf, score, notes, pick(dice, programs))
    if electric:
        sound = effects.amplifier(dice, sound, spread(dice, 0.5, 40), 85)
    if chance(dice, 0.6):
        sound = effects.body(dice, sound)
    return effects.doubled(dice, sound) if chance(dice, 0.2) else sound


def recorded_guitar(dice: Dice, shelf: Shelf) -> Sound:
    sound = excerpt(dice, read(pick(dice, shelf.guitars)), dice.uniform(-2, 6))
    if chance(dice, 0.3):
        sound = effects.amplifier(dice, sound, spread(dice, 2, 30), 100)
    return effects.body(dice, sound) if chance(dice, 0.5) else sound


def _recorded_strums(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    track, capo = silence(), int(dice.integers(-2, 4))
    for step, length in strokes(dice, score):
        root = (score.chord_pitch(step, 0) - capo) % 12
        shape = root if root in shelf.strums else root - 1
        strum = read(pick(dice, shelf.strums[shape]))
        onset = int(np.argmax(np.abs(strum[0]) > 0.1))
        note = Note(score.time(dice, step), length, root - shape + capo, dice.uniform(0.6, 1))
        track += synths.sampler([note], strum[:, max(onset - 300, 0) :], -score.tuning)
    return track


def _accompanist(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    if not score.electronic and (way := dice.random()) < 0.72:
        if way < 0.2:
            return recorded_guitar(dice, shelf)
        if way < 0.36:
            sound = _recorded_strums(dice, shelf, score)
            if chance(dice, 0.45):
                sound = effects.amplifier(dice, sound, spread(dice, 3, 60), 100)
            return effects.body(dice, sound)
        return _guitar(dice, shelf, score, electric=way < 0.55)
    if score.electronic and chance(dice, 0.08):
        return synths.riser(dice)
    if chance(dice, 0.14):
        return excerpt(dice, read(pick(dice, shelf.textures)), dice.uniform(-5, 5))
    notes, programs, role = pick(
        dice,
        [
            (chords(dice, score, held=False), KEYBOARDS, "lead"),
            (chords(dice, score, held=True), SUSTAINED, "pad"),
            (arpeggio(dice, score), PLUCKED, "lead"),
            (tune(dice, score, int(dice.integers(60, 82))), SOLOISTS, "lead"),
        ],
    )
    if score.electronic and chance(dice, 0.65):
        return synths.synthesiser(dice, notes, score.tuning, role)
    if chance(dice, 0.12):
        return synths.sampler(notes, read(pick(dice, shelf.notes)), 69 - score.tuning)
    sound = general_midi(dice, shelf, score, notes, pick(dice, programs))
    return effects.vibrato(dice, sound) if programs is SOLOISTS and chance(dice, 0.5) else sound


def play_other(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    players = pick(dice, [1, 1, 2, 2, 3] if score.electronic else [1, 1, 1, 2, 2])
    return mix_other(dice, score, [_accompanist(dice, shelf, score) for _ in range(players)])


def mix_other(dice: Dice, score: Score, tracks: list[Sound]) -> Sound:
    parts = []
    for track in tracks:
        sound = effects.slides(dice, track) if chance(dice, 0.12) else track
        if score.electronic and chance(dice, 0.08):
            sound = effects.build_up(dice, sound, score.beat)
        if chance(dice, 0.12):
            sound = effects.saturate(sound, spread(dice, 0.4, 4))
        if chance(dice, 0.15):
            sound = effects.chorus(dice, sound)
        if chance(dice, 0.3 if score.electronic else 0.05):
            sound = effects.echo(dice, sound, score.beat)
        pan = dice.uniform(-0.9, 0.9) * chance(dice, 0.5)
        parts.append(panned(at_unit_level(sound), pan) * decibels(dice, -7, 0))
    sound = effects.finish(dice, sum(parts[1:], parts[0]), low=spread(dice, 35, 170), wet=0.6)
    pumps = score.electronic and chance(dice, 0.25)
    return effects.duck(dice, sound, score.beat) if pumps else sound


def sing(dice: Dice, shelf: Shelf, score: Score) -> Sound:
    way = dice.random()
    if way < 0.3:
        sound = excerpt(dice, read(pick(dice, shelf.studio_voices)), dice.triangular(-7, 0, 4))
    else:
        if way < 0.5:
            sound = excerpt(dice, read(pick(dice, shelf.solo_voices)), dice.uniform(-3, 5))
        elif way < 0.72:
            singer = pick(dice, pick(dice, [shelf.solo_voices, shelf.studio_voices]))
            sound = voices.resung(dice, score, [singer], speech=False)
        elif way < 0.92:
            sound = voices.resung(dice, score, pick(dice, shelf.speakers), speech=True)
        else:
            sound = voices.spoken(dice, pick(dice, shelf.speakers))
        sound = voices.with_air(dice, sound)
    if chance(dice, 0.4):
        sound = voices.with_rest(dice, sound)
    if chance(dice, 0.6):
        sound = effects.compress(dice, sound)
    if chance(dice, 0.2):
        sound = effects.saturate(sound, spread(dice, 0.3, 1.5))
    if chance(dice, 0.2):
        sound = effects.stacked(dice, sound)
    elif chance(dice, 0.25):
        sound = pick(dice, [effects.chorus, effects.doubled])(dice, sound)
    if chance(dice, 0.15):
        sound = effects.echo(dice, sound, score.beat)
    return effects.finish(dice, sound, low=spread(dice, 60, 240), wet=0.6)


PLAYERS = {"vocals": sing, "drums": play_drums, "bass": play_bass, "other": play_other}
