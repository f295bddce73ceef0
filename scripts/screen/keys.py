"""Write the manual's lists of keys from the menus: python -m scripts.screen.keys docs"""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path

from tuimix.library.settings import Settings
from tuimix.tui.input.keymap import Keymap
from tuimix.tui.input.menus import Menu, binding_menus, board_menus, key_rows
from tuimix.tui.screens.grid import GridPanel
from tuimix.tui.screens.panel import bindings_of
from tuimix.tui.screens.song import SongPanel

PAGES = ("interface.md", "song-view.md")
_LIST = re.compile(r"(<!-- keys of the ([\w ]+) -->\n).*?(<!-- end of keys -->)", re.DOTALL)


def with_current_keys(page: str) -> str:
    menus = {
        "board": board_menus(Keymap(Settings())),
        "song view": binding_menus(bindings_of(SongPanel)),
        "grid": binding_menus(GridPanel.__dict__["BINDINGS"]),
    }
    return _LIST.sub(lambda found: f"{found[1]}\n{_table(menus[found[2]])}\n{found[3]}", page)


def _table(menus: Iterable[Menu]) -> str:
    lines = ["| key | does |", "| --- | --- |"]
    for menu in menus:
        lines.append(f"| **{menu.title}** ||")
        for spellings, meaning in key_rows(menu):
            keys = ", ".join(" ".join(map(_as_code, each)) for each in spellings)
            lines.append(f"| {keys} | {meaning} |")
    return "\n".join(lines) + "\n"


def _as_code(key: str) -> str:
    return {"`": "`` ` ``", "|": r"`\|`"}.get(key, f"`{key}`")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", type=Path)
    for page in (parser.parse_args().docs / name for name in PAGES):
        page.write_text(with_current_keys(page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
