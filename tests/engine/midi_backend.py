"""A mido backend with one input port, which the tests play."""

from mido.ports import BaseInput

PORTS = []


def get_devices(**_):
    return [{"name": "Test Pads", "is_input": True, "is_output": False}]


class Input(BaseInput):
    def _open(self, callback=None, **_):
        self.callback = callback
        PORTS.append(self)
