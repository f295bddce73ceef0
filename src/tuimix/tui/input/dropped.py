"""Reads the paths in a paste. That is how a terminal passes on a dropped file."""

import os
import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit


def dropped_paths(text: str) -> list[Path]:
    """Each terminal quotes in its own way. The reading that finds most files is the right one."""
    paths: list[Path] = []
    for line in filter(str.strip, re.split(r"[\r\n]+", text.replace("\0", ""))):
        readings = [[_path(word) for word in words] for words in _readings(line.strip()) if words]
        paths += max(readings, key=lambda found: sum(map(os.path.exists, found)) / len(found))
    return paths


def _readings(line: str) -> Iterator[list[str]]:
    with suppress(ValueError):
        if line[0] in "'\"" or "\\" in line:
            yield shlex.split(line)
    yield [line]
    yield [line.strip("'\"")]
    with suppress(ValueError):
        yield shlex.split(line)
    yield re.split(r" +(?=/|file://)", line)


def _path(word: str) -> Path:
    with suppress(ValueError, RuntimeError):
        if word.startswith("file://"):
            return Path(unquote(urlsplit(word).path, errors="surrogateescape"))
        return Path(word).expanduser()
    return Path(word)
