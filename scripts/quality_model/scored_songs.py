"""Real compositions, from games' MIDI files, played on synthesisers or by a band with a singer."""

import io
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import chain
from pathlib import Path

import mido
import numpy as np

from scripts.model.material import drums, effects, synths
from scripts.model.material.midi_files import (
    BASSES,
    DRUMS,
    ELECTRIC_GUITARS,
    GUITARS,
    LEFT_OUT,
    pieces_in,
    tracks_of,
)
from scripts.model.material.score import Note
from scripts.model.material.shelf import compositions
from scripts.model.material.sound import (
    LENGTH,
    RATE,
    Dice,
    Sound,
    at_speed,
    at_unit_level,
    chance,
    decibels,
    panned,
    pick,
    place,
    read,
    spread,
)
from scripts.model.material.soundfont import DRUM_BANK, SoundFont
from scripts.quality_model.multitrack import Multitrack

_SHARE = Path("/usr/share")
_FONTS = ("FluidR3_GM.sf2", "TimGM6mb.sf2", "OPL-3_FM_128M.sf2")
_SECONDS, _MOST_PLAYERS = 70, 6
# Parts are played a clip at a time, which leaves this long for notes and the rest for their tails.
_CLIP_SECONDS = 4.2

# From the same dice, it always makes the same instrument.
Player = Callable[[Dice, list[Note]], Sound]


@cache
def scores() -> list[tuple[bytes, float]]:
    """The pieces that are in four at one tempo, each with its BPM."""
    found = []
    for piece in (piece for path in chain(*compositions(_SHARE)) for piece in pieces_in(path)):
        if len(tracks_of(piece)) > 2 and (bpm := _steady_bpm(piece)):
            found.append((piece, bpm))
    return list(dict.fromkeys(found))


def _steady_bpm(piece: bytes) -> float | None:
    file = mido.MidiFile(file=io.BytesIO(piece), clip=True)
    messages = [message for track in file.tracks for message in track]
    tempi = {round(mido.tempo2bpm(m.tempo), 4) for m in messages if m.type == "set_tempo"}
    metres = {(m.numerator, m.denominator) for m in messages if m.type == "time_signature"}
    is_steady = len(tempi) == 1 and metres <= {(4, 4)} and 75 <= min(tempi) <= 190
    return tempi.pop() if is_steady else None


def performed(dice: Dice, piece: bytes, bpm: float, voices: list[Path]) -> Multitrack:
    is_band, step = chance(dice, 0.4), 480 / bpm if 480 / bpm < _CLIP_SECONDS else 240 / bpm
    tracks = [
        (program, heard)
        for (_, program), notes in tracks_of(piece).items()
        if program not in LEFT_OUT and len(heard := [n for n in notes if n.start < _SECONDS]) > 15
    ]
    others = [tracks[at] for at in dice.permutation(len(tracks)) if tracks[at][0] != DRUMS]
    others.sort(key=lambda track: track[0] not in BASSES)
    players = others[: dice.integers(2, 4 if is_band else _MOST_PLAYERS + 1)]
    parts = {}
    for number, (program, notes) in enumerate([t for t in tracks if t[0] == DRUMS][:1] + players):
        # A synthesiser whose oscillators run free never plays a note the same way twice.
        looseness = 0.008 if is_band else 0.001 * (program != DRUMS and chance(dice, 0.5))
        sound = _played(dice, _player(dice, program, notes, is_band), notes, step, looseness)
        is_central = program in (DRUMS, *BASSES) or chance(dice, 0.5)
        sound = panned(at_unit_level(sound), 0 if is_central else dice.uniform(-0.7, 0.7))
        name = "drums" if program == DRUMS else f"track-{number}"
        parts[name] = sound * decibels(dice, *((-3, 2) if program in (DRUMS, *BASSES) else (-8, 0)))
    if chance(dice, 0.9 if is_band else 0.25):
        parts["vocals"] = _sung(dice, read(pick(dice, voices)), 240 / bpm) * decibels(dice, -6, 0)
    return Multitrack(bpm, 0, {name: np.ascontiguousarray(x.T) for name, x in parts.items()})


def _played(dice: Dice, player: Player, notes: list[Note], step: float, looseness: float) -> Sound:
    clips, seed = defaultdict(list), dice.integers(1 << 30)
    for note in sorted(notes):
        clip = int(note.start / step + 1e-3)
        start = abs(round(note.start - clip * step, 3)) + abs(dice.normal(0, looseness))
        force = (0.5 + note.force / 2) * (1 - min(0.5, abs(dice.normal(0, 15 * looseness))))
        length = round(min(note.length, _CLIP_SECONDS + 0.6 - start), 2)
        clips[clip].append(Note(start, length, note.pitch, force))
    play = cache(lambda notes: player(np.random.default_rng(seed), list(notes)))
    track = np.zeros((2, _SECONDS * RATE), np.float32)
    for clip, own in clips.items():
        place(track, play(tuple(own)), clip * step)
    return track


def _player(dice: Dice, program: int, notes: list[Note], is_band: bool) -> Player:
    font, way = _font(pick(dice, _FONTS[:2] if is_band else _FONTS)), dice.random()
    is_low = program in BASSES or np.median([note.pitch for note in notes]) < 45
    is_held = np.median([note.length for note in notes]) > 0.8
    drive, seed = spread(dice, 0.5, 30), dice.integers(1 << 30)

    def dry(dice: Dice, notes: list[Note]) -> Sound:
        if program == DRUMS and way < 0.6 and not is_band:
            return _drum_machine(dice, notes)
        if program == DRUMS:
            return font.play(notes, pick(dice, [0, 8, 16, 32]), 0, DRUM_BANK)
        if not is_band and way < 0.65:
            role = "bass" if is_low else "pad" if is_held else "lead"
            return synths.synthesiser(dice, notes, 0, role)
        if is_band and way < 0.4 and program in (*BASSES, *GUITARS):
            return synths.string(dice, notes, 0, low=is_low)
        return font.play(notes, program)

    def player(dice: Dice, notes: list[Note]) -> Sound:
        sound, studio = dry(dice, notes), np.random.default_rng(seed)
        if is_band and program in ELECTRIC_GUITARS:
            sound = effects.amplifier(studio, sound, drive, 85)
        wet = 0.1 if is_low and program != DRUMS else 0.7 if is_band else 0.35
        return effects.finish(studio, sound, low=30, wet=wet, largest_room=60)

    return player


def _drum_machine(dice: Dice, notes: list[Note]) -> Sound:
    kit = {drum: pick(dice, paths) for drum, paths in _samples().items()}
    track = np.zeros((2, LENGTH), np.float32)
    for hit in drums.on_a_small_kit(notes):
        gain = hit.force * (1 if hit.pitch in (drums.KICK, drums.SNARE, drums.TOM) else 0.3)
        place(track, read(kit.get(hit.pitch, kit[drums.HAT])), hit.start, gain)
    return track


def _sung(dice: Dice, voice: Sound, bar: float) -> Sound:
    """Lines of four bars, some of which come back."""
    track, speed = np.zeros((2, _SECONDS * RATE), np.float32), 2 ** dice.uniform(-0.35, 0.2)
    length = round(3.7 * bar * RATE * speed)
    starts = dice.integers(voice.shape[1], size=6)
    for line in range(int(_SECONDS / bar / 4) + 1):
        taken = np.take(voice, pick(dice, starts) + np.arange(length), axis=1, mode="wrap")
        if chance(dice, 0.75) or line == 1:
            place(track, at_speed(taken, speed), 4 * line * bar)
    return at_unit_level(track)


@cache
def _font(name: str) -> SoundFont:
    return SoundFont(_SHARE / "sounds/sf2" / name)


@cache
def _samples() -> drums.Kit:
    return drums.sort_kit((_SHARE / "sonic-pi/samples").glob("[bdes][dlnr]*_*.flac"))
