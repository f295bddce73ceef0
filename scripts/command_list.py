"""Writes the list of commands in docs/commands.md: python -m scripts.command_list"""

import itertools
import re
from pathlib import Path

from tuimix.engine.commands.actions import COMMANDS

PAGE = Path(__file__).parents[1] / "docs" / "commands.md"


def current_page() -> str:
    groups = [action.group for action in COMMANDS.values()]
    actions = sorted(COMMANDS.values(), key=lambda action: groups.index(action.group))
    lists = (
        f"### {group}\n\n" + "".join(f"- `{action.usage}`: {action.help}\n" for action in some)
        for group, some in itertools.groupby(actions, lambda action: action.group)
    )
    listed = "<!-- commands -->\n" + "\n".join(lists) + "<!-- end -->"
    return re.sub(r"(?s)<!-- commands -->.*<!-- end -->", lambda _: listed, PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
