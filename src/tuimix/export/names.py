"""File names as sample packs have them, legal on Windows, macOS and Linux."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

from tuimix.music import Key

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|com[¹²³]|lpt[¹²³])", re.IGNORECASE)


def safe_name(text: str, fallback: str = "untitled", *, most_bytes: int = 90) -> str:
    """The text's words, in any script, joined by underscores."""
    text = re.sub("['’]", "", unicodedata.normalize("NFC", text))
    kept = (c if unicodedata.category(c)[0] in "LMN" or c in "-#+&" else " " for c in text)
    words = (word.strip("-") for word in "".join(kept).split())
    name = "_".join(word for word in words if any(map(str.isalnum, word)))
    name = name.encode()[:most_bytes].decode(errors="ignore").rstrip("_-").lstrip("#+&-")
    return f"{name}_" if _DEVICES.fullmatch(name) else name or fallback


def tempo_text(bpm: float) -> str:
    return f"{round(bpm, 1):g}"


def loop_name(title: str, label: str, bpm: float | None, key: Key | None) -> str:
    """Such as Night_Drive_bass_124bpm_Am. A one-shot has no tempo."""
    words = [safe_name(title), safe_name(label, "loop", most_bytes=40)]
    words += [] if bpm is None else [f"{tempo_text(bpm)}bpm"]
    return "_".join([*words, key.short_name] if key else words)


def numbered(stem: str, suffix: str = "") -> Iterator[str]:
    """The name, then the same with _2, _3 and so on."""
    yield stem + suffix
    yield from (f"{stem}_{number}{suffix}" for number in itertools.count(2))


class Names:
    """Hands out names that differ even on a disk that ignores case and how accents are coded."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def claim(self, name: str) -> bool:
        """Take the name, unless it is taken already."""
        folded = unicodedata.normalize("NFD", name).casefold()
        is_free = folded not in self._taken
        self._taken.add(folded)
        return is_free

    def unique(self, stem: str, suffix: str = "") -> str:
        return next(name for name in numbered(stem, suffix) if self.claim(name))
