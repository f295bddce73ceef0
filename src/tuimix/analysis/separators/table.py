"""Every separator, the best first. To add one, write its file beside this, and give it a row.

Choosing imports no separator, so that a song which is in the cache costs no heavy import.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from tuimix.analysis.demucs.installation import installed
from tuimix.audio.chunks import has_stem_box
from tuimix.music import Audio, Progress, Recipe, no_progress
from tuimix.problems import Problem, UsageProblem

if TYPE_CHECKING:
    from tuimix.analysis.separators.separator import Separator
    from tuimix.audio.decode import Recording

T = TypeVar("T")


@dataclass(frozen=True)
class SeparatorRow:
    # As `--separator` takes it.
    name: str
    title: str
    # Its class, as "file:Class" in this folder.
    place: str
    # For a song and a recipe: the model, folder or command that it would use. None if not set up.
    setup: Callable[[Path, Recipe], str | None]
    # How to set it up.
    advice: str = ""
    # Whether it takes so long that tiles are made without it first, and then made again from it.
    is_slow: bool = False

    @property
    def separator(self) -> type["Separator"]:
        module, name = self.place.split(":")
        kind: type[Separator] = getattr(import_module(f"{__package__}.{module}"), name)
        return kind

    def open(
        self, path: Path, recording: "Recording", recipe: Recipe, progress: Progress = no_progress
    ) -> "Separator":
        separator = self.separator(path, recording, recipe)
        separator.prepare(progress)
        return separator


def _stem_file(path: Path) -> str | None:
    # Some are known only by their name, as their maker left out the box that lists the stems.
    if not (path.name.lower().endswith((".stem.mp4", ".stem.m4a")) or has_stem_box(path)):
        return None
    from tuimix.analysis.stems.stem_file import has_stem_tracks

    return "tracks" if has_stem_tracks(path) else None


SEPARATORS = (
    SeparatorRow(
        "folder",
        "A folder of stems",
        "folder:FolderSeparator",
        lambda path, recipe: recipe.stems,
        "Name it with --stems.",
    ),
    SeparatorRow(
        "stem-file",
        "A stem file",
        "stem_file:StemFileSeparator",
        lambda path, recipe: _stem_file(path),
        "Give a .stem.mp4 as the song.",
    ),
    SeparatorRow(
        "command",
        "Your own command",
        "command:CommandSeparator",
        lambda path, recipe: recipe.demucs,
        "Put it in the `demucs` setting.",
    ),
    SeparatorRow(
        "demucs",
        "HT Demucs",
        "demucs:DemucsSeparator",
        lambda path, recipe: found.model if (found := installed()) else None,
        "Run `tuimix demucs setup`.",
        is_slow=True,
    ),
    SeparatorRow(
        "model",
        "The stem model",
        "model:ModelSeparator",
        lambda path, recipe: recipe.model or "built-in",
    ),
)


def best(path: Path, recipe: Recipe) -> SeparatorRow:
    """The one that the recipe names, or else the first that is set up."""
    if recipe.separator is None:
        return next(row for row in SEPARATORS if row.setup(path, recipe))
    row = next((row for row in SEPARATORS if row.name == recipe.separator), None)
    if row is None:
        names = ", ".join(row.name for row in SEPARATORS)
        raise UsageProblem(f"separator can't be {recipe.separator!r}. Use one of {names}.")
    if not row.setup(path, recipe):
        raise Problem(f"{row.title} is not set up. {row.advice}")
    return row


def quickest(path: Path, recipe: Recipe) -> SeparatorRow:
    """The best one that tiles can wait for."""
    if not (row := best(path, recipe)).is_slow:
        return row
    return next(row for row in SEPARATORS if not row.is_slow and row.setup(path, recipe))


def for_analysis(path: Path, recipe: Recipe) -> SeparatorRow:
    """Tucker's loops aren't one to a stem, so better stems can't be put in their place later."""
    return best(path, recipe) if recipe.method == "tucker" else quickest(path, recipe)


def has_own_stems(path: Path, recipe: Recipe) -> bool:
    return best(path, recipe).name in ("folder", "stem-file")


def improver() -> SeparatorRow | None:
    """The slow one that is set up for every song, and makes a jam's tiles again as they play."""
    return row if (row := best(Path(), Recipe())).is_slow else None


def required_improver() -> SeparatorRow:
    slow = next(row for row in SEPARATORS if row.is_slow)
    return improver() or best(Path(), Recipe(separator=slow.name))


def with_fallback(
    path: Path, recipe: Recipe, work: Callable[[Recipe], T]
) -> tuple[T, tuple[str, ...]]:
    """If a slow separator fails, the work is done without it. Also returns a line to say so."""
    row = best(path, recipe)
    try:
        return work(recipe), ()
    except Problem as problem:
        if not row.is_slow:
            raise
        quick = quickest(path, recipe)
        done = work(replace(recipe, separator=quick.name))
        return done, (f"{problem} {quick.title} was used in its place",)


def stems_of_sound(audio: Audio, rate: int, recipe: Recipe) -> dict[str, Audio]:
    """For a sound that is not the song itself, and so has no ready stems."""
    from tuimix.audio.decode import Recording

    recipe = replace(recipe, stems=None, separator=None)
    with best(Path(), recipe).open(Path(), Recording(audio, rate, ""), recipe) as separator:
        return separator.whole()
