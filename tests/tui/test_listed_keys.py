from pathlib import Path

import pytest

from scripts.screen.keys import PAGES, with_current_keys


@pytest.mark.parametrize("name", PAGES)
def test_the_manual_lists_the_keys_as_they_are(name):
    page = (Path(__file__).parents[2] / "docs" / name).read_text("utf-8")
    assert "| key | does |" in page
    assert page == with_current_keys(page), "run `python -m scripts.screen.keys docs`"
