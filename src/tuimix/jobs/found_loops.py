"""Makes a loop of the library into a stored song, which the engine can play and a jam can keep."""

import math
from dataclasses import replace

import numpy as np

from tuimix.audio.resample import resample
from tuimix.engine.commands.rows import trim_for
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.jam import PAD_COUNT, Jam
from tuimix.jobs import scan_tasks
from tuimix.library.catalogue import filling
from tuimix.library.catalogue.descriptors import descriptors_of
from tuimix.library.catalogue.entries import short_id
from tuimix.library.catalogue.query import Found, loop_with_id
from tuimix.library.fit.offers import Offer
from tuimix.library.songs import load_song, store_song
from tuimix.library.sounds import is_preview, load_sound, preview_id
from tuimix.library.store import SOUNDS
from tuimix.music import ONE_SHOT, Audio, Grid, Key, Loop, Progress, Slice, Song
from tuimix.problems import Problem

# Single hits are mastered to be heard alone, about this loud.
_SHOTS_LUFS = -15.0
_PAD_KINDS = {"kick": "kick", "hats": "hat", "drums": "snare"}


def offer_of(found: Found) -> Offer:
    offer, known = (
        Offer(found.id, stored(found).id, found.sound, found.name),
        descriptors_of([found.sound]),
    )
    if found.pack or found.sound not in known:
        return offer
    return offer._replace(trim_db=trim_for(known[found.sound].level, found.kind))


def stored(found: Found) -> Song:
    """That loop alone. Its sound is the exact one if that is at hand, and else the preview."""
    if not (found.kind and (song := filling.corrected_song(found.song))):
        raise Problem(f"{found.title} is still waiting for its analysis. Try again in a while.")
    key = Key.parse(found.key or "")
    loop = replace(song.loops[found.place], key=key, modulated=key != song.key, runners_up=())
    song = replace(song, loops=(loop,), sections=(), draft=False, warnings=())
    if found.pack:
        if not SOUNDS.find(loop.sound):
            if found.away:
                raise Problem(f"{found.path} is away. Plug in its drive, and try again.")
            loop = scan_tasks.with_sounds(song, is_pack=True).loops[0]
        song = replace(
            song,
            source_id=short_id("pack", str(found.pack)),
            source="",
            title=found.pack.name or song.title,
            key=None,
            loops=(replace(loop, label=song.title, modulated=True),),
        )
    elif not SOUNDS.find(loop.sound):
        song = replace(song, loops=(replace(loop, sound=preview_id(loop.sound)),))
    return store_song(song)


def make_exact(progress: Progress, loop_id: str, beats: int) -> str:
    """A stored song of that loop with its exact sound, which may mean analysing its song again."""
    found = loop_with_id(loop_id)
    if not (found.pack or SOUNDS.find(found.sound)):
        scan_tasks.full_pass(progress, found.path, exact=True)
        found = loop_with_id(loop_id)
    song = stored(found)
    if is_preview(song.loops[0].sound) or found.beats != beats:
        raise Problem(f"{found.name} is no longer as it was. Load it from the library again.")
    return song.id


def offer_pads(progress: Progress, jam: Jam, loop_id: str) -> Offer:
    """The single hits that are on the pads, and then this one."""
    found, hits = loop_with_id(loop_id), list[tuple[Audio, str]]()
    if jam.kit and jam.kit.how == "shots":
        audio = load_sound(jam.kit.tile.sound).audio
        for piece in jam.kit.slices:
            first, last = (max(round(x * len(audio)), 0) for x in (piece.start, piece.end))
            hits.append((audio[first:last], piece.kind))
    if len(hits) == PAD_COUNT:
        raise Problem(f"All {PAD_COUNT} pads are taken. Undo a hit, or chop a tile to clear them.")
    hit = load_song(stored(found).id)
    new = resample(hit.loops[0].audio, hit.sample_rate, SAMPLE_RATE)
    hits.append((np.asarray(new, np.float32), _PAD_KINDS.get(found.kind, "note")))
    # Whole bars at the jam's tempo, so that nothing is stretched.
    ends, grid = np.cumsum([len(x) for x, _ in hits]), Grid(jam.bpm, jam.beats_per_bar, (0.0,))
    bars = math.ceil((ends[-1] + 1) / grid.frames(1, SAMPLE_RATE))
    frames = grid.frames(bars, SAMPLE_RATE)
    audio = np.concatenate([*(x for x, _ in hits), np.zeros((frames - ends[-1], 2), np.float32)])
    loop = Loop(audio, "hits", bars, "drums", method=ONE_SHOT)
    facts = "Library", SAMPLE_RATE, frames / SAMPLE_RATE, grid, (loop,)
    song = store_song(Song("", "hits", "", *facts, loudness=_SHOTS_LUFS))
    slices = tuple(
        Slice(float(end - len(x)) / frames, float(end) / frames, kind)
        for end, (x, kind) in zip(ends, hits, strict=True)
    )
    return Offer(found.id, song.id, found.sound, found.name, slices=slices)
