"""The requests that bring sound in from the library. Their slow parts leave the music alone.

Each is for the jam that it names, which need not be open any more.
"""

import asyncio
from collections.abc import Callable
from functools import partial

from tuimix.engine.commands import rows, tiles
from tuimix.engine.commands.improving import with_improvement
from tuimix.engine.commands.replacement import Replacement
from tuimix.engine.commands.tile_matching import Comparison, compare, slip
from tuimix.engine.ipc.protocol import AddCut, AddSong, EditSong, ImproveSong, OpenRemix, Repair
from tuimix.engine.pads.kit import picked
from tuimix.engine.playback.mixer import NOW
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.engine.session import Session
from tuimix.jam import Jam
from tuimix.library.joining import join_own_loops
from tuimix.library.songs import keep_song, load_facts
from tuimix.library.stem_files import claim_stems
from tuimix.music import Song
from tuimix.problems import Problem
from tuimix.text import printable


async def add_song(session: Session, request: AddSong) -> str:
    name, song = request.jam, await _kept(session, request.song_id)
    row = (await session.jam_named(name)).song(song.source_id)
    if row is None and not request.if_absent:
        return ""
    if row and (
        row.id == song.id or not (request.replace or (row.draft and not song.draft) or row.partial)
    ):
        return "" if song.draft or request.replace else f"{row.title} is in the jam already."
    comparisons = await asyncio.to_thread(compare, row, song) if row else {}
    async with session.turn:
        jam, title = await session.jam_named(name), printable(song.title)
        if row is None:
            await session.deliver(name, partial(rows.with_new_song, song=song), f"add {title}")
        elif jam.song(song.source_id) is None:
            pass  # The player has removed it meanwhile.
        elif row.partial and not request.replace:
            await session.deliver(
                name, Replacement.of(jam, song, comparisons, finishing=False), f"add {title}"
            )
        elif request.replace:
            replacement = Replacement.of(jam, song, comparisons, finishing=False)
            how = "again" if round(row.bpm, 1) == round(song.bpm, 1) else f"at {song.bpm:.1f} BPM"
            await session.deliver(name, replacement, f"extract {title} {how}")
            return _what_stayed(replacement(jam), song)
        else:
            await _finish_draft(session, name, jam, song, comparisons)
    return ""


async def edit_song(session: Session, request: EditSong) -> str:
    old = await asyncio.to_thread(load_facts, request.old_id)
    new = await _kept(session, request.new_id)
    added = max(len(new.loops) - len(old.loops), 0)
    async with session.turn:
        row = (before := await session.jam_named(request.jam)).song(new.source_id)
        if row and all(tile.song_id != old.id for tile in row.tiles):
            raise Problem(f"The loops of {row.title} changed in the meantime. Try again.")
        edit = partial(rows.with_edit, old_id=old.id, new=new, tile_id=request.tile, added=added)
        await session.deliver(request.jam, edit, f"edit the loops of {printable(new.title)}")
    await asyncio.to_thread(join_own_loops, before, edit(before), new.id)
    return ""


async def improve_song(session: Session, request: ImproveSong) -> str:
    """Undo never brings the poorer loops back: each is its tile's next alternative."""
    new = await _kept(session, request.new_id)
    if (first := len(new.loops) - len(request.origins)) < 0:
        raise Problem(f"{new.title} has fewer loops than were named. Add it again.")
    async with session.turn:
        improved = partial(
            with_improvement,
            old_id=request.old_id,
            new=new,
            origins=dict(enumerate(request.origins, first)),
            dropped={*request.dropped},
            first_id=(await session.jam_named(request.jam)).next_tile_id,
        )
        await session.deliver(request.jam, improved, None)
    return ""


async def repair(session: Session, request: Repair) -> str:
    remade = {}
    for sound, (song_id, index) in request.loops.items():
        if not 0 <= index < len((song := await _kept(session, song_id)).loops):
            raise Problem(f"{song.title} has fewer loops than were named. Add it again.")
        remade[sound] = rows.tile_of(song, index, 0)
    if request.song_id:
        await _kept(session, request.song_id)
    mended = partial(
        rows.with_repair, source_id=request.source_id, row_id=request.song_id, remade=remade
    )
    async with session.turn:
        await session.deliver(request.jam, mended, None)
    return ""


async def add_cut(session: Session, request: AddCut) -> str:
    if request.use == "audition":
        cut = await asyncio.to_thread(load_facts, request.song_id)
        if request.jam == session.name:
            with session.moment():
                session.transport.hear("jam")
                session.audition.play_marked(cut)
        return ""
    cut = await _kept(session, request.song_id)
    if request.slices:
        async with session.turn:
            if request.jam != session.name:
                raise Problem(
                    f"The jam {request.jam} was closed meanwhile. Open it, and try again."
                )
            await session.pads.take(picked(session.jam, cut, request.slices), "put a line on a pad")
        return ""
    change = partial(tiles.with_cut, cut=cut)
    if isinstance(request.use, int):
        change = partial(tiles.with_loop, tile_id=request.use, cut=cut)
    doing = printable(f"cut {', '.join(loop.label for loop in cut.loops)} of {cut.title}")
    if request.jam == session.name:
        await session.audition.stretch_ahead(change(session.jam))
    async with session.turn:
        before = await session.jam_named(request.jam)
        if request.jam == session.name:
            _take_in(session, cut.source_id, change, doing)
        else:
            await session.deliver(request.jam, change, doing)
    await asyncio.to_thread(join_own_loops, before, change(before), cut.id)
    return ""


async def open_remix(session: Session, request: OpenRemix) -> str:
    if (stems := session.stem_mixer.held.get(request.stems_id)) is None:
        stems = await asyncio.to_thread(claim_stems, request.stems_id, len(request.stems))
    if len(stems) != len(request.stems):
        raise Problem("These stems are not the ones named. Open the song again.")
    if request.jam != session.name:
        raise Problem(f"The jam {request.jam} was closed meanwhile. Open it, and then the song.")
    with session.moment():
        was_heard = session.stem_mixer.is_heard
        session.stem_mixer.open(request, stems)
        session.transport.follow_hearing(was_heard)
    return ""


def hand_over(
    scheduler: Scheduler, replacement: Replacement, comparisons: dict[str, Comparison]
) -> tuple[Jam, float, float]:
    """The jam with a song's final loops, the beat at which they take over, and the phrase's top.

    A song that plays alone takes the bar lines and the phrase along, so that it doesn't jump.
    """
    old, at, top, song = scheduler.jam, scheduler.next_bar(), scheduler.top, replacement.song
    new = replacement(old)
    is_alone = all(each.source_id == song.source_id for each, _ in old.playing)
    if at != NOW and is_alone and scheduler.step is None:
        scheduler.move_bar_lines(top := top + slip(old, new, song, comparisons, at - top))
    return new, at, top


async def _finish_draft(
    session: Session, name: str, jam: Jam, song: Song, comparisons: dict[str, Comparison]
) -> None:
    """Undo never brings a draft back."""
    replacement = Replacement.of(jam, song, comparisons, finishing=True)
    if name != session.name:
        await session.deliver(name, replacement, None)
        return
    with session.moment():
        new, at, top = hand_over(session.scheduler, replacement, comparisons)
        session.change(new, at, None if top == session.scheduler.top else top)
    session.history.rewrite(replacement)


def _take_in(session: Session, source_id: str, change: Callable[[Jam], Jam], doing: str) -> None:
    """Change a song's tiles at once, in step with what is auditioned."""
    with session.moment(doing):
        before, jam = session.jam.song(source_id), change(session.jam)
        after = jam.song(source_id)
        assert before and after
        if not (after.playing_tiles - before.playing_tiles or session.audition.has_marks):
            session.commit(jam, at=NOW)
            return
        was_on = {tile.id for _, tile in session.jam.playing}
        top = session.audition.top_among(tile for _, tile in jam.playing if tile.id in was_on)
        session.commit(jam, at=NOW, top=top)
        session.transport.hear("jam")
        session.transport.pause("off")
        session.audition.stop()


def _what_stayed(jam: Jam, song: Song) -> str:
    row = jam.song(song.source_id)
    labels = [t.label for t in row.tiles if t.song_id != song.id and not t.is_cut] if row else []
    return f"Tiles in use keep their sound: {', '.join(labels)}." if labels else ""


async def _kept(session: Session, song_id: str) -> Song:
    def keep() -> Song:
        keep_song(song := load_facts(song_id))
        return song

    song = await asyncio.to_thread(keep)
    session.try_sounds_again()
    return song
