import os
import subprocess
import sys
from pathlib import Path

import pytest

import tuimix.tui
from tuimix.tui.terminal.plain import to_ascii


def test_text_keeps_its_width():
    assert to_ascii("Café 音 e\u0301 ┏━▶┓") == "Cafe ?? e #=>#"
    assert to_ascii("\x1b[1m─\n") == "\x1b[1m-\n"


def test_every_character_that_the_interface_draws_has_a_stand_in():
    sources = Path(tuimix.tui.__file__).parent.rglob("*.py")
    drawn = {c for source in sources for c in source.read_text("utf-8") if not c.isascii()}
    assert {character for character in drawn if "?" in to_ascii(character)} == set()


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, False),
        ({"LANG": "C"}, False),
        ({"LANG": "C.UTF-8", "LC_ALL": "POSIX"}, False),
        ({"LANG": "de_DE.ISO-8859-1"}, False),
        ({"LANG": "C.UTF-8"}, True),
        ({"LC_ALL": "C.utf8"}, True),
        ({"LC_CTYPE": "C.UTF-8"}, True),
        ({"LC_CTYPE": "UTF-8"}, True),
        ({"LANG": "xx_XX.UTF-8"}, True),
    ],
)
def test_the_locale_is_read_through_pythons_own_coercion(variables, expected):
    code = "from tuimix.tui.terminal.plain import *; print(locale_is_utf8())"
    kept = {name: value for name, value in os.environ.items() if name.startswith("PYTHONP")}
    said = subprocess.check_output([sys.executable, "-c", code], env=kept | variables, text=True)
    assert said.strip() == str(expected)
