import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_SLOWEST = ("tui", "analysis", "jobs", "cli", "release", "remote", "library", "engine")

# The same examples every time, however long each takes.
settings.register_profile(
    "steady",
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("steady")

# A shell's background job ignores ctrl+c, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# Tests already fill every core, and idle threads of the numeric libraries would spin.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
# NumPy's warnings are errors in the workers and engines that the tests start, too.
os.environ["PYTHONWARNINGS"] = "error::RuntimeWarning"


def pytest_configure(config):
    """Linux weighs niceness within a session, where one test would starve another's workers."""
    if hasattr(config, "workerinput"):
        os.setsid()


def pytest_collection_modifyitems(items):
    """The folders with long tests go first, so that no core is left waiting at the end."""

    def turn(item):
        folder = item.path.relative_to(Path(__file__).parent).parts[0]
        return [*_SLOWEST, folder].index(folder)

    items.sort(key=turn)


@pytest.fixture(autouse=True)
def no_link(monkeypatch):
    """Whatever keys a test presses, neither it nor its engines can reach the network by Link."""
    folder = str(Path(__file__).with_name("no_link"))
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", folder, prepend=":" if os.environ.get("PYTHONPATH") else None)


@pytest.fixture(autouse=True)
def no_midi(no_link, monkeypatch):
    """Pads listen to MIDI by themselves, and must not hear the instruments on this machine."""
    monkeypatch.setenv("MIDO_BACKEND", "no_midi")


@pytest.fixture(autouse=True)
def home(monkeypatch):
    """A TUIMIX_HOME of the test's own, short enough to hold a Unix socket."""
    folder = Path(tempfile.mkdtemp(prefix="tuimix-"))
    monkeypatch.setenv("TUIMIX_HOME", str(folder))
    yield folder
    shutil.rmtree(folder, ignore_errors=True)
