"""Textual's driver, made fit for slow, plain and vanishing terminals.

This is the one module that reaches into Textual's internals.
"""

import codecs
import os
import re
import select
import signal
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, TextIO

from textual import _xterm_parser, constants, events
from textual.app import App
from textual.drivers import linux_driver

from tuimix.tui.terminal.plain import to_ascii
from tuimix.tui.terminal.shadow import Shadow, is_frame

_BEGIN_FRAME, _END_FRAME = "\x1b[?2026h", "\x1b[?2026l"
_ALTERNATE_SCREEN = "\x1b[?1049h"
_SETTLING_SECONDS = 0.25
# Textual never writes this alone. It tells the output that the terminal's cells are unknown.
_FORGET = "\x1b[0m"
# An escape that begins no sequence, and the spelling that Textual takes for that key at once.
_LONE_ESCAPE, _ESCAPE_KEY = re.compile(r"\x1b(?!\[.|O[\w ])"), "\x1b[27u"
# Alt keys that edit words, from terminals that send Alt as an escape before the key.
_WORD_KEYS = {
    "\x1b\x7f": "\x1b[127;3u",
    "\x1b\x08": "\x1b[127;3u",
    "\x1bd": "\x1b[100;3u",
    "\x1bb": "\x1b[1;3D",
    "\x1bf": "\x1b[1;3C",
    "\x1b\x1b[D": "\x1b[1;3D",
    "\x1b\x1b[C": "\x1b[1;3C",
}
_WORD_KEY = re.compile("|".join(map(re.escape, _WORD_KEYS)))
# How long the rest of a sequence may trail its escape.
_SEQUENCE_SECONDS = 0.03
_OPENINGS = (b"\x1b", b"\x1b[", b"\x1bO")


class _InputDecoder(codecs.getincrementaldecoder("utf-8")):  # type: ignore[misc]
    """Textual's own is strict: it ends the app on a Latin-1 key, or a name that isn't UTF-8."""

    def __init__(self) -> None:
        super().__init__("surrogateescape")

    def decode(self, input: bytes, final: bool = False) -> str:
        while input.endswith(_OPENINGS) and select.select([0], [], [], _SEQUENCE_SECONDS)[0]:
            input += os.read(0, 4096) or b" "
        text = _WORD_KEY.sub(lambda key: _WORD_KEYS[key[0]], super().decode(input, final))
        # Escape and any other key often come together, over SSH most of all. That is no alt key.
        return _LONE_ESCAPE.sub(_ESCAPE_KEY, text)


linux_driver.getincrementaldecoder = lambda _: _InputDecoder  # type: ignore[assignment]
# TEXTUAL_DISABLE_KITTY_KEY keeps the terminal from being asked for those spellings. Ours must
# still be read.
_xterm_parser.constants = SimpleNamespace(**vars(constants) | {"DISABLE_KITTY_KEY": False})  # type: ignore[assignment]


class _Output:
    """Takes the place of the terminal's file. Frames that queue up behind a slow link merge."""

    def __init__(self, file: TextIO, ascii_only: bool) -> None:
        self.fileno = file.fileno
        self._ascii_only = ascii_only
        self._shadow = Shadow()
        self._whole_frames = False

    def write(self, text: str) -> None:
        if is_frame(text):
            self._shadow.draw(to_ascii(text) if self._ascii_only else text)
        elif text in (_BEGIN_FRAME, _END_FRAME):
            self._whole_frames = True
        else:
            self.flush()
            self._send(text)
            if text in (_FORGET, _ALTERNATE_SCREEN):
                self._shadow = Shadow()

    def flush(self) -> None:
        if changes := self._shadow.changes():
            self._send(_BEGIN_FRAME + changes + _END_FRAME if self._whole_frames else changes)

    def _send(self, text: str) -> None:
        unsent = text.encode(errors="replace")
        # After a hang-up Textual's writer would die, and the app would wait on it for ever.
        with suppress(OSError):
            while unsent:
                unsent = unsent[os.write(self.fileno(), unsent) :]


class _Driver(linux_driver.LinuxDriver):
    def __init__(self, app: "TerminalApp", **options: Any) -> None:
        super().__init__(app, **options)
        self._file = _Output(self._file, app.ascii_only)  # type: ignore[assignment, arg-type]

    def run_input_thread(self) -> None:
        try:
            super().run_input_thread()
        except OSError:
            os.kill(os.getpid(), signal.SIGHUP)


class TerminalApp(App[None]):
    """An app on that driver. It keeps the error that ends it in `crash`, and prints nothing."""

    def __init__(self, ascii_only: bool) -> None:
        super().__init__(driver_class=_Driver)
        self.ascii_only = ascii_only

    @property
    def crash(self) -> Exception | None:
        return self._exception

    def on_resize(self, _: events.Resize) -> None:
        self.repaint_all()
        # Frames for the old size may still be on their way, and will land in the wrong cells.
        self.set_timer(_SETTLING_SECONDS, self.repaint_all)

    def repaint_all(self) -> None:
        """Terminals crop, wrap or clear their cells as they resize, and other programs write."""
        if isinstance(self._driver, _Driver):
            self._driver.write(_FORGET)
            for screen in self.screen_stack:
                screen.refresh()

    def _print_error_renderables(self) -> None:
        self._exit_renderables.clear()
