"""What every panel has."""

from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Target


class Panel:
    # Whether the keys that it has no use for go on playing the jam.
    passes_keys = True
    # Whether it may hide the tiles.
    tall = False

    def __init__(self, ui: UiState) -> None:
        self.ui = ui

    def title(self) -> str:
        raise NotImplementedError

    def lines(self, width: int, height: int) -> list[Line]:
        """At most `height` lines."""
        raise NotImplementedError

    def hints(self) -> list[tuple[str, str]]:
        """Keys for the footer, the most useful first."""
        return []

    def key(self, key: str) -> bool:
        """Whether the panel used the key. An unused escape closes it."""
        return False

    def paste(self, text: str) -> bool:
        return False

    def click(self, target: Target, share: float) -> None:
        """A press on one of its own spans."""

    def stale(self) -> bool:
        """Whether what it shows has left the jam."""
        return False


UP, DOWN, LEFT, RIGHT = ("up", "k"), ("down", "j"), ("left", "h"), ("right", "l")


def step_of(key: str, back: tuple[str, ...], forward: tuple[str, ...]) -> int:
    return (key in forward) - (key in back)
