"""One song from its file to a folder of loops, alone or as part of a crate."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tuimix.export.formats import AudioFormat
from tuimix.export.names import tempo_text
from tuimix.library.corrections import corrected
from tuimix.music import AUDIBLE_CENTS, Progress, Recipe
from tuimix.text import counted


@dataclass(frozen=True)
class Outcome:
    summary: str
    files: tuple[Path, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Extraction:
    recipe: Recipe
    format: AudioFormat
    use_cache: bool = True
    overwrite: bool = False

    def settings(self, source_id: str) -> dict[str, Any]:
        """What shapes the files, for loops.json. That gets shared, so it holds no paths."""
        settings = asdict(corrected(self.recipe, source_id)) | asdict(self.format)
        for name in ("stems", "model"):
            settings[name] = settings[name] and Path(settings[name]).name
        settings["demucs"] = bool(settings["demucs"]) or None
        settings["sections"] = settings["sections"] or None
        return {name: value for name, value in settings.items() if value is not None}

    def run(self, path: Path, folder: Path, progress: Progress) -> Outcome:
        from tuimix.analysis.extract import analyse
        from tuimix.export.packs import export_song

        song = analyse(path, self.recipe, progress=progress, use_cache=self.use_cache)
        exported = export_song(
            song,
            folder,
            self.format,
            on_clash="replace" if self.overwrite else "number",
            settings=self.settings(song.source_id),
        )
        facts = [counted(len(song.loops), "loop"), f"{tempo_text(song.bpm)} BPM"]
        facts[-1] += "" if song.grid.metre.name == "4/4" else f" in {song.grid.metre.name}"
        facts[-1] += "" if song.grid.sure else " (unsure)"
        facts[0] += f" in {counted(len(song.sections), 'section')}" if song.sections else ""
        facts += [song.key.name] if song.key else []
        facts += [f"{song.tuning:+.0f} cents"] if abs(song.tuning) >= AUDIBLE_CENTS else []
        summary = f"{song.title}: {', '.join(facts)}"
        return Outcome(summary, exported.files, song.warnings + exported.notes)
