"""TOML read a statement at a time: each has its line number, and a bad one spoils no other."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

_LONGEST_STATEMENT = 40
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_MARK = "\ufeff"
_UNPARSED = (ValueError, RecursionError)


@dataclass(frozen=True)
class Entry:
    """One value, under its dotted name."""

    name: str
    value: object
    line: int
    last_line: int


def decode_text(content: bytes) -> tuple[str, str]:
    """The text, with its byte-order mark if it had one, and the encoding that gives it back."""
    for encoding in _WIDE_ENCODINGS:
        if content.startswith(_MARK.encode(encoding)):
            return content.decode(encoding), encoding
    for encoding in _WIDE_ENCODINGS if b"\0" in content[:4] else ():
        first = content[: len("a".encode(encoding))].decode(encoding, "replace")
        if first.isascii() and first != "\0":
            return content.decode(encoding), encoding
    # One stray byte doesn't make a UTF-8 file something else.
    legacy = content.decode(errors="ignore").isascii() and not content.isascii()
    encoding = "cp1252" if legacy else "utf-8"
    return content.decode(encoding, "surrogateescape"), encoding


def read_entries(text: str) -> tuple[list[Entry], list[tuple[int, str]]]:
    """Every value that can be read, and (line, cause) for what can't. Of two, the later counts."""
    lines = [_tidied(line) for line in _split(text)]
    entries: dict[str, Entry] = {}
    mistakes = []
    table: str | None = ""
    start = 0
    while start < len(lines):
        parsed, length = _statement(lines[start : start + _LONGEST_STATEMENT])
        heading = lines[start].startswith("[")
        if parsed is None:
            mistakes.append((start + 1, f"can't read {lines[start][:60]!r}. {_hint(lines[start])}"))
        if heading:
            # What stands under a broken heading can't be trusted to mean anything.
            table = next(_leaves(parsed))[0] + "." if parsed else None
        elif parsed and table is not None:
            for name, value in _leaves(parsed, table):
                if name in entries:
                    cause = f"{name} is set again on line {start + 1}. Remove one of the two."
                    mistakes.append((entries[name].line, cause))
                entries[name] = Entry(name, value, start + 1, start + length)
        start += length
    return list(entries.values()), mistakes


def with_entry(text: str, name: str, value: str) -> str:
    """The text with one top-level string set."""
    lines = _split(text)
    ending = re.search(r"\r\n?|\n", text)
    escaped = re.sub(r"[^ !#-\[\]-~]", lambda match: f"\\U{ord(match[0]):08x}", value)
    statement = f'{name} = "{escaped}"'
    entries, _ = read_entries(text)
    if old := next((entry for entry in entries if entry.name == name), None):
        lines[old.line - 1 : old.last_line] = [statement]
    else:
        lines.insert(
            max((e.last_line for e in entries if e.name == "format"), default=0), statement
        )
    return _MARK * text.startswith(_MARK) + (ending[0] if ending else "\n").join(lines)


def _split(text: str) -> list[str]:
    return re.split(r"\r*\n|\r", text.lstrip(_MARK))


def _tidied(line: str) -> str:
    """Without the invisible characters that web pages and old editors leave around words."""
    line = line.strip().strip("\ufeff\u200b\x1a\0").strip()
    return re.sub(r"^([\w.-]+)\s*=\s*", r"\1 = ", line)


def _statement(lines: list[str]) -> tuple[dict[str, Any] | None, int]:
    """The statement that starts the lines, and how many of them it takes."""
    may_go_on = re.search(r"=\s*(\[|\"\"\"|''')", lines[0])
    for length in range(1, len(lines) + 1 if may_go_on else 2):
        try:
            return tomllib.loads("\n".join(lines[:length])), length
        except _UNPARSED:
            continue
    return None, 1


def _leaves(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _hint(line: str) -> str:
    if line.startswith("["):
        return "Write a heading as [keys]. The lines under this one were skipped."
    if re.search("[“”‘’„]", line):
        return 'Use straight quotes (") in place of curly ones.'
    if "\\" in line:
        return "Put text that holds a backslash in single quotes."
    return 'Write name = "text", with the quotes, or name = 4.'
