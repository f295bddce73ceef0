"""The names and the order of a song's tiles."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from string import ascii_uppercase

from tuimix.music import KINDS, Loop, Section


def labelled(
    loops: Sequence[Loop], taken: Sequence[Loop] = (), suffix: str = ""
) -> tuple[Loop, ...]:
    """The loops in the order of KINDS, as "drums", "drums 2", "bass", avoiding labels in use.

    A kind that is `taken` gets the `suffix`, as in "bass B".
    """
    used, named = {loop.label for loop in taken}, []
    for loop in sorted(loops, key=_place):
        is_taken = any(other.kind == loop.kind for other in taken)
        name = f"{loop.kind} {suffix}".strip() if is_taken else loop.kind
        labels = (name if number == 1 else f"{name} {number}" for number in count(1))
        used.add(label := next(label for label in labels if label not in used))
        versions = tuple(replace(version, label=label) for version in loop.runners_up)
        named.append(replace(loop, label=label, runners_up=versions))
    return tuple(named)


def labelled_by_section(
    loops: Sequence[Loop], sections: Sequence[Section]
) -> tuple[tuple[Loop, ...], tuple[Section, ...]]:
    """The loops in the order of the first section that has each, and then those in none."""
    order: list[int] = []
    named: tuple[Loop, ...] = ()
    groups = zip(ascii_uppercase, (section.loops for section in sections), strict=False)
    for suffix, members in (*groups, ("alone", range(len(loops)))):
        new = sorted((at for at in members if at not in order), key=lambda at: _place(loops[at]))
        named += labelled([loops[at] for at in new], named, suffix)
        order += new

    def renumbered(section: Section) -> Section:
        members = sorted(map(order.index, section.loops), key=lambda at: (_place(named[at]), at))
        return replace(section, loops=tuple(members))

    return named, tuple(map(renumbered, sections))


def _place(loop: Loop) -> int:
    return KINDS.index(loop.kind)
