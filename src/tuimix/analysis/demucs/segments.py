"""Where the network's segments lie in a song, so that as few as can be are separated."""


def lay_segments(start: int, end: int, known: list[int], length: int, fade: int) -> list[int]:
    """Where the segments for those frames start: known ones, and the fewest more that will do.

    Half a fade at each end of a segment is only its margin.
    """
    margin, reach = fade // 2, length - fade

    def spread(first: int, last: int) -> list[int]:
        count = -((first - last) // reach)
        spare = (count * reach - (last - first)) // (count + 1) if count > 0 else 0
        return [first - margin - spare + index * (reach - spare) for index in range(count)]

    starts: list[int] = []
    done = start
    for at in sorted(known):
        if at + margin < end and at + margin + reach > done and done < end:
            starts += [*spread(done, at + margin), at]
            done = at + margin + reach
    shared, fresh = starts + spread(done, end), spread(start, end)
    return min(shared, fresh, key=lambda layout: len({*layout} - {*known}))
