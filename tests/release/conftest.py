import shutil

import pytest

from tests.release.kit import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request, home):
    """A release's data. What a user of it has on disk is in TUIMIX_HOME."""
    shutil.copytree(request.param / "home", home, dirs_exist_ok=True)
    return request.param
