"""Text from files and users, made safe to show."""

import unicodedata

_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: object) -> str:
    """One line that a terminal, JSON or XML takes as text: no escapes, no undecodable bytes."""
    return "".join(map(_printable_character, str(text)))


def _printable_character(character: str) -> str:
    if character in "\t\n\r\u2028\u2029":
        return " "
    unsafe = unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff"
    return "\ufffd" if unsafe or character in _BIDI_CONTROLS else character
