import shutil

import pytest

from tests.release.kit import DATA


@pytest.fixture
def old_home(home):
    """What a user of the release has on disk."""
    shutil.copytree(DATA / "home", home, dirs_exist_ok=True)
    return home
