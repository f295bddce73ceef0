"""A mido backend with one input port, which the tests play."""

import threading

from mido.ports import BaseInput

PORTS = []
# The thread of each look for ports.
SCANS = []


def get_devices(**_):
    SCANS.append(threading.current_thread())
    return [{"name": "Test Pads", "is_input": True, "is_output": False}]


class Input(BaseInput):
    def _open(self, callback=None, **_):
        self.callback = callback
        PORTS.append(self)
