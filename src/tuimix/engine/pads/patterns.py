"""Patterns as plain values: their edits, their sound, and their row in the jam."""

import math
import uuid
from collections.abc import Iterable

from msgspec.structs import replace

from tuimix.audio.sequence import Strike
from tuimix.engine.commands import edits, rows
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.engine.pads.kit import as_heard, hit_of, voice_of, with_mixing
from tuimix.engine.playback.pad_player import velocity_gain
from tuimix.jam import (
    MAX_PATTERN_BARS,
    MAX_VELOCITY,
    Jam,
    JamSong,
    LoopParams,
    Note,
    Pattern,
    time_factor,
)
from tuimix.library import sounds
from tuimix.library.songs import UNREAD, store_song
from tuimix.library.sounds import Notes, store_notes
from tuimix.music import Grid, Loop, Section, Song
from tuimix.problems import Problem

ID_PREFIX = "pattern-"
USUAL_BARS = 2


def note_at(pattern: Pattern, steps: float, pad: int, velocity: int) -> Note:
    """On the step that sounds nearest to a place, which may lie outside the pattern."""
    near = range(math.floor(steps) - 1, math.floor(steps) + 2)
    step = min(near, key=lambda step: abs(pattern.swung(step) - steps))
    late = round(steps - pattern.swung(step), 5)
    return Note(step % pattern.steps, pad, velocity, late)


def with_notes(pattern: Pattern, notes: Iterable[Note]) -> Pattern:
    """A note takes the place of any that its pad has on that step."""
    placed = {(note.step, note.pad): note for note in (*pattern.notes, *notes)}
    return replace(pattern, notes=tuple(placed[place] for place in sorted(placed)))


def of_loop(empty: Pattern, bpm: float) -> Pattern:
    """The pattern that plays the slices where the loop had them, as far as it has room."""
    kit = empty.kit
    beats = kit.tile.beats / (kit.tile.shape.speed * time_factor(kit.tile.bpm, bpm))
    bars = min(math.ceil(beats / empty.metre.beats), MAX_PATTERN_BARS)
    pattern, steps = replace(empty, bars=bars, snap=False), beats * empty.beat_steps
    slices = (piece.mirrored if kit.tile.shape.reverse else piece for piece in kit.slices)
    places = (
        (start, pad)
        for pad, piece in enumerate(slices, 1)
        for start in (piece.start, *piece.repeats)
    )
    notes = (
        note_at(pattern, share * steps, pad, MAX_VELOCITY)
        for share, pad in places
        if share * steps < pattern.steps
    )
    return with_notes(pattern, notes)


def with_step(pattern: Pattern, pad: int, step: int, word: int | str) -> Pattern:
    """`step` counts from 1. `word` is a velocity, or "on", "off" or "toggle"."""
    pattern.kit.require(pad)
    if step > pattern.steps:
        raise Problem(f"The pattern has {pattern.steps} steps. Lengthen it with `pattern-bars`.")
    old = next((each for each in pattern.notes if (each.step, each.pad) == (step - 1, pad)), None)
    if word == "off" or (word == "toggle" and old):
        return replace(pattern, notes=tuple(each for each in pattern.notes if each is not old))
    note = old or Note(step - 1, pad, MAX_VELOCITY)
    return with_notes(pattern, [replace(note, velocity=word) if isinstance(word, int) else note])


def with_bars(pattern: Pattern, word: int | str) -> Pattern:
    """A pattern that grows repeats itself."""
    stepped = pattern.bars * 2 if word == "up" else max(pattern.bars // 2, 1)
    bars = word if isinstance(word, int) else min(stepped, MAX_PATTERN_BARS)
    new = replace(pattern, bars=bars, notes=())
    notes = (
        replace(note, step=step)
        for note in pattern.notes
        for step in range(note.step, new.steps, pattern.steps)
    )
    return with_notes(new, notes)


def cleared(pattern: Pattern, pad: int | str) -> Pattern:
    return replace(pattern, notes=tuple(n for n in pattern.notes if pad not in ("all", n.pad)))


def empty(jam: Jam, bars: int = USUAL_BARS) -> Pattern:
    return Pattern(as_heard(jam), jam.metre, bars)


def open_pattern(jam: Jam) -> Pattern | None:
    return row.pattern if (row := jam.pattern_song) else None


def notes_of(pattern: Pattern, bpm: float) -> Notes:
    """Its sound, without what the pattern's own tile does to that."""
    kit = pattern.kit
    voice = voice_of(with_mixing(kit, LoopParams()), bpm, 0.0, SAMPLE_RATE)
    frames, strikes = Grid(bpm, pattern.metre.beats, ()).frames(pattern.bars, SAMPLE_RATE), []
    for note in pattern.notes:
        hit = hit_of(voice, kit.slices, note.pad, note.velocity)
        at = round(pattern.place_of(note) / pattern.steps * frames)
        gain = voice.gains[0] * velocity_gain(note.velocity)
        strikes.append(Strike(note.pad, at, hit.first, hit.frames, gain))
    source = voice.sound.id, voice.sound.frames, voice.sound.semitones
    played = voice.reverse, frames, tuple(strikes)
    return Notes(sounds.FORMAT, SAMPLE_RATE, *source, *played, voice.sound.formants)


def stored(jam: Jam, pattern: Pattern, row: JamSong | None = None) -> Song:
    """The library's song for a new pattern, or for a row's as it has become."""
    kit, metre, bars = pattern.kit, pattern.metre, pattern.bars
    bpm = jam.bpm * time_factor(row.bpm, jam.bpm) if row else jam.bpm
    bar, key = metre.beats * 60 / bpm, kit.tile.key if kit.tile.tonal else None
    key = key and key.moved(kit.tile.semitones)
    try:
        sound = store_notes(notes_of(pattern, bpm))
    except OSError as error:
        raise Problem(f"Can't keep the pattern ({error.strerror}). Free some space.") from error
    downbeats = tuple(n * bar for n in range(bars))
    song = Song(
        "",
        row.source_id if row else ID_PREFIX + uuid.uuid4().hex,
        "",
        row.title if row else free_title(jam),
        SAMPLE_RATE,
        bars * bar,
        Grid(bpm, metre.beats, downbeats, beat_eighths=metre.beat_eighths),
        (Loop(UNREAD, kit.tile.label, bars, kit.tile.kind, key, sound=sound),),
        key=key,
        loudness=rows.TARGET_LUFS,
        sections=(Section("A", 0.0, bars, (0,)),),
    )
    return store_song(song, keep=True, prefix=ID_PREFIX)


def free_title(jam: Jam) -> str:
    titles = {song.title for song in jam.songs}
    return next(name for n in range(1, len(titles) + 2) if (name := f"Pattern {n}") not in titles)


def with_pattern(jam: Jam, pattern: Pattern, song: Song) -> Jam:
    """A new pattern is on, and is mixed as its pads were. Either way it becomes the open one."""
    if row := jam.song(song.source_id):
        jam = rows.with_edit(jam, row.tiles[0].song_id, song)
    else:
        jam = replace(rows.with_new_song(jam, song), bpm=jam.bpm)
        shape = replace(pattern.kit.tile.shape, pitch=0.0, reverse=False, speed=1.0, length=None)
        tiles = (replace(jam.songs[-1].tiles[0], on=True, touched=True, shape=shape),)
        jam = edits.with_song(jam, replace(jam.songs[-1], tiles=tiles))
    row = jam.song(song.source_id)
    assert row
    sections = tuple(replace(section, bars=pattern.bars) for section in row.sections)
    row = replace(row, id=song.id, pattern=pattern, bpm=float(song.bpm), sections=sections)
    return replace(edits.with_song(jam, row), kit=pattern.kit, open_pattern=song.source_id)
