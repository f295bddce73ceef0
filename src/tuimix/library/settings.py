"""The user's settings file. A mistake in it is named with its line, and the rest still applies."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tuimix.jam import BUFFER_MS, PAD_COUNT
from tuimix.library.atomic import write_atomically
from tuimix.library.lenient_toml import Entry, decode_text, read_entries, with_entry
from tuimix.library.places import config_folder
from tuimix.music import BAR_COUNTS, LOOP_COUNTS, METHODS, Recipe
from tuimix.problems import Problem
from tuimix.text import printable

FORMAT = 1
# Under [keys], these name the command and not the setting.
ALSO_COMMANDS = frozenset({"quantize", "theme"})
_LARGEST_FILE = 1 << 18


@dataclass(frozen=True)
class Settings:
    theme: str = "tuimix"
    ascii: bool = False
    device: str | None = None
    # None leaves the output's buffer to the engine.
    buffer_ms: int | None = None
    quantize: str = "bar"
    pad_keys: str = "asdfghjkzxcvbnm,"
    cache_limit_mb: int = 2000
    # For songs that join a jam. None is yes, unless `loops`, `bars` or `method` has been changed.
    sections: bool | None = None
    loops: int | None = None
    bars: int | None = 2
    method: str = "best"
    model: str | None = None
    demucs: str | None = None
    # An action's name, and the keys that take the place of its usual ones.
    keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # One line for each mistake in the file.
    problems: tuple[str, ...] = ()
    # Where each setting stands, for those that only their user can check: "theme", "keys.pause".
    lines: Mapping[str, int] = field(default_factory=dict)

    def recipe(self) -> Recipe:
        """What an analysis does unless it is told otherwise."""
        return Recipe(self.loops, self.bars, self.method, model=self.model, demucs=self.demucs)

    def jam_recipe(self, *, improves: bool = False) -> Recipe:
        """The same for a song that is added to a jam.

        If a slow separator `improves` tiles as they play, they don't wait for the user's command.
        """
        if improves and self.demucs:
            return replace(self, demucs=None).jam_recipe()
        in_sections = Recipe(model=self.model, demucs=self.demucs, sections=True)
        unchanged = self.recipe() == replace(in_sections, sections=False)
        wanted = unchanged if self.sections is None else self.sections
        return in_sections if wanted else self.recipe()

    def mistake(self, name: str, cause: str) -> str:
        """The line that tells the user about a setting that turned out to be wrong."""
        return _mistake(self.lines[name], cause)


def settings_path() -> Path:
    return config_folder() / "settings.toml"


def load_settings() -> Settings:
    """Read the settings file, if there is one. Never raises."""
    try:
        text, encoding = _read()
    except Problem as problem:
        return Settings(problems=(str(problem),))
    entries, mistakes = read_entries(text)
    values: dict[str, Any] = {}
    lines = {}
    for entry in entries:
        try:
            values[entry.name] = _checked(entry)
        except ValueError as error:
            mistakes.append((entry.line, str(error)))
            continue
        lines[entry.name] = entry.line
        read = str(entry.value)
        if (encoding == "cp1252" and not read.isascii()) or re.search("[\udc80-\udcff]", read):
            cause = f"the file isn't UTF-8, so this was read as {entry.value!r}. Save it as UTF-8."
            mistakes.append((entry.line, cause))
    values.pop("format", None)
    return Settings(
        **{name: value for name, value in values.items() if name in _CHECKS},
        keys={name[5:]: value for name, value in values.items() if name not in _CHECKS},
        problems=tuple(_mistake(line, cause) for line, cause in sorted(mistakes)),
        lines=lines,
    )


def save_setting(name: str, value: str) -> None:
    """Change one setting, and leave every other line of the file as its owner wrote it."""
    text, encoding = _read()
    path = settings_path()
    entries, _ = read_entries(text)
    if any(entry.name == "format" and str(entry.value) != str(FORMAT) for entry in entries):
        raise Problem(f"{path} comes from another tuimix, so it wasn't changed. Edit it by hand.")
    text = with_entry(text or f"format = {FORMAT}\n", name, value)
    try:
        # The file is often a link into the user's dotfiles.
        write_atomically(path.resolve(), text.encode(encoding, "surrogateescape"))
    except OSError as error:
        raise Problem(f"{path} can't be written ({error.strerror}). Edit it by hand.") from error


def suggestion(word: str, known: Collection[str], otherwise: str) -> str:
    """What to say after a word that isn't known."""
    near = difflib.get_close_matches(word.lower(), known, 1)
    return f"Did you mean {near[0]}?" if near else otherwise


def _read() -> tuple[str, str]:
    path = settings_path()
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise Problem(f"{path} is too large to be a settings file. Move it away.")
        return decode_text(content)
    except FileNotFoundError:
        return "", "utf-8"
    except OSError as error:
        raise Problem(f"{path} can't be read ({error.strerror}). Check its owner.") from error
    except UnicodeError as error:
        raise Problem(f"{path} isn't text. Save it again as UTF-8.") from error


def _mistake(line: int, cause: str) -> str:
    return printable(f"{settings_path()}, line {line}: {cause}")


def _checked(entry: Entry) -> object:
    check = _key_list if entry.name.startswith("keys.") else _CHECKS.get(entry.name)
    if check is None:
        advice = suggestion(entry.name, _CHECKS, f"The settings are {', '.join(_CHECKS)}, [keys].")
        raise ValueError(f"{entry.name} is not a setting. {advice}")
    if entry.name.removeprefix("keys.") in _CHECKS.keys() - ALSO_COMMANDS and check is _key_list:
        raise ValueError(f"{entry.name[5:]} is not a key. Move this line above [keys].")
    try:
        return check(entry.value)
    except ValueError as wanted:
        raise ValueError(f"{entry.name} is {entry.value!r}, but must be {wanted}.") from None


def _one_of(*choices: object) -> Callable[[object], object]:
    def check(value: object) -> object:
        word = str(value).strip().lower()
        for choice in choices:
            if word == str(choice).lower():
                return None if choice == "auto" else choice
        raise ValueError("one of " + ", ".join(str(choice).lower() for choice in choices))

    return check


def _text(value: object) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise ValueError("text in quotes")
    return value.strip()


def _file(value: object) -> str | None:
    if not (name := _text(value)):
        return None
    try:
        return str(config_folder() / Path(name).expanduser())
    except RuntimeError:
        raise ValueError("a path under a home folder that exists") from None


def _pad_keys(value: object) -> str:
    keys = _text(value)
    if not (len(keys) == len(set(keys)) == PAD_COUNT and keys.isprintable()) or " " in keys:
        raise ValueError(f"{PAD_COUNT} different characters, with no space")
    return keys


def _megabytes(value: object) -> int:
    if type(value) is not int or value < 0:
        raise ValueError("a whole number of megabytes")
    return value


def buffer_ms(value: object) -> int | None:
    """Raises ValueError, which says what it must be."""
    if (word := str(value).strip().lower()) == "auto":
        return None
    number = re.fullmatch(r"([0-9]{1,3})(\.0*)? *(ms)?", word)
    if not number or int(number[1]) not in BUFFER_MS:
        raise ValueError(f"auto, or whole milliseconds from {BUFFER_MS[0]} to {BUFFER_MS[-1]}")
    return int(number[1])


def _format(value: object) -> int:
    if str(value) != str(FORMAT):
        raise ValueError(f"{FORMAT} for this tuimix, which applies only the settings it knows")
    return FORMAT


def _key_list(value: object) -> tuple[str, ...]:
    keys = value if isinstance(value, list) else [value]
    if not all(isinstance(key, str) and key for key in keys):
        raise ValueError('a key in quotes, such as "p", or a list such as ["p", "f5"]')
    return tuple(map(str, keys))


_CHECKS: dict[str, Callable[[object], object]] = {
    "format": _format,
    "theme": _text,
    "ascii": _one_of(True, False),
    "device": lambda value: _text(value) or None,
    "buffer_ms": buffer_ms,
    "quantize": _one_of("phrase", "bar", "beat", "off"),
    "pad_keys": _pad_keys,
    "cache_limit_mb": _megabytes,
    "sections": _one_of("auto", True, False),
    "loops": _one_of("auto", *LOOP_COUNTS),
    "bars": _one_of("auto", *BAR_COUNTS),
    "method": _one_of(*METHODS),
    "model": _file,
    "demucs": lambda value: _text(value) or None,
}
