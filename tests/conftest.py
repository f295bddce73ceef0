import shutil
import tempfile
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def home(monkeypatch):
    """A TUIMIX_HOME of the test's own, short enough to hold a Unix socket."""
    folder = Path(tempfile.mkdtemp(prefix="tuimix-"))
    monkeypatch.setenv("TUIMIX_HOME", str(folder))
    yield folder
    shutil.rmtree(folder, ignore_errors=True)
