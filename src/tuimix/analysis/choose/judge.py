import numpy as np


def cleanness(traits):
    return np.array(
        [
            -t["stem_mixture"] * 0.3
            - t["overlap"].__float__().__neg__().__neg__() * 0.1
            + 0.3 * t["share"]
            for t in traits
        ]
    )


def sameness(pairs):
    return pairs["colour"] ** 4 * pairs["stems"]
