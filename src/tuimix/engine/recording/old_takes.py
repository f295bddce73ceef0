"""Takes of version 1 hold a loop's EQ as three gains, and its filter as a sweep."""

import math

import msgspec

from tuimix.jam import KILL_DB


def with_knobs(line: bytes) -> bytes:
    """A line of a take, with those as the knobs that they are now. A damaged one stays as it is."""
    if b'"bands"' not in line and b'"sweep"' not in line:
        return line
    change = msgspec.json.decode(line)
    try:
        for voice in change["mix"]["voices"]:
            bands = zip(("low", "mid", "high"), voice.pop("bands", (1, 1, 1)), strict=True)
            knobs = [(name, 20 * math.log10(gain) if gain else KILL_DB) for name, gain in bands]
            knobs.append(("filter", voice.pop("sweep", 0)))
            voice.setdefault("knobs", [knob for knob in knobs if knob[1]])
    except (AttributeError, LookupError, TypeError, ValueError):
        return line
    return msgspec.json.encode(change)
