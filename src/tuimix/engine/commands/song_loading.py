"""The requests that bring sound in from the library. Their slow parts leave the music alone."""

import asyncio
from contextlib import suppress
from functools import partial

from tuimix.engine.commands import tile_matching, tiles
from tuimix.engine.commands.improving import with_improvement
from tuimix.engine.ipc.protocol import AddCut, AddSong, EditSong, ImproveSong, OpenRemix
from tuimix.engine.playback.mixer import NOW
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.engine.session import Session
from tuimix.jam import Jam, JamSong
from tuimix.library.jams import release_song
from tuimix.library.songs import SongUnavailable, keep_song, kept_path, load_song
from tuimix.library.stem_files import claim_stems
from tuimix.music import Song
from tuimix.problems import Problem
from tuimix.text import printable


async def add_song(session: Session, request: AddSong) -> str:
    song = await asyncio.to_thread(load_song, request.song_id)
    row = session.jam.song(song.source_id)
    if row is None and not request.if_absent:
        return ""
    if row and not await _gives_way(row, song, request.replace):
        if row.id == song.id:  # Its kept copy may be what went missing.
            await _keep(session, song)
        return "" if song.draft else f"{row.title} is in the jam already."
    await _keep(session, song)
    comparisons = await asyncio.to_thread(_compare, row, song) if row else {}
    async with session.turn:
        if session.jam.song(song.source_id) is None:
            if row is None:
                with session.moment(f"add {printable(song.title)}"):
                    session.commit(tile_matching.with_new_song(session.jam, song))
        elif request.replace or (row and not row.draft):
            jam = tile_matching.with_replacement(session.jam, song, comparisons, keep_all=False)
            new_tempo = row and round(row.bpm, 1) != round(song.bpm, 1)
            how = f"at {song.bpm:.1f} BPM" if new_tempo else "again"
            _on_the_bar(session, jam, f"extract {printable(song.title)} {how}")
        else:
            _finish_draft(session, song, comparisons)
    return ""


async def edit_song(session: Session, request: EditSong) -> str:
    old = await asyncio.to_thread(load_song, request.old_id)
    new = await asyncio.to_thread(load_song, request.new_id)
    await _keep(session, new)
    async with session.turn:
        row = session.jam.song(new.source_id)
        if row and all(tile.song_id != old.id for tile in row.tiles):
            raise Problem(f"The loops of {row.title} changed in the meantime. Try again.")
        jam = tile_matching.with_edit(session.jam, old, new, request.tile)
        _on_the_bar(session, jam, f"edit the loops of {printable(new.title)}")
    return ""


async def improve_song(session: Session, request: ImproveSong) -> str:
    """Undo never brings the poorer loops back: each is its tile's next take."""
    new = await asyncio.to_thread(load_song, request.new_id)
    if (first := len(new.loops) - len(request.origins)) < 0:
        raise Problem(f"{new.title} has fewer loops than were named. Add it again.")
    await _keep(session, new)
    async with session.turn:
        improved = partial(
            with_improvement,
            old_id=request.old_id,
            new=new,
            origins=dict(enumerate(request.origins, first)),
            dropped={*request.dropped},
            first_id=session.jam.next_tile_id,
        )
        with session.moment():
            session.change(improved(session.jam), session.scheduler.next_bar())
        session.history.rewrite(improved)
        await session.autosave.save()
        # Each passage makes another copy of the whole song.
        if not session.recorder:
            await asyncio.to_thread(release_song, request.old_id)
    return ""


async def add_cut(session: Session, request: AddCut) -> str:
    cut = await asyncio.to_thread(load_song, request.song_id)
    # A take is played again from the loops that were heard in it.
    if request.use != "audition" or session.recorder:
        await _keep(session, cut)
    if request.use == "audition":
        with session.moment():
            session.audition.play_marked(cut)
        return ""
    change = partial(tiles.with_cut, cut=cut)
    if isinstance(request.use, int):
        change = partial(tiles.with_loop, tile_id=request.use, cut=cut)
    labels = ", ".join(loop.label for loop in cut.loops)
    await session.audition.take_in(cut.source_id, change, printable(f"cut {labels} of {cut.title}"))
    return ""


async def open_remix(session: Session, request: OpenRemix) -> str:
    if (stems := session.stem_mixer.held.get(request.stems_id)) is None:
        stems = await asyncio.to_thread(claim_stems, request.stems_id, len(request.stems))
    if len(stems) != len(request.stems):
        raise Problem("These stems are not the ones named. Open the song again.")
    with session.moment():
        was_heard = session.stem_mixer.is_heard
        session.stem_mixer.open(request, stems)
        session.follow_hearing(was_heard)
    return ""


async def _gives_way(row: JamSong, song: Song, replacing: bool) -> bool:
    if row.id == song.id:
        return False
    if replacing or (row.draft and not song.draft):
        return True
    try:
        await asyncio.to_thread(load_song, row.id)
    except SongUnavailable:
        return True
    return False


async def _keep(session: Session, song: Song) -> None:
    try:
        await asyncio.to_thread(keep_song, song.id)
    except OSError as error:
        raise Problem(
            f"{kept_path(song.id).parent}: can't keep the loops of {song.title} "
            f"({error.strerror}). Free some space, and add it again."
        ) from error
    session.stretcher.retry()
    with session.moment():
        session.change(session.jam)


def _compare(row: JamSong, song: Song) -> tile_matching.Comparisons:
    comparisons: tile_matching.Comparisons = {}
    for song_id in {tile.song_id for tile in row.tiles}:
        with suppress(SongUnavailable):
            comparisons |= tile_matching.compare(load_song(song_id), song)
    return comparisons


def _on_the_bar(session: Session, jam: Jam, doing: str) -> None:
    with session.moment(doing):
        session.commit(jam, at=session.scheduler.next_bar())


def _finish_draft(session: Session, song: Song, comparisons: tile_matching.Comparisons) -> None:
    """Undo never brings a draft back."""

    def finished(jam: Jam) -> Jam:
        row = jam.song(song.source_id)
        if row is None or not row.draft:
            return jam
        return tile_matching.with_replacement(jam, song, comparisons, keep_all=True)

    with session.moment():
        hand_over(session.scheduler, song, comparisons)
    session.history.rewrite(finished)
    session.autosave.changed.set()


def hand_over(scheduler: Scheduler, song: Song, comparisons: tile_matching.Comparisons) -> None:
    """A song's final loops take over from its draft on the next bar line, with no jump."""
    old, at = scheduler.jam, scheduler.next_bar()
    new = tile_matching.with_replacement(old, song, comparisons, keep_all=True)
    if at != NOW:
        origin = scheduler.offsets.get(song.source_id, scheduler.downbeat)
        if delay := tile_matching.slip(old, new, song, comparisons, at - origin):
            scheduler.move_bar_line(song.source_id, origin + delay)
    scheduler.change(new, at)
