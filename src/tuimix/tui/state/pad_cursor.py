"""Where a player is among the pads and steps, and how hard their keys hit."""

from dataclasses import dataclass

from tuimix.jam import MAX_VELOCITY

_VELOCITIES = (*range(16, MAX_VELOCITY, 16), MAX_VELOCITY)


@dataclass
class PadCursor:
    pad: int = 1
    # From 0.
    step: int = 0
    velocity: int = MAX_VELOCITY


def next_velocity(velocity: int, way: int) -> int:
    """The next of eight levels, up or down."""
    beyond = (level for level in _VELOCITIES[::way] if (level - velocity) * way > 0)
    return next(beyond, velocity)
