import json
from pathlib import Path

FIRST, SECOND = RELEASES = tuple(Path(__file__).parent / name for name in ("d04ba38", "cebfbbe"))


def released(release, name):
    return json.loads((release / name).read_bytes())


def assert_holds(now, then, where=""):
    """All that was there then is there now. Objects may have gained fields."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert name in now, f"{where}/{name} has gone"
            assert_holds(now[name], value, f"{where}/{name}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}/{index}")
    else:
        assert now == then, where
