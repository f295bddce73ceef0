"""What an action is, and how its words are read. The actions themselves are in actions.py."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tuimix.problems import UsageProblem
from tuimix.text import printable

MAX_TEXT = 200


@dataclass(frozen=True)
class Number:
    """A number in a range, or one of `words`. With a `step`, "up" and "down" move it."""

    name: str
    low: float
    high: float
    step: float = 0
    whole: bool = False
    words: tuple[str, ...] = ()
    default: str | None = None

    @property
    def all_words(self) -> tuple[str, ...]:
        return (("up", "down") if self.step else ()) + self.words

    @property
    def usage(self) -> str:
        return "|".join((self.name, *self.all_words))

    def read(self, word: str) -> float | str:
        if word.lower() in self.all_words:
            return word.lower()
        try:
            number = float(word)
        except ValueError:
            number = math.nan
        if not self.low <= number <= self.high or (self.whole and number % 1):
            kind = "a whole number" if self.whole else "a number"
            raise ValueError(f"{self.name} must be {kind} from {self.low:g} to {self.high:g}")
        return int(number) if self.whole else number

    def moved(self, current: float, value: float | str) -> float:
        """Where a control at `current` ends up, given a number, "up" or "down"."""
        if not isinstance(value, str):
            return value
        stepped = round(current + (self.step if value == "up" else -self.step), 6)
        return float(min(max(stepped, self.low), self.high))


@dataclass(frozen=True)
class Choice:
    words: tuple[str, ...]
    default: str | None = None

    @property
    def usage(self) -> str:
        return "|".join(self.words)

    def read(self, word: str) -> str:
        if word.lower() not in self.words:
            raise ValueError(f"expected {' or '.join(self.words)}")
        return word.lower()


@dataclass(frozen=True)
class Text:
    """All the remaining words."""

    usage: str
    default: str | None = None

    def read(self, word: str) -> str:
        if len(word) > MAX_TEXT * 10:
            raise ValueError(f"{self.usage} is too long")
        return printable(word).strip()


Parameter = Number | Choice | Text

SONG = Number("SONG", 1, 9999, whole=True)
LOOP = Number("LOOP", 1, 9999, whole=True)
SWITCH = Choice(("on", "off", "toggle"), default="toggle")


@dataclass(frozen=True)
class Shortcut:
    """A key, as Textual names it or as the character itself, and the words that it supplies."""

    key: str
    words: str = ""
    # Says what the key does, where that is narrower than its action.
    help: str = ""


@dataclass(frozen=True)
class Action:
    name: str
    parameters: tuple[Parameter, ...]
    help: str
    shortcuts: tuple[Shortcut, ...] = ()
    group: str = ""

    @property
    def usage(self) -> str:
        words = (p.usage if p.default is None else f"[{p.usage}]" for p in self.parameters)
        return " ".join((self.name, *words))

    @property
    def target(self) -> tuple[Parameter, ...]:
        """The leading parameters that the cursor supplies: song and loop, song, or none."""
        return tuple(p for p in self.parameters if p in (SONG, LOOP))

    def command(self, words: str, song: int, loop: int) -> list[str]:
        """The whole command for a shortcut's words, with the cursor at a tile (from 1)."""
        return [self.name, *map(str, (song, loop)[: len(self.target)]), *words.split()]

    def read(self, words: Sequence[str]) -> tuple[Any, ...]:
        """The values of the words after the action's name."""
        count = len(self.parameters)
        if count and isinstance(self.parameters[-1], Text) and len(words) > count:
            words = [*words[: count - 1], " ".join(words[count - 1 :])]
        given = [*words, *(p.default for p in self.parameters[len(words) :])]
        try:
            if len(given) > count or None in given:
                raise ValueError("too many words" if len(given) > count else "a word is missing")
            return tuple(p.read(str(word)) for p, word in zip(self.parameters, given, strict=True))
        except ValueError as error:
            typed = " ".join((self.name, *words))[:MAX_TEXT]
            raise UsageProblem(f"{typed}: {error}. Use `{self.usage}`.") from None


def switched(current: bool, word: str) -> bool:
    """A setting after a SWITCH word."""
    return not current if word == "toggle" else word == "on"
