"""The steps of a scan, as a worker process runs them. Each writes its result to the catalogue."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from tuimix.analysis import cache_keys
from tuimix.library import cache
from tuimix.library.catalogue import filling
from tuimix.library.catalogue.descriptors import put_descriptors
from tuimix.library.catalogue.entries import Stage, is_sample
from tuimix.library.settings import load_settings
from tuimix.library.songs import UNREAD, samples_of, store_song, with_audio, with_sound_ids
from tuimix.library.sounds import preview_id, rounded, store_preview
from tuimix.library.store import Unavailable
from tuimix.music import Audio, Loop, Progress, Recipe, Song
from tuimix.problems import Problem

_OUTLINE_POINTS = 48


def library_recipe() -> Recipe:
    """As for a jam, so that either finds the other's work in the cache."""
    return Recipe(model=load_settings().model, sections=True)


def quick_pass(progress: Progress, path: Path) -> None:
    """A loop or a hit is done with this. A song gets its main section."""
    from tuimix.analysis.extract import analyse_quickly
    from tuimix.analysis.identify import identified, names_in

    file = identified(path)
    if filling.link(path, file.source_id, *names_in(path)):
        return
    song = analyse_quickly(file, library_recipe(), progress)
    if song.draft or not is_sample(song):
        song = store_song(song)
        cache.trim()
    else:
        song = with_sound_ids(song)
    _enter(replace(song, source=str(path)), Stage.QUICK if song.draft else Stage.FULL)


def full_pass(progress: Progress, path: Path, *, exact: bool = False) -> None:
    """With `exact`, its sounds are then in the cache, however full that is."""
    from tuimix.analysis.extract import analyse, analyse_for_library

    song = (analyse if exact else analyse_for_library)(path, library_recipe(), progress=progress)
    _enter(replace(song, source=str(path)), Stage.FULL)


def describe_entry(progress: Progress, entry: str) -> None:
    """For a song that came from a jam, or whose loops the user has corrected."""
    if song := filling.corrected_song(entry):
        try:
            _describe(entry, with_sounds(song, is_pack=filling.is_in_a_pack(entry)))
        except Problem:
            filling.start_again(entry)


def describe_song(song: Song, entry: str = "") -> None:
    """Only the descriptors, of a song whose loops have their audio."""
    from tuimix.analysis.descriptors.describe import describe_loops

    described = zip(song.loops, describe_loops(song), strict=True)
    put_descriptors({loop.sound: (each, _outline(loop.audio)) for loop, each in described}, entry)


def with_sounds(song: Song, *, is_pack: bool = False) -> Song:
    """Each loop with its exact audio, or else its preview's. Its `sound` stays the exact one's."""

    def heard(loop: Loop) -> Loop:
        with suppress(Unavailable):
            return with_audio(loop, song)
        if is_pack:
            return replace(loop, audio=_pack_audio(song))
        return replace(
            with_audio(replace(loop, sound=preview_id(loop.sound)), song), sound=loop.sound
        )

    return replace(song, loops=tuple(map(heard, song.loops)))


def _pack_audio(song: Song) -> Audio:
    from tuimix.analysis.extract import analyse_quickly
    from tuimix.analysis.identify import identified

    return rounded(analyse_quickly(identified(Path(song.source)), library_recipe()).loops[0].audio)


def _enter(song: Song, stage: Stage) -> None:
    """The library keeps no runners-up."""
    song = replace(song, loops=tuple(replace(loop, runners_up=()) for loop in song.loops))
    filling.put_analysis(song, stage, cache_keys.versions())
    if noted := filling.corrected_song(song.source_id):
        pairs = zip(noted.loops, song.loops, strict=False)
        loops = tuple(replace(new, kind=old.kind, beats=old.beats) for old, new in pairs)
        song = replace(noted, loops=loops)
        _describe(song.source_id, with_sounds(song) if loops[0].audio is UNREAD else song)


def _describe(entry: str, song: Song) -> None:
    if filling.needs_previews(entry):
        for loop in song.loops:
            store_preview(loop.sound, samples_of(loop, song))
    describe_song(song, entry)


def _outline(audio: Audio) -> bytes:
    levels = np.array(
        [part.std() if len(part) else 0 for part in np.array_split(audio, _OUTLINE_POINTS)]
    )
    return bytes((255 * levels / (levels.max() + 1e-9)).astype(np.uint8))
