"""The library, over the jam. Typing narrows it, and the loop under the cursor is heard."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Label

from tuimix.library import correcting, marks
from tuimix.library.catalogue.query import Found
from tuimix.library.fit.heard import Heard
from tuimix.problems import Problem
from tuimix.tui.input.dropped import dropped_paths
from tuimix.tui.input.menus import in_menu
from tuimix.tui.jobs import library, songs
from tuimix.tui.screens.browser import Browser
from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.state.library_list import VIEWS, LibraryList
from tuimix.tui.state.messages import Changed
from tuimix.tui.widgets.canvas import Canvas, Pressed
from tuimix.tui.widgets.library_row import library_row
from tuimix.tui.widgets.lines import Line, Span, Target, width_of, window, wrapped
from tuimix.tui.widgets.text_field import TextField

_MOST_ROWS, _LOOK_SECONDS, _VIEWS_FROM = 16, 1.0, 56
_NOTHING = {
    "all": "The library is empty. Press ctrl+o to add a folder of music, or drop one here.",
    "starred": "Nothing has a star yet. * gives one to the loop under the cursor.",
}


class Library(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Loop",
            Binding("enter", "load", "bring it into the jam", priority=True),
            Binding("tab", "whole", "add its whole song, or list its pack", priority=True),
            Binding("*", "star", "give it a star, or take that away", priority=True),
            Binding("ctrl+e", "correct", "correct it, or tag it", priority=True),
        ),
        *in_menu(
            "Library",
            Binding("ctrl+o", "add", "add a folder of music", priority=True),
            Binding("left", "view(-1)", "the view before", priority=True),
            Binding("right", "view(1)", "the next view: all, starred or recent", priority=True),
        ),
        Binding("up,ctrl+p", "move(-1)", priority=True),
        Binding("down,ctrl+n", "move(1)", priority=True),
        Binding("pageup", "page(-1)", priority=True),
        Binding("pagedown", "page(1)", priority=True),
        Binding("home", "end(0)", priority=True),
        Binding("end", "end(1)", priority=True),
    ]
    passes_keys = False
    closed_by = ("load",)

    def __init__(self, stack: PanelStack, typed: str = "") -> None:
        super().__init__(stack)
        self.listed = LibraryList()
        self._field = TextField(typed, "a name, bass, 90-110, Am", self._narrow)
        self._views, self._rows = Canvas("count"), Canvas("rows")
        self._height, self._step, self._cued = 1, 1, ""
        # What is playing, once a worker has described it.
        self._described: list[Heard | None] = []
        self.listed.text = typed
        self._is_listening = not self.listed.hear(self.ui.jam)
        if self._is_listening:
            library.describe_playing(self.ui, self._described.append)

    def compose(self) -> ComposeResult:
        yield Horizontal(Label("› "), self._field, self._views, classes="typing")
        yield self._rows

    def on_mount(self) -> None:
        self.set_interval(_LOOK_SECONDS, self._follow_catalogue)

    def on_unmount(self) -> None:
        if self._cued:
            self.ui.send("end-audition")

    def focus_target(self) -> TextField:
        return self._field

    def title(self) -> str:
        listed, order = self.listed, "by name"
        if listed.view == "recent":
            order = "the newest first"
        elif self._is_listening:
            order = "listening to what is playing…"
        elif listed.heard:
            order = f"fits {'what is playing' if listed.heard.has_notes else 'the rhythm'}"
        count = f"{len(listed):,} of " * (len(listed) != listed.total) + f"{listed.total:,}"
        return f"Library · {order} · {count}"

    def hints(self) -> list[tuple[str, str]]:
        if not (found := self.listed.chosen):
            return [("ctrl+o", "add a folder"), ("←→", "view")]
        return [
            ("↑↓", "listen"),
            ("enter", "onto a pad" if found.is_one_shot else "play it"),
            ("*", "star"),
            ("tab", "its pack" if found.pack else "whole song"),
            ("ctrl+o", "add a folder"),
            ("ctrl+e", "correct or tag"),
            ("←→", "view"),
        ]

    def show(self, width: int, height: int) -> int:
        listed = self.listed
        if self._described:
            self._is_listening = False
            listed.rank_by(self._described.pop())
        views = self._view_names() if width >= _VIEWS_FROM else (Span(listed.view, "accent"),)
        self._views.styles.width = width_of(views)
        self._views.show([views])
        below = (
            [(Span(f"Filling the library. {listed.progress.words}", "quiet"),)]
            if listed.progress
            else []
        )
        # It doesn't shrink as the list narrows, so the line being typed holds still.
        self._height = max(min(height - 1 - len(below), _MOST_ROWS, max(listed.total, 2)), 1)
        lines = [*self._lines(width), *[()] * self._height][: self._height] + below
        self._rows.show(lines)
        self._cue()
        return len(lines) + 1

    def _view_names(self) -> Line:
        inks = {view: "accent reverse" if view == self.listed.view else "quiet" for view in VIEWS}
        return tuple(Span(f" {view} ", ink, ("view", view)) for view, ink in inks.items())

    def _lines(self, width: int) -> list[Line]:
        listed = self.listed
        if not len(listed):
            advice = _NOTHING.get(listed.view if listed.total else "all", "")
            is_narrowed = listed.text.strip() and listed.total
            return wrapped(
                "Nothing matches. Try fewer words." if is_narrowed else advice, width, "quiet"
            )
        places = window(len(listed), listed.index, self._height)
        draw = partial(library_row, ranked=listed.is_ranked, plain=self.ui.plain)
        return [
            draw(row, width, ("row", place), current=place == listed.index)
            for place, row in zip(places, listed.rows(places), strict=False)
        ]

    def _cue(self) -> None:
        """Has the loop under the cursor heard, and the one after it made ready."""
        at = self.listed.index
        loops = [row.found for row in self.listed.rows([at, at + self._step])]
        wanted = loops[0].id if loops and loops[0].kind and not self._is_listening else ""
        if wanted != self._cued and self.stack.top is self:
            self._cued = wanted
            self.ui.send(*(["cue", *(each.id for each in loops)] if wanted else ["end-audition"]))

    def _narrow(self) -> None:
        self.listed.narrow(self._field.value, self.listed.view)

    def _follow_catalogue(self) -> None:
        with suppress(Problem):
            if self.listed.follow_catalogue():
                self.ui.tell(Changed())

    async def press(self, key: str) -> bool:
        """The star is the one character that isn't typed."""
        return await (self.app.run_action("star", self) if key == "*" else super().press(key))

    def paste(self, text: str) -> bool:
        paths = dropped_paths(text)
        if not (paths and all(path.is_absolute() and path.exists() for path in paths)):
            return super().paste(text)
        library.add_to_library(self.ui, paths)
        return True

    def click(self, target: Target, share: float) -> None:
        if target[0] == "view":
            self.listed.narrow(self.listed.text, str(target[1]))
        elif target[1] == self.listed.index:
            self.post_message(Pressed(("key", "enter")))
        else:
            self.listed.move_to(int(target[1]))

    def scroll_by(self, step: int) -> None:
        self.action_move(step)

    def action_move(self, step: int) -> None:
        self._step = 1 if step > 0 else -1
        self.listed.move_to(self.listed.index + step)

    def action_page(self, step: int) -> None:
        self.action_move(step * self._height)

    def action_end(self, share: int) -> None:
        self.listed.move_to(share * len(self.listed))

    def action_view(self, step: int) -> None:
        view = VIEWS[(VIEWS.index(self.listed.view) + step) % len(VIEWS)]
        self.listed.narrow(self.listed.text, view)

    def action_star(self) -> None:
        if found := self._analysed():
            marks.write_marks(marks.LoopMark(found.id, starred=not found.starred))
            self.listed.renew(stay=True)

    def action_load(self) -> None:
        if found := self._analysed():
            self.perform("load", found.id)
            # Hits are picked several at a time. A loop takes over from its own audition.
            if not found.is_one_shot:
                self._cued = ""
                self.close()

    def action_whole(self) -> None:
        if not (found := self.listed.chosen):
            return
        if found.pack:
            self._field.clear()
            self._field.type_in(found.pack.name)
        elif not found.path.name or found.away:
            raise Problem(f"The file of {found.title} is not at hand. Press enter for the loop.")
        else:
            self.close()
            songs.add_songs(self.ui, [found.path])

    def action_correct(self) -> None:
        def correct(found: Found, line: str) -> None:
            self.ui.say(correcting.correct(found, line))
            self._cued = " "
            self.listed.renew(stay=True)

        if found := self._analysed():
            title = f"Kind, BPM, key, then any tags, for {found.name}"
            self.stack.push(
                Prompt(self.stack, title, partial(correct, found), correcting.line_of(found) + " ")
            )

    def action_add(self) -> None:
        self.stack.push(_FolderBrowser(self.stack))

    def _analysed(self) -> Found | None:
        if (found := self.listed.chosen) and not found.kind:
            raise Problem(f"{found.title} is waiting for its analysis. Press tab to have it now.")
        return found


class _FolderBrowser(Browser):
    def title(self) -> str:
        return super().title().replace("Add", "Add to the library", 1)

    def add(self, path: Path) -> None:
        library.add_to_library(self.ui, [path])
