import shlex
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tuimix.tui.widgets.lines import Span, fit, shell_lines, shorten, width_of, wrapped


@settings(derandomize=True, deadline=None)
@given(st.text("ab 音🎧\u0301\u200d\ufe0f❤\x1b\n"), st.integers(0, 12))
def test_any_text_fills_exactly_the_cells_that_it_is_given(text, width):
    line = fit([Span("x"), Span(shorten(text, 8))], width)
    assert width_of(line) == width
    assert all(width_of(row) <= width + 2 for row in wrapped(text, width + 2))


@pytest.mark.parametrize("width", [8, 9, 10, 11, 23, 200])
def test_a_command_broken_over_lines_still_runs(width):
    words = ["it's a", 'long "path"', "back\\ slash | pipe", "音" * 6]
    command = f"{shlex.join(['printf', '%s;', *words])} a\\ b | cat"
    lines = shell_lines(command, width)
    assert max(map(width_of, lines)) <= width
    script = "\n".join(line[0].text for line in lines)
    assert subprocess.check_output(["sh", "-c", script]).decode() == ";".join([*words, "a b;"])
