"""The heavy work, as the worker process runs it. Songs travel by their library ids."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tuimix.music import Progress, Recipe
from tuimix.text import counted

# Where an export went, what it was, and lines for the user.
Delivered = tuple[str, str, tuple[str, ...]]


def analyse_song(
    path: str,
    recipe: dict[str, Any],
    progress: Progress,
    on_draft: Callable[[str], None] | None = None,
) -> tuple[str, tuple[str, ...]]:
    """The song's id, and its warnings."""
    from tuimix.analysis.extract import analyse

    tell = (lambda draft: on_draft(draft.id)) if on_draft else None
    song = analyse(Path(path), Recipe(**recipe), progress=progress, on_draft=tell)
    return song.id, song.warnings


def draft_song(path: str, recipe: dict[str, Any], progress: Progress) -> str | None:
    """The draft's id, if the song is long enough to have one."""
    from tuimix.analysis.extract import analyse_draft

    draft = analyse_draft(Path(path), Recipe(**recipe), progress=progress)
    return draft.id if draft else None


def subtract(song: str, loop: int, other_song: str, other_loop: int, progress: Progress) -> str:
    from tuimix.analysis.editing.edits import subtract_tile
    from tuimix.library.songs import load_song

    progress("subtracting", 0.1)
    return subtract_tile(load_song(song), loop, load_song(other_song), other_loop).id


def split(song: str, loop: int, into: Any, progress: Progress) -> str:
    from tuimix.analysis.editing.edits import split_tile
    from tuimix.library.songs import load_song

    progress("splitting", 0.1)
    return split_tile(load_song(song), loop, into).id


def export(
    folder: str, jam: Any, name: str, choices: dict[str, Any], suffix: str, progress: Progress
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
    folder: str,
    path: str,
    recipe: dict[str, Any],
    gains: list[float],
    threshold: float | None,
    progress: Progress,
) -> Delivered:
    from tuimix.analysis.stems import song_stems
    from tuimix.audio.stem_mix import mix_stems
    from tuimix.export.names import safe_name
    from tuimix.export.whole_songs import save_mix

    song, stems = song_stems(Path(path), Recipe(**recipe), progress=progress)
    mix, title = mix_stems(stems, gains, threshold), f"{song.title} remix"
    out = Path(folder, f"{safe_name(title)}.wav")
    done = save_mix(mix, song.sample_rate, out, title=title, artist=song.artist)
    return str(done.place), "the remix", done.notes
