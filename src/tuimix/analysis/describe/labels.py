"""The names and the order of a song's tiles."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from tuimix.music import KINDS, Loop


def labelled(loops: Sequence[Loop], taken: Sequence[Loop] = ()) -> tuple[Loop, ...]:
    """The loops in the order of KINDS, as "drums", "drums 2", "bass", avoiding labels in use."""
    used, counts, named = {loop.label for loop in taken}, Counter[str](), []
    for loop in sorted(loops, key=lambda loop: KINDS.index(loop.kind)):
        label = loop.kind
        while label in used:
            counts[loop.kind] += 1
            label = f"{loop.kind} {counts[loop.kind] + 1}"
        used.add(label)
        versions = tuple(replace(version, label=label) for version in loop.runners_up)
        named.append(replace(loop, label=label, runners_up=versions))
    return tuple(named)
