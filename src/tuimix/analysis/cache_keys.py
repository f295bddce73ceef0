"""The ids of results in the library: a hash of everything that they depend on."""

import hashlib
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tuimix.music import Recipe

_PACKAGE = Path(__file__).parents[1]


def digest(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:24]


@cache
def code_stamp(*folders: Path) -> list[int]:
    """Changes with any rule or model in the folders, so that old results go stale by themselves."""
    kinds = (".py", ".npz", ".onnx")
    files = (path for folder in folders for path in folder.rglob("*") if path.suffix in kinds)
    return [zlib.crc32(path.read_bytes()) for path in sorted(files)]


def has_madmom() -> bool:
    return find_spec("madmom") is not None


def tracking_id(source_id: str) -> str:
    folders = (_PACKAGE / name for name in ("analysis/grid", "analysis/source", "audio"))
    return digest("beats", source_id, has_madmom(), code_stamp(*folders))


def song_id(source_id: str, recipe: Recipe) -> str:
    # 120 and 120.0 are one tempo.
    numbers = {name: getattr(recipe, name) for name in ("bpm", "downbeat", "nudge_ms")}
    exact: dict[str, Any] = {name: float(x) for name, x in numbers.items() if x is not None}
    recipe = replace(recipe, **exact)
    code = code_stamp(_PACKAGE / "analysis", _PACKAGE / "audio")
    return digest(source_id, has_madmom(), code, _stamp(recipe.stems), _stamp(recipe.model), recipe)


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
