import re

from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from tuimix.tui.terminal.shadow import Shadow

STYLES = ["", "1", "7;31", "38;2;1;2;3;48;2;9;9;9", "38;2;4;5;6;48;2;9;9;9", "2;38;5;7;49", "104"]
CONSOLE = Console()


def play(cells, stream):
    """A terminal just large enough for the test, with Rich reading the styles."""
    x = y = 0
    codes = ""
    for match in re.finditer(r"\x1b\[([\d;]*)([HCm])|(.|\n)", stream):
        numbers, command, character = match.groups()
        if command == "H":
            y, x = (int(number) - 1 for number in numbers.split(";"))
        elif command == "C":
            x += int(numbers)
        elif command == "m":
            codes = match[0] if numbers.split(";")[0] == "0" else codes + match[0]
        elif character == "\n":
            x, y = 0, y + 1
        else:
            style = Text.from_ansi(codes + "x").get_style_at_offset(CONSOLE, 0)
            ink, ground = (
                None if not c or c.is_default else c for c in (style.color, style.bgcolor)
            )
            unseen = character == " " and not style.reverse
            look = None if unseen else (ink, bool(style.bold), bool(style.dim), bool(style.reverse))
            for half in range(cell_len(character)):
                cells[y, x + half] = (character, half, ground, look)
            x += cell_len(character)


def frame(rows):
    return "\n".join(
        f"\x1b[{y + 1};1H" + "".join(f"\x1b[{s}m{t}\x1b[0m" if s else t for t, s in row)
        for y, row in enumerate(rows)
    )


pairs = st.tuples(st.sampled_from(["ab", "a ", "  ", "▇▁", "音"]), st.sampled_from(STYLES))
frames = st.lists(st.lists(pairs, min_size=3, max_size=3), min_size=2, max_size=2).map(frame)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(frames, st.booleans()), min_size=1, max_size=4))
def test_the_terminal_ends_up_as_if_it_had_been_sent_every_frame(steps):
    shadow, direct, through = Shadow(), {}, {}
    for drawn, flushed in steps:
        play(direct, drawn)
        shadow.draw(drawn)
        if flushed:
            play(through, shadow.changes())
    play(through, shadow.changes())
    assert through == direct


def test_only_the_changed_cell_is_sent():
    shadow = Shadow()
    shadow.draw(frame([[("a long line", "31")]]))
    shadow.changes()
    shadow.draw(frame([[("a long line", "31")]]))
    assert shadow.changes() == ""
    shadow.draw(frame([[("a lung line", "31")]]))
    assert shadow.changes() == "\x1b[31m\x1b[1;4Hu\x1b[0m"


def test_the_cell_after_an_emoji_is_placed_whatever_width_the_terminal_gives_it():
    shadow = Shadow()
    shadow.draw(frame([[("🎧e\u0301|", "")]]))
    assert shadow.changes() == "\x1b[1;1H🎧\x1b[1;3He\u0301\x1b[1;4H|\x1b[0m"
