"""The slices that go out of a jam: all the hits of a tile, or what is on the pads."""

from msgspec.structs import replace

from tuimix.audio.slicing import slice_at_hits
from tuimix.export.jam_sounds import JamSounds
from tuimix.export.slices import Played, SlicedSound
from tuimix.jam import Jam, JamSong, LoopParams, time_factor
from tuimix.problems import Problem


def tile_hits(jam: Jam, sounds: JamSounds, tile_id: int | None, *, as_heard: bool) -> SlicedSound:
    song, tile = next(((s, t) for s, t in jam.tiles() if t.id == tile_id), (None, None))
    if not (song and tile):
        raise Problem("that loop is not in the jam. `tuimix status` lists them.")
    clip = sounds.heard(song, tile) if as_heard else sounds.recorded(tile)
    if not (slices := slice_at_hits(clip.audio, clip.sample_rate, drums=not tile.tonal)):
        raise Problem(f"{tile.label} is silent. Choose another loop.")
    title = f"{song.title} {tile.label}"
    return SlicedSound(clip.audio, clip.sample_rate, slices, title, clip.bpm, clip.metre)


def pad_slices(jam: Jam, sounds: JamSounds) -> SlicedSound:
    """At the jam's tempo, and at the pitch that they were chopped at, with the open pattern."""
    if not (kit := jam.kit):
        raise Problem("the pads are empty. Chop a tile first, as in `tuimix send chop 1 1`.")
    own, row = kit.tile.shape, jam.pattern_song
    tile = replace(
        kit.tile, shape=LoopParams(pitch=own.pitch, speed=own.speed, reverse=own.reverse)
    )
    alone = JamSong(tile.song_id, "", "", kit.title, tile.bpm, jam.beats_per_bar, (tile,))
    audio, rate = sounds.turn(alone, tile)
    slices, title = kit.slices, f"{kit.title} {tile.label}"
    if own.reverse:
        slices = tuple(piece.mirrored for piece in slices)
    if not (row and (pattern := row.pattern)):
        return SlicedSound(audio, rate, slices, title, jam.bpm, jam.metre)
    bpm = jam.bpm * time_factor(row.bpm, jam.bpm)
    step = 60 / bpm / pattern.beat_steps
    played = [Played(pattern.place_of(n) * step, n.pad - 1, n.velocity) for n in pattern.notes]
    notes = played, pattern.steps * step
    return SlicedSound(audio, rate, slices, f"{title} {row.title}", bpm, pattern.metre, notes)
