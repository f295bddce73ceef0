"""Many songs at once, each in a process of its own, so that no file can take the rest down."""

import multiprocessing
import os
import signal
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from rich.progress import TaskID

from tuimix.cli import writing
from tuimix.cli.extraction import Extraction, Outcome
from tuimix.cli.main import complain
from tuimix.export.manifest import MANIFEST, is_finished, read_manifest
from tuimix.export.names import Names, numbered, safe_name
from tuimix.library.sources import source_id
from tuimix.problems import Problem
from tuimix.text import counted, printable


@dataclass
class _Job:
    song: Path
    folder: Path
    process: BaseProcess
    bar: TaskID


def extract_crate(
    songs: Sequence[Path], named: Sequence[Path], out: Path, extraction: Extraction, jobs: int
) -> int:
    """Extract each song into a folder under `out`. Returns 1 if any failed."""
    songs = [song for song in songs if song in named or not _was_extracted(song, out)]
    began, crate = time.monotonic(), _Crate(len(songs), extraction)
    try:
        with crate.display:
            for song, folder in crate.unfinished(songs, out):
                crate.wait_until_running(jobs - 1)
                crate.start(song, folder)
            crate.wait_until_running(0)
    finally:
        crate.stop()
        counts = [f"{crate.counts[fate]} {fate}" for fate in ("extracted", "skipped", "failed")]
        seconds = time.monotonic() - began
        total = counted(len(songs), "song")
        writing.say(f"{total}: {', '.join(counts)} in {seconds:.0f} s. The loops are in {out}.")
    return 1 if crate.counts["failed"] else 0


def _was_extracted(song: Path, out: Path) -> bool:
    """With --out inside the crate, the last run's loops must not pass for songs."""
    return song.parent.parent.resolve() == out.resolve() and (song.parent / MANIFEST).exists()


class _Crate:
    def __init__(self, total: int, extraction: Extraction) -> None:
        self.display = writing.new_display()
        self.counts: Counter[str] = Counter()
        self._total, self._extraction = total, extraction
        self._bar = self.display.add_task("all songs", total=total, stage="")
        self._running: dict[Connection, _Job] = {}
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(["tuimix.cli.crate", "tuimix.export.packs"])

    def unfinished(self, songs: Sequence[Path], out: Path) -> Iterator[tuple[Path, Path]]:
        """The songs still to do, each with the folder that is already its own, or a free one."""
        names = Names()
        for song in songs:
            try:
                identity = source_id(song)
            except Problem as problem:
                complain(problem)
                self._count("failed")
                continue
            folders = (out / name for name in numbered(safe_name(song.stem)))
            folder = next(f for f in folders if _may_use(f, identity) and names.claim(f.name))
            settings = self._extraction.settings(identity)
            if self._extraction.use_cache and is_finished(folder, identity, settings):
                self._count("skipped")
            else:
                yield song, folder

    def start(self, song: Path, folder: Path) -> None:
        ours, theirs = self._context.Pipe(duplex=False)
        process = self._context.Process(target=_work, args=(song, folder, self._extraction, theirs))
        bar = self.display.add_task(printable(song.name), total=1, stage="reading")
        with _ctrl_c_held_back():
            process.start()
            self._running[ours] = _Job(song, folder, process, bar)
        theirs.close()

    def wait_until_running(self, most: int) -> None:
        while len(self._running) > most:
            ready = wait(self._running)
            for pipe in [pipe for pipe in self._running if pipe in ready]:
                self._hear(pipe, self._running[pipe])

    def _hear(self, pipe: Connection, job: _Job) -> None:
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            message = f"{job.song}: its analysis was killed. If memory ran out, use fewer --jobs."
        if isinstance(message, tuple):
            self.display.update(job.bar, stage=message[0], completed=message[1])
            return
        if isinstance(message, Outcome):
            writing.report(job.song, message.notes)
            writing.say(f"{message.summary} → {job.folder}")
        else:
            complain(message)
        self._count("extracted" if isinstance(message, Outcome) else "failed")
        self.display.remove_task(job.bar)
        job.process.join()
        del self._running[pipe]
        pipe.close()

    def _count(self, fate: str) -> None:
        self.counts[fate] += 1
        done = self.counts.total()
        self.display.update(self._bar, completed=done, stage=f"{done} of {self._total}")

    def stop(self) -> None:
        for job in self._running.values():
            job.process.terminate()
        for job in self._running.values():
            job.process.join(3)
            job.process.kill()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Processes started meanwhile never see Ctrl-C, which would make each print a traceback."""
    resource_tracker.ensure_running()  # Its own start would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _may_use(folder: Path, identity: str) -> bool:
    if os.path.lexists(folder) and not folder.is_dir():
        return False
    return read_manifest(folder).get("source_id", identity) == identity


def _work(song: Path, folder: Path, extraction: Extraction, pipe: Connection) -> None:
    """Sends (stage, share done) as it goes, then an Outcome or the line that says why not."""
    # The parent passes Ctrl-C on, as an exception that clears half-written files away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt, BrokenPipeError):
        pipe.send(_attempt(song, folder, extraction, pipe))


def _attempt(song: Path, folder: Path, extraction: Extraction, pipe: Connection) -> Outcome | str:
    try:
        return extraction.run(song, folder, lambda stage, done: pipe.send((stage, done)))
    except Problem as problem:
        return str(problem)
    except MemoryError:
        return f"{song}: out of memory. Use fewer --jobs, or a shorter file."
    except BrokenPipeError:
        raise  # The parent is gone.
    except Exception as error:
        from tuimix.library.crashes import log_crash

        return f"{song}: {log_crash(error)}"
