"""The line above a song's tiles, and the lines of work that has no tiles in sight."""

import time
from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from rich.cells import cell_len

from tuimix.jam import JamSong, time_factor
from tuimix.music import AUDIBLE_CENTS, Key
from tuimix.text import counted
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.pages import Page, page_key
from tuimix.tui.state.previews import SongPreview
from tuimix.tui.widgets.lines import Line, Span, bar, shorten, spread, width_of
from tuimix.tui.widgets.section_strip import StripView, strips

_JOBS_SHOWN = 3
_ROOMY_FROM = 110
# The facts about a song, in the order in which they give way on a narrow screen.
_EXTRA, _DETAIL, _USEFUL, _NEEDED = range(4)


class HeadingView(NamedTuple):
    song: JamSong
    number: int
    pages: Sequence[Page]
    page: int
    marks: str
    preview: SongPreview | None
    under_cursor: bool


def heading(view: HeadingView, jam_bpm: float, job: Job | None, width: int) -> list[Line]:
    song, facts = view.song, _facts(view, jam_bpm, width)
    roomy = tight = tightest = progress = (Span("  "), *_progress(job, width // 8)) if job else ()
    if view.pages:
        strip = StripView(view.number, view.page, view.pages, view.marks, view.under_cursor)
        roomy, tight, tightest = ((Span(" "), *line, *progress) for line in strips(strip))
    last = progress or tightest
    title_needs = min(cell_len(song.title), width // 5)
    choices = (
        (_EXTRA, roomy),
        (_EXTRA, tight),
        (_DETAIL, tight),
        (_USEFUL, tight),
        (_USEFUL, tightest),
        (_USEFUL, last),
        (_NEEDED, last),
    )
    for least, right in choices:
        about = Span("".join(text for rank, text in facts if rank >= least), "quiet")
        if (room := width - 1 - width_of((about, *right))) >= title_needs:
            break
    ink = "text bold" if view.under_cursor else "text"
    title = Span(shorten(song.title, max(room, title_needs)), ink, ("song", view.number))
    return [spread((Span(" "), title, about), right, width)]


def _facts(view: HeadingView, jam_bpm: float, width: int) -> list[tuple[int, str]]:
    song, preview = view.song, view.preview
    facts = [(_NEEDED, f" · {round(song.bpm, 1):g} BPM")]
    if preview and preview.grid.metre.name != "4/4":
        facts.append((_USEFUL, f" · {preview.grid.metre.name}"))
    if not song.sure:
        facts.append((_NEEDED, " · unsure"))
        if preview and preview.grid.other:
            facts.append((_DETAIL, f", or {preview.grid.other_name}"))
    if key := page_key(song, view.pages[view.page] if view.pages else None):
        shift = song.transposition(key)
        now = Key((key.root + shift) % 12, key.minor)
        facts += [(_USEFUL, f" · {now.name}"), (_DETAIL, f" {now.camelot}")]
        if shift:
            facts += [(_USEFUL, f" ({shift:+d}"), (_DETAIL, f" from {key.short_name}")]
            facts.append((_USEFUL, ")"))
    if preview and abs(preview.tuning) >= AUDIBLE_CENTS:
        facts.append((_DETAIL, f" · {preview.tuning:+.0f} cents"))
    if (factor := time_factor(song.bpm, jam_bpm)) != 1:
        facts.append((_DETAIL, " · double time" if factor > 1 else " · half time"))
    if song.artist and width >= _ROOMY_FROM:
        facts.append((_EXTRA, f" · {shorten(song.artist, 30)}"))
    return facts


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
