"""`tuimix library`: fill the library with songs and packs, and say what it holds."""

import argparse
import json
import os
from collections import Counter
from functools import cache
from pathlib import Path

from tuimix.audio.cue_sheets import file_of
from tuimix.cli.main import complain
from tuimix.cli.writing import progress_bar, say
from tuimix.jobs import scan
from tuimix.library import marks
from tuimix.library.catalogue import database, filling
from tuimix.library.catalogue.survey import survey
from tuimix.library.sources import Tell
from tuimix.problems import Problem
from tuimix.text import counted

FORMAT = 1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no word, it says what the library holds. `tuimix find` searches it."
    parser.add_argument("--json", action="store_true", help="print JSON")
    commands = parser.add_subparsers(dest="command", metavar="add|scan|remove")
    add = commands.add_parser("add", help="add songs, packs, folders and playlists")
    again = commands.add_parser("scan", help="look for what is new, changed, moved or gone")
    remove = commands.add_parser(
        "remove", help="forget files or folders, and leave them as they are"
    )
    for each in (add, remove):
        each.add_argument("paths", nargs="+", metavar="PATH")
    for each in (add, again):
        each.add_argument("--no-wait", action="store_true", help="analyse in the background")


def run(arguments: argparse.Namespace) -> int:
    if arguments.command is None:
        _report(arguments.json)
        return 0
    paths = [Path(os.path.abspath(path)) for path in getattr(arguments, "paths", ())]  # noqa: PTH100
    if arguments.command == "remove":
        return _remove(arguments.paths, paths)
    present = [path for path in paths if os.path.exists(file_of(path))]  # noqa: PTH110
    for path in paths:
        if path not in present:
            complain(f"{path}: no such file or folder. Check the name.")
    if paths and not present:
        return 1
    database.check()
    before = filling.summary()
    marks.write_marks(*(marks.Add(str(path)) for path in present))
    # A folder may be searched twice in one run.
    tell = cache(complain)
    counts = survey(tell, present)
    if empty := [path for path in present if not filling.holds(path)]:
        marks.write_marks(*(marks.Remove(str(path)) for path in empty if not path.is_dir()))
        for path in empty:
            complain(f"{path}: {scan.NO_AUDIO}")
    _fill(counts, tell, waits=not arguments.no_wait)
    after = filling.summary()
    has_only_failed = (
        after.problems
        and after.songs <= before.songs
        and len(after.problems) > len(before.problems)
    )
    return int(bool(paths and (empty or present != paths or has_only_failed)))


def _fill(counts: Counter[str], tell: Tell, *, waits: bool) -> None:
    with progress_bar("library") as progress:

        def show(state: filling.ScanProgress) -> None:
            progress(state.words, state.done / max(state.total, 1))

        scan.read_tags(show)
        if waits:
            counts["gone"] = scan.finish(tell, show)
    if not waits:
        scan.start_in_background()
    if moved := min(counts["new"], counts.pop("missing", 0) - counts["gone"]) if waits else 0:
        counts.update(moved=max(moved, 0), new=-max(moved, 0))
    changes = ", ".join(f"{count} {name}" for name, count in counts.items() if count > 0)
    say(f"{changes or 'Nothing new'}. {_holds(filling.summary())}")


def _remove(words: list[str], paths: list[Path]) -> int:
    """A loop that the user cut or recorded has no file of its own, and goes by its id."""
    missed = 0
    for word, path in zip(words, paths, strict=True):
        if filling.is_own_loop(word):
            marks.write_marks(marks.Drop(word))
        elif filling.holds(path) or path in filling.summary().folders:
            marks.write_marks(marks.Remove(str(path)))
        else:
            complain(Problem(f"{path} is not in the library. `tuimix library` lists its folders."))
            missed += 1
    say(_holds(filling.summary()))
    return int(bool(missed))


def _report(as_json: bool) -> None:
    summary = filling.summary()
    files = (Path(at, name) for at, _, names in os.walk(marks.library_folder()) for name in names)
    size = sum(map(_size_of, files))
    if as_json:
        facts = summary._asdict() | {"folders": [*map(str, summary.folders)], "bytes": size}
        print(json.dumps({"format": FORMAT} | facts))
        return
    say(f"{_holds(summary)} It takes {size / 1e6:.0f} MB.")
    if progress := filling.scan_state()[0]:
        say(f"It is being filled. {progress.words}")
    for folder in (each for each in summary.folders if not each.is_file()):
        say(f"  {folder}")
    if summary.problems:
        say(f"{counted(len(summary.problems), 'file')} could not be used:")
    for line in summary.problems:
        say(f"  {line}")


def _size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _holds(summary: filling.Summary) -> str:
    if not (summary.songs or summary.loops):
        return "The library is empty. `tuimix library add FOLDER` fills it."
    states = ((summary.waiting, "still to analyse"), (summary.away, "away"))
    notes = "".join(f", {count} {state}" for count, state in states if count)
    loops, files = counted(summary.loops, "loop"), counted(summary.songs, "file")
    return f"The library has {loops} from {files}{notes}."
