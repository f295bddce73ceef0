"""The MIDI ports, which come and go."""

import re
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from typing import Any

from tuimix.engine.devices.portaudio import quiet_stderr
from tuimix.library.extras import missing
from tuimix.problems import Problem

_RESCAN_SECONDS, _LAST_CALL_SECONDS = 2.0, 0.05


def put_off_scans() -> None:
    """Looking for ports holds up the interpreter, and JACK, for longer than a clock's tick."""
    _Ports.next_scan = time.monotonic() + _RESCAN_SECONDS


@cache
def _port_thread() -> ThreadPoolExecutor:
    """CoreMIDI tells of new ports only on the thread that first used it."""
    return ThreadPoolExecutor(1, "midi ports")


class _Ports:
    """Keeps ports open, with those that are plugged in later. Raises Problem."""

    next_scan = 0.0

    def __init__(self) -> None:
        self._ports: dict[str, Any] = {}
        self._closed = threading.Event()
        _port_thread().submit(self._scan).result()
        threading.Thread(target=self._keep_scanning, name="midi", daemon=True).start()

    @property
    def names(self) -> list[str]:
        return list(self._ports)

    def close(self) -> None:
        self._closed.set()

    def _wanted(self) -> list[str]:
        raise NotImplementedError

    def _open(self, name: str) -> Any:
        raise NotImplementedError

    def _scan(self) -> None:
        names, old = self._wanted(), self._ports
        ports = {name: port for name, port in old.items() if name in names}
        for name in set(names) - old.keys():
            with suppress(OSError):  # Another program has it, for now.
                ports[name] = self._open(name)
        self._ports = ports
        for name in old.keys() - names:
            _close(old[name])

    def _keep_scanning(self) -> None:
        while not self._closed.wait(_RESCAN_SECONDS):
            with suppress(Problem):
                if time.monotonic() > self.next_scan:
                    _port_thread().submit(self._scan).result()
        _port_thread().submit(self._close_ports)

    def _close_ports(self) -> None:
        for port in self._ports.values():
            _close(port)


class MidiInputs(_Ports):
    """Every input. `on_message` gets each message, its port's name and its time of arrival."""

    def __init__(self, on_message: Callable[[Any, str, float], None]) -> None:
        self._on_message = on_message
        super().__init__()

    def _wanted(self) -> list[str]:
        return input_names()

    def _open(self, name: str) -> Any:
        return _mido().open_input(name, callback=partial(self._hear, name))

    def _hear(self, name: str, message: Any) -> None:
        self._on_message(message, name, time.monotonic())


class MidiOutputs(_Ports):
    """The outputs whose names `wants` accepts."""

    def __init__(self, wants: Callable[[str], bool]) -> None:
        self._wants = wants
        super().__init__()

    @classmethod
    def matching(cls, part: str) -> "MidiOutputs":
        require_port("output", part, _port_thread().submit(_names, "output").result())
        return cls(lambda name: part.casefold() in name.casefold())

    def send(self, kind: str, to: Callable[[str], bool] = bool, **fields: int) -> None:
        message = _mido().Message(kind, **fields)
        for name, port in self._ports.items():
            if to(name):
                with suppress(Exception):  # It was unplugged, and each backend has its own error.
                    port.send(message)

    def _wanted(self) -> list[str]:
        return [name for name in _names("output") if self._wants(name)]

    def _open(self, name: str) -> Any:
        return _mido().open_output(name)


def _close(port: Any) -> None:
    """python-rtmidi holds the GIL while it waits for a thread whose callback may need it."""
    if cancel := getattr(getattr(port, "_rt", None), "cancel_callback", None):
        cancel()
        time.sleep(_LAST_CALL_SECONDS)
        # mido's own closing would set a callback again first.
        port._rt.close_port()
    port.close()


def require_port(way: str, part: str, names: Sequence[str]) -> None:
    if not names:
        raise Problem(f"There is no MIDI {way}. Plug the instrument in, and try again.")
    if not any(part.casefold() in name.casefold() for name in names):
        raise Problem(
            f"No MIDI {way} has {part[:40]!r} in its name. Choose from: {'; '.join(names)}."
        )


def input_names() -> list[str]:
    return _names("input")


def _names(way: str) -> list[str]:
    mido = _mido()
    try:
        with quiet_stderr():
            names = mido.get_input_names() if way == "input" else mido.get_output_names()
    except ImportError as error:
        raise Problem(missing("MIDI")) from error
    except Exception as error:  # Each of mido's backends has errors of its own.
        raise Problem(f"MIDI is not available ({error}). Check the MIDI driver.") from error
    # The ports that we open are listed too, and opening those would never end.
    return [name for name in names if not re.search(":RtMidi (in|out)put", name, re.I)]


def _mido() -> Any:
    try:
        import mido
    except ImportError as error:
        raise Problem(missing("MIDI")) from error
    return mido
