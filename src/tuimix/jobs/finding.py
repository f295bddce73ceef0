"""Finds the loop that the engine asks for, in a worker that stays warm between requests."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tuimix.jam import Jam, JamSong, Tile
from tuimix.jobs import found_loops, scan_tasks
from tuimix.jobs.fitting import Tiles, describe_tiles, heard_among
from tuimix.library.catalogue import query
from tuimix.library.catalogue.descriptors import descriptors_of, recent_sketches
from tuimix.library.catalogue.query import Found
from tuimix.library.fit.clashes import judge_clashes
from tuimix.library.fit.heard import Heard, heard_in, silence
from tuimix.library.fit.offers import MOST_SUNG_SHIFT, Offer
from tuimix.library.fit.ranking import FINELY, Ranking
from tuimix.library.fit.scoring import Fit, fine_fits
from tuimix.library.fit.sketches import SKETCH, sketch_of
from tuimix.music import DRUM_KINDS, KINDS, Progress
from tuimix.problems import Problem

_CHORDS = ("chords", "keys", "pad")
# The parts that a piece is given, in turn, each with the kinds that stand for it.
_PARTS = {
    "bass": ("bass",),
    "chords": _CHORDS,
    "voice": ("vocal",),
    "drums": ("drums",),
}
# In the unit of `Fit.fit`: what each earlier loop of the same song costs in a run of swaps, and
# the square of each semitone, for an instrument and for a voice.
_SAME_SONG, _A_SHIFT, _A_SUNG_SHIFT = 0.08, 0.002, 0.008
# In a swap, a song that is playing waits as if it had had so many turns. A few bars from outside
# any section fit easily, and soon wear thin.
_TURNS_HAD, _A_SCRAP, _WHOLE_BARS = 4, 0.1, 4
_POOR, _MOST_TRIM_DB = 0.5, 24.0


def look(progress: Progress, jam: Jam) -> dict[int, bool]:
    """Which tiles clash. This also does the slow work of a search before any key waits for it."""
    known = describe_tiles(progress, jam, jam.audible())
    recent_sketches()
    return judge_clashes(jam, known)


def offer_loop(progress: Progress, jam: Jam, loop_id: str) -> Offer:
    found = query.loop_with_id(loop_id)
    if found.is_one_shot:
        return found_loops.offer_of(found)
    heard = heard_among(progress, jam, (x for x in jam.audible() if not _plays(x[1], found)))
    if not (heard and found.bpm):
        return found_loops.offer_of(found)
    if not (own := descriptors_of([found.sound]).get(found.sound)):
        scan_tasks.describe_entry(progress, found.song)
        if not (own := descriptors_of([found.sound]).get(found.sound)):
            return found_loops.offer_of(found)
    heard = heard.without.get(found.kind, heard)
    sketch = sketch_of(own, found.kind, found.bpm, found.bar_beats, found.song)
    (fit,) = fine_fits(heard, np.frombuffer(sketch, SKETCH), [own])
    return _offer(found, fit, heard, "It may not suit what is playing.")


def offer_missing(progress: Progress, jam: Jam) -> Offer:
    """Over silence, drums come first."""
    heard = heard_among(progress, jam, jam.audible()) or silence(jam)
    playing = {tile.kind for _, tile in jam.audible()}
    playing |= {"bass", "chords", "drums"} if "mix" in playing else set()
    playing |= {"drums"} if "kick" in playing else set()
    missing = [part for part, kinds in _PARTS.items() if playing.isdisjoint(kinds)]
    if not missing:
        raise Problem("Bass, chords, a voice and drums are all playing. Swap one, or turn it off.")
    for part in sorted(missing, key=lambda each: bool(playing) or each != "drums"):
        for found, fit in _choices(heard, _PARTS[part], jam.audible())[:1]:
            return _offer(found, fit, heard)
    raise Problem(f"The library has no {' or '.join(missing)}. Add more songs or loops to it.")


def offer_swap(progress: Progress, jam: Jam, tile_id: int, step: int) -> Offer | None:
    """So many places on from what plays for that tile now. None stands for the tile itself."""
    ((song, tile),) = jam.find([tile_id])
    gone = {tile.id, *(rival.id for rival in song.rivals(tile))}
    rest = [each for each in jam.audible() if each[1].id not in gone]
    known = describe_tiles(progress, jam, [*rest, (song, tile)])
    heard, remark = heard_in(jam, rest, known), ""
    if not heard or (tile.tonal and not heard.has_notes):
        # The loop that it replaces says what the chords are.
        heard = heard_in(jam, [*rest, (song, tile)], known) or silence(jam)
        remark = f"No other notes are playing, so it follows {tile.label}." * heard.has_notes
    heard = replace(heard, without={}, songs=heard.songs | {song.song_of(tile)})
    kinds = _CHORDS if tile.kind in _CHORDS else (tile.kind,)
    if not (choices := _choices(heard, kinds, [*rest, (song, tile)], _TURNS_HAD)):
        raise Problem(f"The library has no other {tile.kind}. Add more songs or loops to it.")
    ids = [found.id for found, _ in choices]
    present = next((ids.index(x) for x in _standing_in(song, tile) if x in ids), -1)
    if not 0 <= (place := present + step) < len(choices):
        return None
    offer = _offer(*choices[place], heard)
    levels = descriptors_of([offer.described])
    if tile.id in known and offer.described in levels:
        louder = known[tile.id].level - levels[offer.described].level
        offer = offer._replace(
            trim_db=tile.trim_db + min(max(louder, -_MOST_TRIM_DB), _MOST_TRIM_DB)
        )
    return offer._replace(remark=f"{place + 1} of {len(choices)}. {offer.remark or remark}".strip())


def partner_for(progress: Progress, jam: Jam) -> Path:
    """The file of the library's song that best goes with the main section of the jam's only one."""
    (song,) = jam.songs
    ids = song.sections[0].tiles if song.sections else song.tile_ids
    tiles = [(song, tile) for tile in song.tiles if tile.id in ids]
    heard = heard_among(progress, jam, tiles) or silence(jam)
    for kinds in (_CHORDS if "vocal" in heard.kinds else ("vocal",), KINDS):
        for found, _ in _choices(heard, kinds, tiles):
            is_in_step = found.bar_beats == song.beats_per_bar and found.song != song.source_id
            if is_in_step and not found.away and found.path.is_file():
                return found.path
    raise Problem("The library has no other song for it. Name a second, or fill the library.")


def _plays(tile: Tile, found: Found) -> bool:
    return tile.found_as == found.id or tile.described_as == found.sound


def _standing_in(song: JamSong, tile: Tile) -> list[str]:
    return [
        each.found_as for each in reversed(song.tiles) if each.stands_for == tile.id and each.on
    ]


def _choices(
    heard: Heard, kinds: Sequence[str], taken: Tiles, turns_had: int = 0
) -> list[tuple[Found, Fit]]:
    """The best first, but with each song taking its turn, and small shifts before large ones."""
    ranking, tiles = Ranking(heard), [tile for _, tile in taken]
    fits = ranking.fits(ranking.order(ranking.of_kinds(kinds))[:FINELY].tolist())
    a_shift = _A_SUNG_SHIFT if "vocal" in kinds else _A_SHIFT
    worth = {number: fit.fit - a_shift * fit.transpose**2 for number, fit in fits.items()}
    loops = [
        found
        for found in query.loops_numbered(sorted(worth, key=lambda number: -worth[number]))
        if not (found.pack and found.away) and not any(_plays(tile, found) for tile in tiles)
    ]
    seen = Counter(dict.fromkeys(heard.songs, turns_had))
    for found in loops:
        is_a_scrap = not (found.pack or found.section) and found.bars < _WHOLE_BARS
        worth[found.number] -= _SAME_SONG * seen[found.song] + _A_SCRAP * is_a_scrap
        seen[found.song] += 1
    return [(each, fits[each.number]) for each in sorted(loops, key=lambda x: -worth[x.number])]


def _offer(found: Found, fit: Fit, heard: Heard, if_poor: str = "Nothing left fits well.") -> Offer:
    remark = ""
    if not heard.kinds:
        return found_loops.offer_of(found)
    if found.bar_beats != heard.bar_beats:
        remark = f"It has {found.bar_beats} beats to the bar, against {heard.bar_beats}."
    elif not heard.has_notes and found.kind not in DRUM_KINDS:
        remark = "No notes are playing, so only its rhythm was fitted."
    elif found.kind == "vocal" and abs(fit.transpose) > MOST_SUNG_SHIFT:
        remark = "That is far for a voice: `fit` moves the backing instead."
    elif fit.fit < _POOR and found.song not in heard.songs:
        remark = if_poor
    return found_loops.offer_of(found)._replace(fit=fit, remark=remark)
