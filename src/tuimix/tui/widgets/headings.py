"""The line above a song's tiles, and the lines of work that has no tiles in sight."""

import time
from math import ceil

from tuimix.jam import JamSong, time_factor
from tuimix.text import counted
from tuimix.tui.state.job_queue import Job
from tuimix.tui.widgets.lines import Line, Span, bar, shorten, spread, width_of

_JOBS_SHOWN = 3
_ROOMY_FROM = 110


def heading(
    song: JamSong, index: int, jam_bpm: float, job: Job | None, current: bool, width: int
) -> list[Line]:
    facts = [f"{round(song.bpm, 1):g} BPM"]
    if not song.sure:
        facts.append("beat unsure")
    if song.beats_per_bar != 4:
        facts.append(f"in {song.beats_per_bar}")
    if song.key:
        facts.append(song.key.name + f" {song.transpose:+d}" * bool(song.transpose))
    if (factor := time_factor(song.bpm, jam_bpm)) != 1:
        facts.append("double time" if factor > 1 else "half time")
    if song.artist and width >= _ROOMY_FROM:
        facts.append(shorten(song.artist, 30))
    if job and job.started and width < _ROOMY_FROM:
        del facts[1:]
    right = (Span("  "), *_progress(job, width // 8)) if job else ()
    about = Span("".join(f" · {fact}" for fact in facts), "quiet")
    room = max(width // 5, width - 1 - width_of((about, *right)))
    title = Span(shorten(song.title, room), "text bold" if current else "text", ("song", index))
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
