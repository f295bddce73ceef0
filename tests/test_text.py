import pytest

from tuimix.text import counted, minutes


def test_only_one_of_a_thing_is_singular():
    assert [counted(n, "bar") for n in (0, 1.0, 1.5)] == ["0 bars", "1 bar", "1.5 bars"]


@pytest.mark.parametrize(
    ("seconds", "decimals", "text"),
    [(59.9, 0, "0:59"), (3600, 0, "60:00"), (-1, 0, "0:00"), (59.9996, 3, "1:00.000")],
)
def test_minutes(seconds, decimals, text):
    assert minutes(seconds, decimals) == text
