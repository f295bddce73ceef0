"""A mido backend with pads, which the tests play, and a synthesiser."""

import threading

from mido.ports import BaseInput, BaseOutput

PORTS = []
SENT = []
# The thread of each look for ports.
SCANS = []


def get_devices(**_):
    SCANS.append(threading.current_thread())
    return [
        {"name": "Test Pads", "is_input": True, "is_output": True},
        {"name": "Synth", "is_input": False, "is_output": True},
    ]


class Output(BaseOutput):
    def _send(self, message):
        SENT.append((self.name, message))


class Input(BaseInput):
    def _open(self, callback=None, **_):
        self.callback = callback
        PORTS.append(self)
