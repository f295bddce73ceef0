"""The heavy work, as the worker process runs it. Songs travel by their library ids."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tuimix.library.songs import load_facts, load_loop
from tuimix.music import Audio, Progress, Recipe
from tuimix.text import counted

# Where an export went, what it was, and lines for the user.
Delivered = tuple[str, str, tuple[str, ...]]


def identify_song(progress: Progress, path: str) -> str:
    """The song's own id, which a file with new tags shares with the old one."""
    from tuimix.analysis.identify import identified

    progress("reading", 0.0)
    return identified(Path(path)).source_id


def analyse_song(
    progress: Progress,
    path: str,
    recipe: dict[str, Any],
    on_draft: Callable[[str], object] | None = None,
) -> tuple[str, tuple[str, ...]]:
    """The result's id, and its warnings."""
    from tuimix.analysis.extract import analyse_for_jam

    tell = (lambda draft: on_draft(draft.id)) if on_draft else None
    song = analyse_for_jam(Path(path), Recipe(**recipe), progress, tell)
    return song.id, song.warnings


def draft_song(progress: Progress, path: str, recipe: dict[str, Any]) -> str | None:
    """The draft's id, if the song is long enough to have one."""
    from tuimix.analysis.extract import analyse_draft

    draft = analyse_draft(Path(path), Recipe(**recipe), progress)
    return draft.id if draft else None


def subtract(progress: Progress, song: str, loop: int, other_song: str, other_loop: int) -> str:
    from tuimix.analysis.editing.edits import subtract_tile

    progress("subtracting", 0.1)
    return subtract_tile(
        load_loop(song, loop), loop, load_loop(other_song, other_loop), other_loop
    ).id


def split(progress: Progress, song: str, loop: int, into: str) -> str:
    from tuimix.analysis.editing.edits import split_tile

    progress("splitting", 0.1)
    return split_tile(load_loop(song, loop), loop, into).id


def export(
    progress: Progress, folder: str, jam: Any, name: str, choices: dict[str, Any], suffix: str
) -> Delivered:
    """`name` names the jam and, with a `suffix`, the one file that is written."""
    import msgspec

    from tuimix.engine.playback import offline
    from tuimix.export.jams import Choices, export_jam
    from tuimix.export.names import safe_name
    from tuimix.jam import Jam

    out = Path(folder, safe_name(name) + suffix) if suffix else Path(folder)
    chosen = msgspec.convert(choices, Choices)
    if chosen.what == "timeline":
        out /= safe_name(name) + chosen.format.suffix
    elif chosen.what == "tracks":
        out = _unused(out / f"{safe_name(name)} tracks")
    elif chosen.what in ("hits", "pads"):
        out = _unused(out / f"{safe_name(name)} {chosen.what}")
    whole = msgspec.convert(jam, Jam, str_keys=True)
    done = export_jam(whole, out, chosen, offline, name=name, progress=progress)
    names = {"timeline": "the timeline", "tracks": counted(done.loops, "track")}
    names |= dict.fromkeys(("hits", "pads"), f"{counted(done.loops, 'slice')} with SFZ and MIDI")
    return str(done.place), names.get(chosen.what, counted(done.loops, "loop")), done.notes


def _unused(folder: Path) -> Path:
    """The tracks of two versions of a piece must not mingle."""
    numbered = (folder.with_name(f"{folder.name} {number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([folder], numbered) if not each.exists())


def save_remix(
    progress: Progress,
    folder: str,
    path: str,
    song_id: str,
    gains: dict[str, float],
    threshold: float | None,
) -> Delivered:
    from tuimix.analysis.editing.excerpt import Source
    from tuimix.analysis.separators.table import with_fallback
    from tuimix.analysis.stems.names import gain_of
    from tuimix.audio.stem_mix import mixed_blocks
    from tuimix.export.names import safe_name
    from tuimix.export.whole_songs import save_mix
    from tuimix.library.long_sounds import spilled

    def remixed(used: Recipe) -> Audio:
        source = Source.read(Path(path), song, used, progress)
        with source.slow or source.quick as separator:
            names, blocks = separator.pieces(progress)
            stems = spilled((block.transpose(1, 0, 2) for block in blocks), len(names), 2)
        factors = [gain_of(name, gains) for name in names]
        return spilled(mixed_blocks(list(stems.transpose(1, 0, 2)), factors, threshold), 2)

    song = load_facts(song_id)
    mix, notes = with_fallback(Path(path), song.recipe, remixed)
    title = f"{song.title} remix"
    out = Path(folder, f"{safe_name(title)}.wav")
    done = save_mix(mix, song.sample_rate, out, title=title, artist=song.artist)
    return str(done.place), "the remix", notes + done.notes
