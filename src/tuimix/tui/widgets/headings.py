"""The line above a song's tiles, and the lines of work that has no tiles in sight."""

import time
from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from rich.cells import cell_len

from tuimix.jam import JamSong
from tuimix.text import counted
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.pages import Page
from tuimix.tui.state.previews import SongPreview
from tuimix.tui.widgets.lines import Line, Span, bar, shorten, spread, width_of
from tuimix.tui.widgets.section_strip import StripView, page_marks, strips
from tuimix.tui.widgets.song_facts import Need, song_facts

_JOBS_SHOWN = 3
_ROOMY_FROM = 110


class HeadingView(NamedTuple):
    song: JamSong
    number: int
    pages: Sequence[Page]
    page: int
    # The ids of the tiles that wait for their bar.
    waiting: frozenset[int]
    preview: SongPreview | None
    under_cursor: bool


def heading(view: HeadingView, jam_bpm: float, job: Job | None, width: int) -> list[Line]:
    song, page = view.song, view.pages[view.page] if view.pages else None
    facts = [(Need.ESSENTIAL, " · "), *song_facts(song, page, view.preview, jam_bpm)]
    if song.artist and width >= _ROOMY_FROM:
        facts.append((Need.EXTRA, f" · {shorten(song.artist, 30)}"))
    roomy = tight = tightest = progress = (Span("  "), *_progress(job, width // 8)) if job else ()
    if view.pages:
        marks = page_marks(song, view.pages, view.page, view.waiting)
        strip = StripView(view.number, view.page, view.pages, marks, view.under_cursor)
        roomy, tight, tightest = ((Span(" "), *line, *progress) for line in strips(strip))
    last = progress or tightest
    title_needs = min(cell_len(song.title), width // 5)
    choices = (
        (Need.EXTRA, roomy),
        (Need.EXTRA, tight),
        (Need.DETAIL, tight),
        (Need.USEFUL, tight),
        (Need.USEFUL, tightest),
        (Need.USEFUL, last),
        (Need.ESSENTIAL, last),
    )
    for least, right in choices:
        about = Span("".join(text for rank, text in facts if rank >= least), "quiet")
        if (room := width - 1 - width_of((about, *right))) >= title_needs:
            break
    ink = "text bold" if view.under_cursor else "text"
    title = Span(shorten(song.title, max(room, title_needs)), ink, ("song", view.number))
    return [spread((Span(" "), title, about), right, width)]


def arrivals(jobs: list[Job], width: int) -> list[Line]:
    lines: list[Line] = [
        (
            Span(f" {shorten(job.title, width // 4)} · ", "text" if job.started else "quiet"),
            *_progress(job, width // 5),
        )
        for job in jobs[:_JOBS_SHOWN]
    ]
    if more := len(jobs[_JOBS_SHOWN:]):
        lines[-1] += (Span(f", and {counted(more, 'more song')}", "quiet"),)
    return lines


def _progress(job: Job, bar_width: int) -> Line:
    if not job.started:
        return (Span(job.stage, "quiet"),)
    seconds = ceil(job.ends - time.monotonic())
    left = f"  {seconds} s left" if seconds > 0 else ""
    stage = Span(f"{shorten(job.stage, 32)}  ", "accent")
    return stage, *bar(job.done, bar_width, "accent"), Span(f" {job.done:4.0%}{left}", "quiet")
