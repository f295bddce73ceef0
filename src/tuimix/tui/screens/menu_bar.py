"""Moving through the menus, by key or by mouse. They are the top panel's, or else the board's."""

from tuimix.tui.input.menus import Item, Menu, board_menus, table_menus
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.state.applying import as_it_applies
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import Line, Target, width_of
from tuimix.tui.widgets.menu import dropped_menu, menu_bar

HINTS = [("←→", "other menus"), ("↑↓", "move"), ("enter", "choose")]
_MORE = Item("more…", (), "", run=-1)
_NOTHING = Item("Nothing here applies yet.", (), "")
_CLOSE = Item("close", ("escape",), "", run=-2)
_ACROSS = {"left": -1, "h": -1, "shift+tab": -1, "right": 1, "l": 1, "tab": 1}
_DOWN = {"up": -1, "k": -1, "down": 1, "j": 1}


class MenuBar:
    """What is chosen comes back as a click's target: a command to run, or a key for the panel."""

    def __init__(self, stack: PanelStack) -> None:
        self._stack, self._ui = stack, stack.ui
        self.canvas = Canvas("menu")
        # The open menu's, or empty.
        self.title = ""
        self._index, self._shows_more = 0, False

    def open(self, title: str = "") -> None:
        """Without a title, the first that has something to offer."""
        useful = (menu.title for menu in self._menus() if self._items(menu) != [_NOTHING])
        self.title, self._index, self._shows_more = title or next(useful), 0, False

    def close(self) -> None:
        self.title = ""

    def press(self, key: str) -> Target:
        """Any key that doesn't move in the menus closes them, and does what they say it does."""
        titles, command = [menu.title for menu in self._menus()], self._ui.keymap.command(key)
        if key in _ACROSS and self.title in titles:
            self.open(titles[(titles.index(self.title) + _ACROSS[key]) % len(titles)])
        elif key in _DOWN:
            self.scroll_by(_DOWN[key])
        elif key == "enter":
            return self._choose(self._index)
        else:
            self.close()
            if key != "escape" and command != "menu":
                return ("key", key) if self._own_menus() else ("run", command) if command else ()
        return ()

    def click(self, target: Target) -> Target:
        if target[:1] == ("item",):
            return self._choose(int(target[1]))
        if target[:1] == ("menu",) and target[1] != self.title:
            self.open(str(target[1]))
        else:
            self.close()
        return ()

    def scroll_by(self, step: int) -> None:
        self._index = (self._index + step) % len(self._open_items())

    def draw(self, width: int, top: int, height: int) -> Line:
        """Returns the bar. The open menu hangs from the line `top`, over whatever is there."""
        titles = [menu.title for menu in self._menus()]
        if self.title not in titles:
            self.close()
        bar, left = menu_bar(titles, self.title, width)
        self.canvas.display = bool(self.title)
        if self.title:
            items = self._open_items()
            self._index = min(self._index, len(items) - 1)
            lines = dropped_menu(items, self._index, width, height)
            self.canvas.styles.width = across = width_of(lines[0])
            self.canvas.styles.offset = max(0, min(left - 1, width - across)), top
            self.canvas.show(lines)
        return bar

    def _choose(self, index: int) -> Target:
        item = dict(enumerate(self._open_items())).get(index, _NOTHING)
        if item == _MORE:
            self._index, self._shows_more = index, True
        elif item != _NOTHING:
            self.close()
            return (
                ("key", item.keys[0]) if item.keys and self._own_menus() else ("run", item.command)
            )
        return ()

    def _own_menus(self) -> list[Menu]:
        return self._stack.top.menus() if self._stack.top else []

    def _menus(self) -> list[Menu]:
        if own := self._own_menus():
            return [own[0]._replace(items=(*own[0].items, _CLOSE)), *own[1:]]
        return board_menus(self._ui.keymap)

    def _items(self, menu: Menu) -> list[Item]:
        if menu in table_menus(self._ui.keymap).values():
            menu = as_it_applies(self._ui, menu)
        more = menu.more if self._shows_more or len(menu.more) < 2 else (_MORE,)
        return [*menu.items, *more] or [_NOTHING]

    def _open_items(self) -> list[Item]:
        return next((self._items(m) for m in self._menus() if m.title == self.title), [_NOTHING])
