"""What is on the pads: chopping a tile onto them, and the hit that each pad gives."""

from msgspec.structs import replace

from tuimix.audio.slicing import kit_of, slice_at_hits, slice_evenly
from tuimix.engine.playback.pad_player import NO_PAD, PADS_LANE, Hit
from tuimix.engine.playback.voices import Channel, Voice
from tuimix.jam import Jam, JamSong, Kit, Tile
from tuimix.library.songs import SongUnavailable, load_song
from tuimix.music import Slice
from tuimix.problems import Problem


def chop(song: JamSong, tile: Tile, how: str, count: int) -> Kit:
    """Slow: it reads the loop and listens to it."""
    stored = load_song(tile.song_id)
    if tile.loop >= len(stored.loops):
        raise SongUnavailable(f"{song.title} lacks a loop. Remove it and add it again.")
    audio, rate, drums = stored.loops[tile.loop].audio, stored.sample_rate, not tile.tonal
    if how == "even":
        slices = slice_evenly(audio, rate, count, drums=drums)
    else:
        slices = slice_at_hits(audio, rate, drums=drums, loops=True)
        if not slices:
            raise Problem(f"{tile.label} is silent. Chop another tile.")
        if how == "auto":
            how = "kit" if drums and len(slices) > count else "hits"
        if how == "kit":
            slices = kit_of(audio, rate, slices, count)
        elif len(slices) > count:
            slices = slice_at_hits(audio, rate, drums=drums, most=count, loops=True)
    return _of_tile(Kit(tile, song.title, how, tuple(slices)), song, tile)


def as_heard(kit: Kit, jam: Jam) -> Kit:
    """The pads follow their tile's settings, for as long as it holds the loop that was chopped."""
    song, tile = next(((s, t) for s, t in jam.tiles() if kit.is_of(t)), (None, None))
    return _of_tile(kit, song, tile) if song and tile else kit


def _of_tile(kit: Kit, song: JamSong, tile: Tile) -> Kit:
    channel = Channel.of(song, tile)
    tile = replace(tile, on=False, solo=False, selected=False, key=song.key_of(tile))
    return replace(kit, tile=tile, trim_db=channel.trim_db, transpose=channel.transpose)


def voice_of(kit: Kit, bpm: float, master_db: float, sample_rate: int) -> Voice:
    """The whole loop, however short the tile has been made."""
    tile = replace(kit.tile, shape=replace(kit.tile.shape, length=None))
    voice = Channel(tile, kit.title, kit.trim_db, kit.transpose).voice(bpm, master_db, sample_rate)
    return replace(voice, lane=PADS_LANE, name="pads")


def hit_of(voice: Voice, slices: tuple[Slice, ...], pad: int, velocity: int) -> Hit:
    """A reversed tile gives each pad its own slice, backwards."""
    if pad == NO_PAD:
        return Hit(pad, velocity, voice, 0, 0)
    piece, frames = slices[pad - 1], voice.sound.frames
    first, last = round(piece.start * frames), round(piece.end * frames)
    return Hit(pad, velocity, voice, frames - last if voice.reverse else first, last - first)
