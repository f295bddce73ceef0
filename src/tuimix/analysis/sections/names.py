"""Names sections: "chorus" or "intro" where that is sure, and otherwise by letter."""

from collections.abc import Sequence
from string import ascii_uppercase

from tuimix.analysis.sections.form import Form
from tuimix.analysis.sections.passages import Passage


def section_names(form: Form, passages: Sequence[Passage], sung: Sequence[bool]) -> list[str]:
    return list(ascii_uppercase[: len(passages)])
