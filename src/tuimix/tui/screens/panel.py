"""What every panel has, and the stack of those that are open.

Textual passes a key from queue to queue and moves the focus later, so keys that are typed fast
overtake each other. Here each key's binding runs to its end before the next key is looked at.
"""

from collections.abc import Callable
from functools import cache
from typing import ClassVar

from textual.binding import Binding
from textual.containers import Vertical
from textual.content import Content
from textual.widget import Widget

from tuimix.tui.input.keymap import spelled
from tuimix.tui.input.menus import Menu, binding_menus
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Target, shorten
from tuimix.tui.widgets.text_field import TextField

_WIDEST = 120
# The columns and lines that the margin, border and padding take, and the least room for them.
_FRAME, _FRAMED_FROM = (6, 2), (24, 4)


@cache
def bindings_of(*classes: type) -> list[Binding]:
    """Each class's own after those that it inherits."""
    ancestors = dict.fromkeys(each for given in classes for each in reversed(given.__mro__))
    listed = (binding for each in ancestors for binding in vars(each).get("BINDINGS", ()))
    return [binding for binding in listed if isinstance(binding, Binding)]


class Panel(Vertical):
    # Whether the keys that it has no use for go on playing the jam.
    passes_keys: ClassVar[bool] = True
    # Whether it may hide the tiles.
    tall: ClassVar[bool] = False
    # The commands whose keys close it.
    closed_by: ClassVar[tuple[str, ...]] = ()

    def __init__(self, stack: "PanelStack") -> None:
        super().__init__()
        self.stack, self.ui, self.perform = stack, stack.ui, stack.perform
        self._heading = ""

    def title(self) -> str:
        raise NotImplementedError

    def show(self, width: int, height: int) -> int:
        """Bring its widgets up to date, for this much room. Returns the lines that it wants."""
        raise NotImplementedError

    def focus_target(self) -> Widget:
        """The widget whose bindings come before the panel's own."""
        raise NotImplementedError

    def hints(self) -> list[tuple[str, str]]:
        """Keys for the footer, the most useful first."""
        return []

    def menus(self) -> list[Menu]:
        """Of its bindings, and of those of its widget. With none, the board's menus stay."""
        return binding_menus(bindings_of(type(self), type(self.focus_target())))

    def click(self, target: Target, share: float) -> None:
        """A press on one of its own spans."""

    def scroll_by(self, step: int) -> None:
        """The wheel, over one of its canvases."""

    def stale(self) -> bool:
        """Whether what it shows has left the jam."""
        return False

    def close(self) -> None:
        self.stack.close(self)

    @property
    def text_field(self) -> TextField | None:
        target = self.focus_target()
        return target if isinstance(target, TextField) else None

    def lets_through(self, command: str, key: str) -> bool:
        """Whether that key opens the help or the menus over it, and is not a character typed."""
        field = self.text_field if len(key) == 1 else None
        if command == "help" and command not in self.closed_by:
            return field is None or field.value in ("", field.first_text)
        return command == "menu" and field is None

    def paste(self, text: str) -> bool:
        """Whether the panel used the text."""
        if field := self.text_field:
            field.type_in(text.strip())
        return field is not None

    def strike(self, key: str) -> bool:
        """Whether the key played a sound. It is asked first, and nothing is redrawn for it."""
        return False

    async def press(self, key: str) -> bool:
        """Whether the panel used the key, which is spelled as in the action table."""
        if (field := self.text_field) and (key == "space" or len(key) == 1):
            field.type_in(" " if key == "space" else key)
            return True
        self._keep_focus()
        for name, (node, binding, *_) in self.screen.active_bindings.items():
            if spelled(name) == key and self in node.ancestors_with_self:
                return await self.app.run_action(binding.action, node)
        return False

    def draw(self, width: int, height: int) -> int:
        """Returns the lines that it takes, of those given."""
        framed = width >= _FRAMED_FROM[0] and height >= _FRAMED_FROM[1]
        across, down = _FRAME if framed else (0, 0)
        inner = max(1, (width if self.tall else min(width, _WIDEST)) - across)
        taken = min(height, self.show(inner, max(1, height - down)) + down)
        if (heading := shorten(self.title(), inner - 2)) != self._heading:
            self._heading, self.border_title = heading, Content(heading)
        self.set_class(framed, "-framed")
        self.styles.width, self.styles.height = inner + (across - 2) * framed, taken
        if self.is_attached:  # News from the engine can arrive as the app closes.
            self._keep_focus()
        return taken

    def _keep_focus(self) -> None:
        if not self.has_focus_within:
            self.screen.set_focus(self.focus_target())


class PanelStack:
    """Only the top panel shows. Those under it come back as it closes."""

    def __init__(
        self, ui: UiState, run: Callable[[str], None], perform: Callable[..., None]
    ) -> None:
        """`run` takes a command for the tile under the cursor, and `perform` a whole one."""
        self.ui, self.run, self.perform = ui, run, perform
        self._open: list[Panel] = []
        self._mounted: list[Panel] = []

    @property
    def top(self) -> Panel | None:
        return self._open[-1] if self._open else None

    def open(self, panel: Panel | None) -> None:
        """Show a panel in place of any others, or with None close them all."""
        self._open = [panel] if panel else []

    def push(self, panel: Panel) -> None:
        self._open.append(panel)

    def close(self, panel: Panel) -> None:
        self._open = [other for other in self._open if other is not panel]

    def close_stale(self) -> None:
        self._open = [panel for panel in self._open if not panel.stale()]

    async def mount_after(self, sibling: Widget) -> None:
        """Make the screen agree with the stack. The top panel is then ready for keys."""
        # News from the engine may still arrive while the app takes its widgets down.
        if self._mounted == self._open or not sibling.is_attached:
            return
        top, screen = self.top, sibling.screen
        with sibling.app.batch_update():
            screen.set_focus(None)
            for panel in self._mounted:
                panel.display = panel is top
                if panel not in self._open:
                    panel.remove()
            for panel in self._open:
                if panel not in self._mounted:
                    await screen.mount(panel, after=sibling)
            self._mounted = list(self._open)
