"""What a user can do to a song's tiles. Each edit is a new song that shares the other sounds."""

from dataclasses import replace

from tuimix.analysis.describe.labels import labelled
from tuimix.audio.edges import unwrapped, with_unwrapped
from tuimix.library.songs import store_edit
from tuimix.music import Audio, Loop, Song
from tuimix.problems import Problem

# A piece with less of the tile's energy than this is no tile.
_LEAST_SHARE = 0.01


def next_alternative(song: Song, index: int) -> Song:
    """The tile's next runner-up takes its place, and it joins the back of the queue."""
    loop = song.loops[index]
    if not loop.runners_up:
        raise Problem(f"{loop.label} has no alternative take. Cut it from other bars instead.")
    queue = (*loop.runners_up[1:], replace(loop, runners_up=()))
    loops, place = list(song.loops), (loop.take + 1) % (len(queue) + 1)
    chosen = replace(loop.runners_up[0], settled=True)
    loops[index] = replace(chosen, label=loop.label, runners_up=queue, take=place)
    return _stored(song, tuple(loops))


def subtract_tile(song: Song, index: int, other_song: Song, other_index: int) -> Song:
    """Take the other tile's sound out of this one. The tile as it was becomes a runner-up."""
    from tuimix.analysis.editing.subtraction import subtract_in_step

    loop, other = song.loops[index], other_song.loops[other_index]
    rest = subtract_in_step(loop, song, other, other_song)
    if _energy(rest.audio) < _LEAST_SHARE * _energy(loop.audio):
        raise Problem(f"Nothing is left of {loop.label} without {other.label}. Pick another tile.")
    queue = (replace(loop, runners_up=()), *loop.runners_up)
    loops = list(song.loops)
    loops[index] = replace(rest, method="granular", runners_up=queue, take=0, settled=True)
    return _stored(song, tuple(loops))


def split_tile(song: Song, index: int, into: str) -> Song:
    """Add the tile's "stems", or its "harmonic" and percussive halves, as tiles of their own."""
    from tuimix.analysis.describe.loop import describe
    from tuimix.analysis.editing.splitting import split

    loop, pieces = song.loops[index], []
    for audio, shares in split(unwrapped(loop), song.sample_rate, into, song.recipe):
        if _energy(audio) > _LEAST_SHARE * _energy(loop.audio):
            kind, key = describe(audio, song.sample_rate, shares, song.key)
            pieces.append(
                replace(
                    with_unwrapped(loop, audio, *loop.edge_frames),
                    kind=kind,
                    key=key,
                    method=into,
                    runners_up=(),
                    take=0,
                    cut=None,
                    settled=True,
                )
            )
    if len(pieces) < 2:
        raise Problem(f"{loop.label} is already one sound, so there is nothing to split off.")
    return _stored(song, song.loops + labelled(pieces, song.loops))


def _energy(audio: Audio) -> float:
    return float((audio**2).sum())


def _stored(song: Song, loops: tuple[Loop, ...]) -> Song:
    return store_edit(replace(song, loops=loops))
