"""The best path through a table of scores."""

import numpy as np

from tuimix.audio.spectrum import Array


def best_path(scores: Array, costs: Array) -> Array:
    """The state at each step, from (steps, states) scores and the (to, from) costs of moving."""
    came_from = np.zeros(scores.shape, np.int16)
    total = scores[0]
    for step in range(1, len(scores)):
        options = total - costs
        came_from[step] = options.argmax(axis=1)
        total = options.max(axis=1) + scores[step]
    path = np.full(len(scores), total.argmax())
    for step in range(len(scores) - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    return path


def switching_costs(states: int, cost: float) -> Array:
    """Staying is free, and every other move costs the same."""
    return cost * (1 - np.eye(states))
