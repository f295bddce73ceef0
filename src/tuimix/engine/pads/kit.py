"""What is on the pads: chopping a tile onto them, and the hit that each pad gives."""

from msgspec.structs import replace

from tuimix.audio.slicing import kit_of, slice_at_hits, slice_at_lines, slice_evenly
from tuimix.engine.commands.rows import tile_of
from tuimix.engine.playback.pad_player import NO_PAD, PADS_LANE, Hit
from tuimix.engine.playback.voices import Channel, Voice
from tuimix.jam import Jam, JamSong, Kit, LoopParams, Tile
from tuimix.library.sounds import load_sound
from tuimix.library.store import Unavailable
from tuimix.music import Slice, Song
from tuimix.problems import Problem

_MOST_SEMITONES, _SHORTEST_SECONDS = 24, 0.01
# The share of its loop by which a slice may reach round either end.
_OVERHANG = 0.25


def chop(song: JamSong, tile: Tile, how: str, count: int) -> Kit:
    """Slow: it reads the loop and listens to it."""
    try:
        samples = load_sound(tile.sound)
    except Unavailable as cause:
        raise Problem(f"{tile.label} of {song.title}: {cause}. Add the song again.") from None
    audio, rate, drums = samples.turn, samples.sample_rate, not tile.tonal
    drums |= how == "kit"
    if how == "even":
        slices = slice_evenly(audio, rate, count, drums=drums)
    elif how == "lines":
        if not (
            slices := slice_at_lines(samples.audio, samples.lead_in, samples.tail, rate, count)
        ):
            raise Problem(f"{tile.label} has no lines. Chop it at its hits.")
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


def picked(jam: Jam, lines: Song, slices: tuple[Slice, ...]) -> Kit:
    """Lines that were picked from a song, at the pitch that its tiles have."""
    if not (song := jam.song(lines.source_id)):
        raise Problem(f"{lines.title} has left the jam. Add it again.")
    tile = tile_of(lines, 0, 0)
    tile = replace(tile, transpose=song.transposition(song.key_of(tile)), retune=song.retune)
    return _of_tile(Kit(tile, song.title, "picked", slices), song, tile)


def chopped(jam: Jam) -> Kit:
    if not jam.kit:
        raise Problem("The pads are empty. Chop a tile first, as in `chop 1 1`.")
    return jam.kit


def as_heard(jam: Jam) -> Kit:
    """The pads follow the settings of the open pattern's tile, or else of the chopped one."""
    kit = chopped(jam)
    if row := jam.pattern_song:
        transpose = kit.tile.transpose + kit.tile.retune / 100 + row.tiles[0].semitones
        room = _MOST_SEMITONES - abs(kit.tile.shape.pitch)
        tile = replace(kit.tile, transpose=min(max(transpose, -room), room), retune=0.0)
        return with_mixing(replace(kit, tile=tile), row.tiles[0].shape)
    chopped_tiles = jam.find([kit.tile.id])
    return next((_of_tile(kit, song, tile) for song, tile in chopped_tiles if kit.is_of(tile)), kit)


def with_mixing(kit: Kit, shape: LoopParams) -> Kit:
    """With that gain, pan, tone and sends. Its pitch, speed and direction stay."""
    own = kit.tile.shape
    shape = replace(shape, pitch=own.pitch, speed=own.speed, reverse=own.reverse)
    return replace(kit, tile=replace(kit.tile, shape=shape))


def trimmed(kit: Kit, pad: int, edge: str, seconds: float) -> Kit:
    """With a slice's "start" or "end" so much later in its song."""
    kit.require(pad)
    piece, a_second = kit.slices[pad - 1], kit.tile.bpm / 60 / kit.tile.beats
    by, least = seconds * a_second, _SHORTEST_SECONDS * a_second
    if edge == "start":
        piece = piece._replace(start=min(max(piece.start + by, -_OVERHANG), piece.end - least))
    else:
        piece = piece._replace(end=max(min(piece.end + by, 1 + _OVERHANG), piece.start + least))
    return replace(kit, slices=(*kit.slices[: pad - 1], piece, *kit.slices[pad:]))


def _of_tile(kit: Kit, song: JamSong, tile: Tile) -> Kit:
    tile = replace(tile, on=False, solo=False, selected=False, start_beat=0.0)
    return replace(kit, tile=replace(tile, key=song.key_of(tile)))


def voice_of(kit: Kit, bpm: float, master_db: float, sample_rate: int) -> Voice:
    """The whole loop, however short the tile has been made."""
    tile = replace(kit.tile, shape=replace(kit.tile.shape, length=None))
    voice = Channel(tile, kit.title).voice(bpm, master_db, sample_rate)
    return replace(voice, lane=PADS_LANE, name="pads")


def hit_of(voice: Voice, slices: tuple[Slice, ...], pad: int, velocity: int) -> Hit:
    """A reversed tile gives each pad its own slice, backwards."""
    if pad == NO_PAD:
        return Hit(pad, velocity, voice, 0, 0)
    piece = slices[pad - 1].mirrored if voice.reverse else slices[pad - 1]
    first, last = (round(share * voice.sound.frames) for share in (piece.start, piece.end))
    return Hit(pad, velocity, voice, first, last - first)
