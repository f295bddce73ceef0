"""Many songs at once, in worker processes, so that no file can take the rest down."""

import os
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from tuimix.cli import writing
from tuimix.cli.extraction import ExtractionRun, Outcome
from tuimix.cli.main import complain
from tuimix.export.manifest import MANIFEST, is_finished, read_manifest
from tuimix.export.names import Names, numbered, safe_name
from tuimix.jobs.runner import Runner
from tuimix.library.identities import source_id
from tuimix.music import Progress
from tuimix.problems import Problem
from tuimix.text import counted, printable
from tuimix.workers.pool import share_out, worker_pool
from tuimix.workers.process import Killed, WorkerProcess


def extract_crate(
    songs: Sequence[Path], named: Sequence[Path], out: Path, extraction: ExtractionRun, jobs: int
) -> int:
    """Extract each song into a folder under `out`. Returns 1 if any failed."""
    songs = [song for song in songs if song in named or not _was_extracted(song, out)]
    began, crate = time.monotonic(), _Crate(len(songs), extraction)
    try:
        with crate.display, worker_pool(jobs) as workers:
            share_out(crate.unfinished(songs, out), workers, crate.extract)
    finally:
        counts = [f"{crate.counts[fate]} {fate}" for fate in ("extracted", "skipped", "failed")]
        seconds = time.monotonic() - began
        total = counted(len(songs), "song")
        writing.say(f"{total}: {', '.join(counts)} in {seconds:.0f} s. The loops are in {out}.")
    return 1 if crate.counts["failed"] else 0


def _was_extracted(song: Path, out: Path) -> bool:
    """With --out inside the crate, the last run's loops must not pass for songs."""
    return song.parent.parent.resolve() == out.resolve() and (song.parent / MANIFEST).exists()


class _Crate:
    def __init__(self, total: int, extraction: ExtractionRun) -> None:
        self.display = writing.new_display()
        self.counts: Counter[str] = Counter()
        self._total, self._extraction = total, extraction
        self._bar = self.display.add_task("all songs", total=total, stage="")
        self._counting = threading.Lock()

    def unfinished(self, songs: Sequence[Path], out: Path) -> Iterator[tuple[Path, Path]]:
        """The songs still to do, each with the folder that is already its own, or a free one."""
        names = Names()
        for song in songs:
            try:
                identity = source_id(song)
            except Problem as problem:
                self._fail(problem)
                continue
            folders = (out / name for name in numbered(safe_name(song.stem)))
            folder = next(f for f in folders if _may_use(f, identity) and names.claim(f.name))
            settings = self._extraction.settings(song, identity)
            if self._extraction.use_cache and is_finished(folder, identity, settings):
                self._count("skipped")
            else:
                yield song, folder

    def extract(self, job: tuple[Path, Path], worker: WorkerProcess) -> None:
        song, folder = job
        bar = self.display.add_task(printable(song.name), total=1, stage="reading")
        run = Runner(
            lambda stage, done: self.display.update(bar, stage=stage, completed=done), worker
        )
        try:
            outcome = run(extract_song, self._extraction, song, folder)
        except Killed:
            self._fail(f"{song}: its analysis was killed. If memory ran out, use fewer --jobs.")
        except Problem as problem:
            self._fail(problem if str(song) in str(problem) else f"{song}: {problem}")
        else:
            with self._counting:
                writing.report(song, outcome.notes)
                writing.say(f"{outcome.summary} → {folder}")
            self._count("extracted")
        self.display.remove_task(bar)

    def _fail(self, why: object) -> None:
        with self._counting:
            complain(why)
        self._count("failed")

    def _count(self, fate: str) -> None:
        with self._counting:
            self.counts[fate] += 1
            done = self.counts.total()
        self.display.update(self._bar, completed=done, stage=f"{done} of {self._total}")


def _may_use(folder: Path, identity: str) -> bool:
    if os.path.lexists(folder) and not folder.is_dir():
        return False
    return read_manifest(folder).get("source_id", identity) == identity


def extract_song(
    progress: Progress, extraction: ExtractionRun, song: Path, folder: Path
) -> Outcome:
    return extraction.run(song, folder, progress)
