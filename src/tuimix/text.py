"""Text to show: counts, times, and whatever came from files and users, made safe."""

import unicodedata

# Letters that Unicode does not take apart into a plain one and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i", "\u2019": "'"}
)

_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")

_LONGEST_TITLE = 40


def counted(number: float, noun: str) -> str:
    """Such as 1 bar or 1.5 bars."""
    return f"{number:g} {noun}{'' if number == 1 else 's'}"


def minutes(seconds: float, decimals: int = 0) -> str:
    """Such as 1:07.250. Without decimals it rounds down, as a clock does."""
    whole, rest = divmod(max(round(seconds, decimals) if decimals else int(seconds), 0), 60)
    return f"{whole:.0f}:{rest:0{2 + decimals + bool(decimals)}.{decimals}f}"


def brief(title: str) -> str:
    """Short enough to leave room in a sentence."""
    return title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"


def printable(text: object) -> str:
    """One line that a terminal, JSON or XML takes as text: no escapes, no undecodable bytes."""
    return "".join(map(_printable_character, str(text)))


def _printable_character(character: str) -> str:
    if character in "\t\n\r\u2028\u2029":
        return " "
    unsafe = unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff"
    return "\ufffd" if unsafe or character in _BIDI_CONTROLS else character


def storable(path: str) -> str:
    """JSON can't hold a name that isn't UTF-8."""
    return path.encode(errors="replace").decode()


def folded(text: str) -> str:
    """For comparing, whatever the case, the accents, or how those are coded."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", printable(text).casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_PLAIN_LETTERS)
