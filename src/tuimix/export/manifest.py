"""loops.json: what a folder or zip of loops holds. Light to import."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tuimix.music import Metre, Song
from tuimix.text import printable

MANIFEST = "loops.json"
FORMAT = 1


def tempo_facts(bpm: float, metre: Metre) -> dict[str, Any]:
    counted = {"bpm": float(bpm), "beats_per_bar": metre.beats, "metre": metre.name}
    return {"format": FORMAT} | counted | {"downbeats": []}


def song_facts(song: Song) -> dict[str, Any]:
    other = song.grid.other
    return tempo_facts(song.bpm, song.grid.metre) | {
        "downbeats": [round(float(seconds), 6) for seconds in song.grid.downbeats],
        "sure": bool(song.grid.sure),
        "other_reading": other
        and {"bpm": other.bpm, "metre": other.metre.name, "downbeat": other.downbeat},
        "title": printable(song.title),
        "artist": printable(song.artist),
        "key": song.key.name if song.key else None,
        "camelot": song.key.camelot if song.key else None,
        "tuning_cents": song.tuning,
        "source_id": song.source_id,
    }


def read_manifest(folder: Path) -> dict[str, Any]:
    """The folder's list, or an empty one if it has none that can be read."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return manifest if isinstance(manifest, dict) else {}


def is_finished(folder: Path, source_id: str, settings: Mapping[str, Any]) -> bool:
    """Whether the folder holds all the loops of that song, made with those settings."""
    manifest = read_manifest(folder)
    if (manifest.get("source_id"), manifest.get("settings")) != (source_id, settings):
        return False
    try:
        return all((folder / loop["file"]).is_file() for loop in manifest["loops"])
    except (LookupError, TypeError, OSError):
        return False
