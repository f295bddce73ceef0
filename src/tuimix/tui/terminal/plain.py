"""Pure ASCII, for a terminal whose locale isn't UTF-8."""

import locale
import os
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from rich.cells import cell_len

_STAND_INS = {
    "╭╮╰╯┴┷┬┤": "+",
    "┏┓┗┛┃■": "#",
    "━": "=",
    "│├": "|",
    "─·−–—": "-",
    "╌╍▷": "~",
    "╎╏": "!",
    "▁": "_",
    "▂▃▄▅…": ".",
    "▆▇█": ":",
    "●•★✓": "*",
    "○▪": "o",
    "▶▸→›": ">",
    "←‹": "<",
    "↑▲": "^",
    "↓▼": "v",
    "‘’": "'",
    "“”": '"',
}
_TABLE = {character: plain for group, plain in _STAND_INS.items() for character in group}


def locale_is_utf8() -> bool:
    """A locale that ssh passed on may be missing here, and still tells what the terminal takes."""
    given = _environment_at_start()
    asked = given.get(b"LC_ALL") or given.get(b"LC_CTYPE") or given.get(b"LANG") or b""
    coerced = given.get(b"LC_CTYPE") != os.environb.get(b"LC_CTYPE")
    found = b"" if coerced else locale.getencoding().encode()
    return b"utf8" in (asked + found).lower().replace(b"-", b"")


def _environment_at_start() -> Mapping[bytes, bytes]:
    """Python overwrites LC_CTYPE with C.UTF-8 where it finds the C locale, or a missing one."""
    try:
        entries = Path("/proc/self/environ").read_bytes().split(b"\0")
    except OSError:
        return os.environb
    return dict(
        entry.partition(b"=")[::2] for entry in entries if entry.startswith((b"LC_", b"LANG"))
    )


def to_ascii(text: str) -> str:
    """As many cells of ASCII as the text would have filled."""
    return re.sub(r"[^\0-\x7f]", lambda match: _stand_in(match[0]), text)


@lru_cache(1024)
def _stand_in(character: str) -> str:
    unaccented = unicodedata.normalize("NFKD", character)[:1]
    width = cell_len(character)
    return _TABLE.get(character) or (unaccented if unaccented.isascii() else "?")[:width] * width
