"""Draws a captured terminal as a terminal would."""

from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len
from rich.console import Console
from rich.style import Style
from rich.terminal_theme import MONOKAI
from rich.text import Text

_CELL, _LINE, _SIZE, _MARGIN = 12, 24, 20, 12
_BLOCKS = " ▁▂▃▄▅▆▇█"
# The font has no braille. These are the places of its dots, bit by bit.
_BRAILLE, _DOTS = 0x2800, ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
Colour = tuple[int, int, int]


def picture(capture: str, columns: int) -> Image.Image:
    """`capture` is what `tmux capture-pane -e` prints."""
    console = Console()
    lines = Text.from_ansi(capture.removesuffix("\n")).split(allow_blank=True)
    size = (columns * _CELL + 2 * _MARGIN, len(lines) * _LINE + 2 * _MARGIN)
    image = Image.new("RGB", size, _colours(lines[0].get_style_at_offset(console, 0))[1])
    pen = ImageDraw.Draw(image)
    fonts = [ImageFont.truetype(f"DejaVuSansMono{face}.ttf", _SIZE) for face in ("", "-Bold")]
    glyphs = []
    for row, line in enumerate(lines):
        x, y = _MARGIN, _MARGIN + row * _LINE
        for offset, character in enumerate(line.plain):
            style = line.get_style_at_offset(console, offset)
            ink, ground = _colours(style)
            right, bottom = x + _CELL * max(1, cell_len(character)) - 1, y + _LINE - 1
            pen.rectangle((x, y, right, bottom), ground)
            if character in _BLOCKS[1:]:
                top = y + _LINE - _BLOCKS.index(character) * _LINE // 8
                pen.rectangle((x, top, right, bottom), ink)
            elif (dots := ord(character) - _BRAILLE) in range(256):
                for bit, (across, down) in enumerate(_DOTS):
                    if dots >> bit & 1:
                        left, top = x + 1 + across * _CELL // 2, y + 1 + down * _LINE // 4
                        pen.ellipse((left, top, left + 4, top + 4), ink)
            else:
                # The bold face has no box drawing that joins up.
                font = fonts[bool(style.bold) and not "─" <= character <= "╿"]
                glyphs.append(((x, y), character, ink, font))
            x += _CELL * cell_len(character)
    for glyph in glyphs:
        pen.text(*glyph)
    return image


def _colours(style: Style) -> tuple[Colour, Colour]:
    ink: Colour = style.color.get_truecolor(MONOKAI) if style.color else MONOKAI.foreground_color
    ground: Colour = MONOKAI.background_color
    if style.bgcolor:
        ground = style.bgcolor.get_truecolor(MONOKAI, foreground=False)
    if style.dim:
        ink = ((ink[0] + ground[0]) // 2, (ink[1] + ground[1]) // 2, (ink[2] + ground[2]) // 2)
    return (ground, ink) if style.reverse else (ink, ground)
