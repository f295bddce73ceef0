"""One song from its file to a folder of loops, alone or as part of a crate."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from tuimix.analysis.separators.table import best, with_fallback
from tuimix.export.formats import AudioFormat
from tuimix.export.names import tempo_text
from tuimix.library.corrections import corrected
from tuimix.music import AUDIBLE_CENTS, Progress, Recipe, Song, no_progress
from tuimix.problems import Problem
from tuimix.text import counted


@dataclass(frozen=True)
class Outcome:
    summary: str
    files: tuple[Path, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ExtractionRun:
    recipe: Recipe
    format: AudioFormat
    use_cache: bool = True
    overwrite: bool = False
    # The first bar, from 1, and how many: only the parts of those are wanted.
    at_bars: tuple[int, int] | None = None

    def settings(self, path: Path, source_id: str) -> dict[str, Any]:
        """What shapes the files, for loops.json. That gets shared, so it holds no paths."""
        settings = asdict(corrected(self.recipe, source_id)) | asdict(self.format)
        for name in ("stems", "model"):
            settings[name] = settings[name] and Path(settings[name]).name
        row = best(path, self.recipe)
        settings |= {"separator": None, "demucs": row.name == "command" or None}
        if row.is_slow:
            settings[row.name] = row.setup(path, self.recipe)
        settings["bar_lines"] = list(settings["bar_lines"] or ()) or None
        settings["sections"] = settings["sections"] or None
        if self.at_bars:
            settings |= {"at_bar": self.at_bars[0], "bars": self.at_bars[1], "sections": None}
        return {name: value for name, value in settings.items() if value is not None}

    def run(self, path: Path, folder: Path, progress: Progress) -> Outcome:
        from tuimix.analysis.extract import analyse, at_its_best
        from tuimix.export.packs import export_song

        def loops(recipe: Recipe) -> Song:
            song = analyse(path, recipe, progress=progress, use_cache=self.use_cache)
            if self.at_bars:
                return _parts_of(song, path, *self.at_bars)
            return at_its_best(song, path, progress)

        song, notes = with_fallback(path, self.recipe, loops)
        song = replace(song, warnings=song.warnings + notes)
        done = replace(self, recipe=replace(self.recipe, separator=song.recipe.separator))
        exported = export_song(
            song,
            folder,
            self.format,
            on_clash="replace" if self.overwrite else "number",
            settings=done.settings(path, song.source_id),
        )
        facts = [counted(len(song.loops), "loop"), f"{tempo_text(song.bpm)} BPM"]
        facts[-1] += "" if song.grid.metre.name == "4/4" else f" in {song.grid.metre.name}"
        facts[-1] += "" if song.grid.sure else " (unsure)"
        if self.at_bars:
            facts[0] += f" of {counted(self.at_bars[1], 'bar')} from bar {self.at_bars[0]}"
        elif song.sections:
            facts[0] += f" in {counted(len(song.sections), 'section')}"
        facts += [song.key.name] if song.key else []
        facts += [f"{song.tuning:+.0f} cents"] if abs(song.tuning) >= AUDIBLE_CENTS else []
        summary = f"{song.title}: {', '.join(facts)}"
        return Outcome(summary, exported.files, song.warnings + exported.notes)


def _parts_of(song: Song, path: Path, bar: int, bars: int) -> Song:
    from tuimix.analysis.editing.cutting import cut_tiles
    from tuimix.analysis.editing.excerpt import Excerpt, Source
    from tuimix.analysis.improve.whole import with_folder_parts
    from tuimix.audio.bars import Bars

    try:
        span = Bars(song.grid, song.duration).span(bar, bars)
    except Problem as problem:
        raise Problem(f"{path}: {problem}") from None
    parts = cut_tiles(Excerpt(song, Source.read(path, song, song.recipe), span), "parts", {})
    return with_folder_parts(parts, path, no_progress)
