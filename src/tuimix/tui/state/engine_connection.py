"""The connection to the engine. It starts a new one when the old one dies."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

from textual.message import Message

from tuimix.engine.ipc.address import log_path, running_pid
from tuimix.engine.ipc.client import Client, EngineGone
from tuimix.problems import Problem
from tuimix.tui.state.messages import Changed, Ended, Said

# An engine that dies this often within a minute will only die again.
_MOST_RESTARTS = 4
_PATIENCE_SECONDS = 60
_QUIT_SECONDS = 5
T = TypeVar("T")


class EngineConnection:
    def __init__(self, post: Callable[[Message], object]) -> None:
        self._post = post
        # The last client, kept while the next engine starts so that the tiles stay on screen.
        self.client: Client | None = None
        self._ready = threading.Event()
        self._connecting: threading.Thread | None = None
        self._deaths: list[float] = []

    def open(self, jam: str | None, output: str | None) -> None:
        connecting = threading.Thread(target=self._connect, args=(jam, output), daemon=True)
        connecting.start()
        self._connecting = connecting

    def ask(self, request: Callable[[Client], T]) -> T:
        """For workers: waits for an engine, and asks the next if this one dies."""
        try:
            return request(self._attached())
        except EngineGone:
            time.sleep(0.2)  # Until the client's own thread has noticed.
            return request(self._attached())

    def close(self, *, stop: bool) -> bool:
        """Detach, and with `stop` end the engine unless others play. True if it runs on.

        Raises Problem if it should have ended and has not, as when the jam can't be saved.
        """
        if stop and self._connecting:
            self._connecting.join(_QUIT_SECONDS)
        if not (client := self.client):
            return False
        if stop:
            try:
                client.stop(if_last=True)
            except EngineGone:
                if running_pid():
                    raise
        client.close()
        return not stop or client.state.players > 1

    def _attached(self) -> Client:
        if not self._ready.wait(_PATIENCE_SECONDS) or self.client is None:
            raise EngineGone
        return self.client

    def _connect(self, jam: str | None, output: str | None) -> None:
        try:
            self.client = Client.connect(
                "player",
                jam=jam,
                output=output,
                on_state=lambda _: self._post(Changed()),
                on_notice=lambda text: self._post(Said(text)),
                on_lost=self._lost,
            )
        except EngineGone:
            return self._restart(jam, output)
        except Problem as problem:
            self._post(Ended(problem))
            return None
        self._ready.set()
        for notice in self.client.notices:
            self._post(Said(notice, problem=True))
        self._post(Changed())
        return None

    def _lost(self, on_purpose: bool) -> None:
        self._ready.clear()
        if on_purpose:
            self._post(Ended())
        elif self.client:
            state = self.client.state
            self._post(Said("The engine ended, and was restarted from the saved jam.", True))
            self._restart(state.name, state.output.wanted)

    def _restart(self, jam: str | None, output: str | None) -> None:
        now = time.monotonic()
        self._deaths = [death for death in self._deaths if death > now - 60] + [now]
        if len(self._deaths) > _MOST_RESTARTS:
            cause = f"The engine keeps ending. The jam is saved. The details are in {log_path()}."
            self._post(Ended(Problem(cause)))
        else:
            self.open(jam, output)
