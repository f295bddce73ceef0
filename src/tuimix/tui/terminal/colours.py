"""Turns the ink of a span into a style, for the theme and for what the terminal can show."""

from functools import lru_cache
from itertools import product

from rich.style import Style
from textual.color import Color
from textual.theme import Theme

from tuimix.music import KIND_COLOURS

THEME = Theme(
    name="tuimix",
    primary="#7dcfff",
    accent="#ffd479",
    success="#8ee59b",
    warning="#ffb86b",
    error="#ff6b7f",
    foreground="#e4e7f2",
    background="#12131a",
)
# It leaves the background and the sixteen colours to the terminal.
PLAIN_THEME = "ansi-dark"

_PLAIN = {
    "drums": "red",
    "kick": "red",
    "hats": "yellow",
    "bass": "bright_blue",
    "vocal": "bright_magenta",
    "chords": "green",
    "keys": "green",
    "pad": "magenta",
    "lead": "cyan",
    "fx": "yellow",
    "text": "default",
    "quiet": "default",
    "faint": "dim",
    "accent": "yellow",
    "good": "green",
    "warning": "yellow",
    "error": "red",
}


class Colours:
    """An ink is a colour's name, then any of: bold, reverse, soft (dimmer), and lit:COLOUR."""

    def __init__(self, theme: Theme, system: str | None) -> None:
        """`system` is Rich's name for the terminal's colours, or None for no colour."""
        self.plain = theme.ansi
        self._system = system
        self._styles: dict[str, Style] = {}
        self._colours = {} if self.plain else _theme_colours(theme)

    def style(self, ink: str) -> Style:
        if ink not in self._styles:
            name, *words = ink.split()
            colour = self._plain(name, words) if self.plain else self._blended(name, words)
            attributes = " ".join(word for word in words if word in ("bold", "reverse"))
            self._styles[ink] = colour + Style.parse(attributes)
        return self._styles[ink]

    def css_variables(self) -> dict[str, str]:
        """The inks that app.tcss uses."""
        if self.plain:
            plain = dict.fromkeys(("ground", "text", "quiet", "faint"), "ansi_default")
            return {f"ink-{name}": c for name, c in (plain | {"accent": "ansi_yellow"}).items()}
        return {f"ink-{name}": colour.hex for name, colour in self._colours.items()}

    def showable(self, style: Style) -> Style:
        """A style from one of Textual's widgets, in the colours that an ink would get."""
        if not self._system:
            return style.without_color + Style(meta=style.meta)
        if self._system != "256" or self.plain:
            return style
        colour, ground = (
            given and _nearest(Color.from_rich_color(given))
            for given in (style.color, style.bgcolor)
        )
        return style + Style(color=colour, bgcolor=ground)

    def _plain(self, name: str, words: list[str]) -> Style:
        colour = _PLAIN.get(name, "default") if self._system or name == "faint" else "default"
        return Style.parse(colour + " dim" * ("soft" in words))

    def _blended(self, name: str, words: list[str]) -> Style:
        colours = self._colours
        colour, ground = colours.get(name, colours["text"]), colours["ground"]
        for _ in range(words.count("soft")):
            colour = ground.blend(colour, 0.5)
        if self._system != "truecolor":
            # A palette of 256 has no colours as dark as the tints.
            return Style(color=_nearest(colour), bgcolor=_nearest(ground))
        for word in words:
            if word.startswith("lit:"):
                ground = ground.blend(colours.get(word[4:], colour), 0.13)
        return Style(color=colour.rich_color, bgcolor=ground.rich_color)


@lru_cache(1024)
def _nearest(colour: Color) -> str:
    """Of the 256. Rich's own choice turns every dim colour grey."""
    steps = (0, 95, 135, 175, 215, 255)
    palette = [*product(steps, repeat=3), *((grey,) * 3 for grey in range(8, 239, 10))]

    def distance(index: int) -> float:
        errors = [given - wanted for given, wanted in zip(palette[index], colour.rgb, strict=True)]
        # A wrong hue shows more than a wrong brightness.
        return sum(error**2 for error in errors) + 2 * (max(errors) - min(errors)) ** 2

    return f"color({16 + min(range(len(palette)), key=distance)})"


def _theme_colours(theme: Theme) -> dict[str, Color]:
    ground = Color.parse(theme.background or ("#121212" if theme.dark else "#efefef"))
    text = Color.parse(theme.foreground) if theme.foreground else ground.inverse
    named = {
        "accent": theme.accent,
        "good": theme.success,
        "warning": theme.warning,
        "error": theme.error,
    }
    kinds = {kind: Color.parse(colour) for kind, colour in KIND_COLOURS.items()}
    return {
        "ground": ground,
        "text": text,
        "quiet": ground.blend(text, 0.62),
        "faint": ground.blend(text, 0.28),
        **{name: Color.parse(colour or theme.primary) for name, colour in named.items()},
        **{kind: colour if theme.dark else colour.darken(0.3) for kind, colour in kinds.items()},
    }
