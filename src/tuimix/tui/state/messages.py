"""What other threads tell the app."""

from dataclasses import dataclass

from textual.message import Message

from tuimix.problems import Problem


class Changed(Message):
    """Something that the screen shows is different."""


@dataclass
class Said(Message):
    text: str
    problem: bool = False
    # Stays for as long as it may take to copy it.
    lasting: bool = False
    # A shell command to show under the text.
    command: str = ""


@dataclass
class Ended(Message):
    """There is no engine any more: it was stopped, or there is a problem."""

    problem: Problem | None = None
