"""The names of results in the cache: a hash of everything that they depend on."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tuimix.analysis.versions import VERSIONS
from tuimix.music import Recipe


def digest(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:24]


def has_madmom() -> bool:
    return find_spec("madmom") is not None


def versions() -> str:
    """What a result must have been made with to count as current."""
    return digest(VERSIONS, has_madmom())


def tracking_id(source_id: str) -> str:
    return digest("beats", source_id, has_madmom(), VERSIONS["reading"], VERSIONS["tracking"])


def result_key(file_hash: str, recipe: Recipe) -> str:
    """The same whatever the versions, so that an older result is still found."""
    # 120 and 120.0 are one tempo.
    numbers = {name: getattr(recipe, name) for name in ("bpm", "downbeat", "nudge_ms")}
    exact: dict[str, Any] = {name: float(x) for name, x in numbers.items() if x is not None}
    recipe = replace(recipe, **exact)
    asked = {name: value for name, value in vars(recipe).items() if value is not None}
    return digest("result", file_hash, _stamp(recipe.stems), _stamp(recipe.model), asked)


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
