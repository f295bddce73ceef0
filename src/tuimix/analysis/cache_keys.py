"""The ids of results in the library: a hash of everything that they depend on."""

import hashlib
import zlib
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from tuimix.music import Recipe

# Raise it whenever the same song and recipe would give other loops.
ANALYSIS_VERSION = 1
_BUILT_IN_MODEL = Path(__file__).parent / "stems" / "stems.onnx"


def digest(*facts: object) -> str:
    return hashlib.sha256(ascii((ANALYSIS_VERSION, *facts)).encode()).hexdigest()[:24]


def has_madmom() -> bool:
    return find_spec("madmom") is not None


def tracking_id(source_id: str) -> str:
    return digest("tracking", source_id, has_madmom())


def stems_id(source_id: str, recipe: Recipe) -> str:
    model = _stamp(recipe.model) or zlib.crc32(_BUILT_IN_MODEL.read_bytes())
    return digest("stems", source_id, _stamp(recipe.stems), model, recipe.demucs)


def song_id(source_id: str, recipe: Recipe) -> str:
    # 120 and 120.0 are one tempo.
    bpm = recipe.bpm and float(recipe.bpm)
    return digest(tracking_id(source_id), stems_id(source_id, recipe), replace(recipe, bpm=bpm))


def _stamp(name: str | None) -> list[tuple[str, int, int]]:
    """Changes when the file does, or any file in the folder or in its subfolders."""
    if not name:
        return []
    root = Path(name).expanduser().absolute()
    stamps = [(str(root), 0, 0)]
    for path in sorted([root, *root.glob("*"), *root.glob("*/*")]):
        with suppress(OSError):
            if path.is_file():
                stamps.append((str(path), path.stat().st_size, path.stat().st_mtime_ns))
    return stamps
