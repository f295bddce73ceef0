"""Someone at the interface, under Textual's pilot, with a real engine behind it."""

import asyncio
import re
import time
from contextlib import asynccontextmanager

import pytest
from textual import events

from tests.engine.kit import hits, make_song, tone
from tuimix.library.settings import load_settings, settings_path
from tuimix.music import Key, Section
from tuimix.tui.app import Tuimix

SOUNDS = (hits(200), tone(110), tone(440))
KINDS = ("drums", "bass", "keys")


@pytest.fixture
def two_songs(engine, monkeypatch):
    """The engine, with a song in A minor and one that clashes with it."""
    monkeypatch.delenv("SSH_CONNECTION", raising=False)
    for name, key, bpm in (("alpha", Key(9, True), 120.0), ("beta", Key(4, False), 100.0)):
        engine.add_song(make_song(name, *SOUNDS, kinds=KINDS, key=key, bpm=bpm).id)
    return engine


def sectioned(name, **fields):
    """Ten tiles: three sections that share their drums, and a riff in none."""
    kinds = ("drums", "bass", "chords", "vocal", "vocal", "bass", "chords", "bass", "pad", "lead")
    sections = (
        Section("chorus", 8.0, 4, (0, 1, 2, 3)),
        Section("B", 0.0, 4, (0, 2, 4, 5)),
        Section("intro", 16.0, 4, (6, 7, 8)),
    )
    sounds = [tone(110 * (index + 1)) for index in range(len(kinds))]
    return make_song(name, *sounds, kinds=kinds, sections=sections, rate=8000, **fields)


def write_settings(text):
    settings_path().parent.mkdir(exist_ok=True)
    settings_path().write_text(text)


class Player:
    def __init__(self, app, pilot):
        self.app, self.pilot, self.ui = app, pilot, app.ui

    def rows(self):
        screen = self.app.screen
        screen._refresh_layout()
        return [strip.text for strip in screen._compositor.render_strips()]

    def screen(self):
        return "\n".join(self.rows())

    def tile(self, song, loop):
        return self.ui.jam.songs[song - 1].tiles[loop - 1]

    def on(self, song=1):
        return [n for n, tile in enumerate(self.ui.jam.songs[song - 1].tiles, 1) if tile.on]

    def tiles_shown(self):
        """Each tile's key and the number in its name, such as "2:6" for "2 loop 6"."""
        return " ".join(map(":".join, re.findall(r"[╭┏] ?(\d+) loop (\d+)", self.screen())))

    async def press(self, *keys):
        """All at once, as from a fast typist. The pilot's own press waits for an idle CPU."""
        for key in keys:
            self.app.post_message(events.Key(key, key if len(key) == 1 else None))
        await self._after(self.app.call_later)

    async def _after(self, schedule):
        """Until the app has made that call, or has ended."""
        called = asyncio.Event()
        if schedule(called.set):
            await self.until(lambda: called.is_set() or self.app._exit, every=0.001)

    async def command(self, text):
        await self.press(":", *text, "enter")

    async def click(self, text, along=0, button=1):
        await self._after(self.app.call_after_refresh)
        y, row = next((y, row) for y, row in enumerate(self.rows()) if text in row)
        await self.pilot.click(offset=(row.index(text) + along, y), button=button)

    async def sees(self, text):
        await self.until(lambda: text in self.screen())

    async def told(self, text):
        """A message may leave the screen before a loaded machine gets to look."""
        await self.until(lambda: any(text in notice.text for notice in self.ui.notices))

    async def until(self, condition, every=0.02):
        deadline = time.monotonic() + 120
        while not condition():
            assert self.app.crash is None, repr(self.app.crash)
            assert time.monotonic() < deadline, self.screen()
            await asyncio.sleep(every)


@asynccontextmanager
async def playing(*paths, size=(80, 24), jam=None):
    app = Tuimix(load_settings(), paths, jam, "none")
    try:
        async with app.run_test(size=size) as pilot:
            player = Player(app, pilot)
            await player.until(lambda: app.ui.engine.client and app._jam_name)
            yield player
    finally:
        app.release()
