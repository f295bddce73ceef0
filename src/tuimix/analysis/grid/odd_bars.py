"""Each tick's place in its bar, through bars that are too short or too long.

Music that repeats does so at the same place in the bar. So each tick is linked to those that it
most resembles, and the places are chosen to agree along the links, at a cost for each odd bar.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tuimix.analysis.grid.cues import Cues, harmony_changes
from tuimix.analysis.grid.viterbi import best_path
from tuimix.audio.spectrum import TINY, Array

# Scores are in bars: the song's usual bar scores 1 if all its links agree.
# An odd bar costs this much, and more if it isn't whole beats.
_ODD_BAR_COST, _OFF_BEAT_COST = 1.5, 0.4
_REMNANT_COST = 0.25
# What a downbeat scores for each unit of log odds from the tracker, and from the harmony.
_TRACKER_WEIGHT, _HARMONY_WEIGHT = 0.07, 0.05
# Added to each cue, as a share of its mean, so that its absence is not held against a tick much.
_DOUBT = 0.5
# Each tick's links, how many ticks away they may reach, and how many are worked out at once.
_LINKS, _REACH, _BLOCK = 16, 1500, 512
# A link that is this much less alike than the tick's best one counts 1/e as much.
_SHARPNESS = 0.15
# A drum loop may fit half a bar on as well. A link counts for at most this many times its lead
# over the ticks within a bar of its far end.
_LEAD = 3.0
# The least that a song's usual bar is taken to score, so that noise is not scaled up.
_LOOSEST = 0.2
# To place an odd bar, each tick is compared with this many others at each place, for this much.
_NEAREST, _TICK_WEIGHT = 2, 3.0
# A stop is no downbeat: this weighs the log of how quiet a tick is.
_SILENCE_WEIGHT = 0.5
# What bounds the time that a long recording takes.
_MOST_CUTS, _MOST_MOVES = 256, 40
# Fewer bars than this repeat too little to show an odd one.
_LEAST_BARS = 6


def places_in_bar(
    cues: Cues, places: Array, per_bar: int, per_beat: int, turned: Callable[[Array], Array]
) -> Array:
    """From the places in even bars. `turned` turns all places so that 0 is the downbeat."""
    if len(places) < _LEAST_BARS * per_bar:
        return places
    skipped = np.arange(per_bar)
    costs = (_ODD_BAR_COST + _OFF_BEAT_COST * (skipped % per_beat > 0)) * (skipped > 0)
    search = _Search(*_links(cues.pattern, per_bar), _downbeat_scores(cues, per_bar), costs)
    for _ in range(_MOST_MOVES):
        moved = search.settled(search.with_a_passage_shifted(places))
        if search.score(moved) <= search.score(places) + 1e-6:
            break
        places = moved
    places = turned(places)
    for tick in np.flatnonzero((np.diff(places) - 1) % per_bar):
        _place_exactly(cues, places, int(tick), search)
    return _counted_from_the_start(cues, turned(places), per_bar, per_beat)


def _counted_from_the_start(cues: Cues, places: Array, per_bar: int, per_beat: int) -> Array:
    """An intro may play a later figure off the beat, while the bars count from its first sound."""
    odd, first = np.flatnonzero((np.diff(places) - 1) % per_bar), int(cues.opens.argmax())
    if not len(odd) or not cues.opens.any() or places[first] % per_beat == 0:
        return places
    after = odd[0] + 1
    counted_back = (places[after] + np.arange(-after, 0)) % per_bar
    is_even = first < after and counted_back[first] == 0
    return np.r_[counted_back, places[after:]] if is_even else places


def _place_exactly(cues: Cues, places: Array, tick: int, search: "_Search") -> None:
    """Move the odd bar near `tick` to where single ticks say. Links blur it over two bars."""
    per_bar, pattern = search.per_bar, cues.pattern
    near = np.arange(max(0, tick - 2 * per_bar), min(len(places), tick + 2 * per_bar + 1))
    far = np.setdiff1d(np.arange(max(0, tick - _REACH), min(len(places), tick + _REACH)), near)
    loudness = cues.timbre.sum(axis=1) / (cues.timbre[near].sum(axis=1).mean() + TINY)
    here, there = pattern[near], pattern[far]
    squares = (here**2).sum(axis=1)[:, None] + (there**2).sum(axis=1) - 2 * here @ there.T
    distances = np.sqrt(squares.clip(0))
    scores = search.scores_by_place(places)[near]
    for place in np.unique(places[far]):
        nearest = np.sort(distances[:, places[far] == place], axis=1)[:, :_NEAREST]
        scores[:, place] -= _TICK_WEIGHT / per_bar * nearest.mean(axis=1)
    scores[:, 0] += _SILENCE_WEIGHT * np.log(loudness[near].clip(_DOUBT / 5, 1))
    for end in (0, -1):
        scores[end, np.arange(per_bar) != places[near[end]]] = -np.inf
    places[near] = best_path(scores, search.step_costs())


def _downbeat_scores(cues: Cues, per_bar: int) -> Array:
    harmony = harmony_changes(cues.chroma, max(1, per_bar // 2))
    heard, changed = (
        np.log(cue / (cue.mean() + TINY) + _DOUBT) for cue in (cues.downbeat, harmony)
    )
    return _TRACKER_WEIGHT * heard + _HARMONY_WEIGHT * changed


def _links(pattern: Array, per_bar: int) -> tuple[Array, Array, Array]:
    """Pairs of ticks with a like bar on either side, and each pair's weight."""
    count, span = len(pattern), 2 * per_bar
    padded = np.pad(pattern, ((per_bar, per_bar), (0, 0)))
    sizes = np.sqrt(np.convolve((padded**2).sum(axis=1), np.ones(span), "valid"))[:count]
    sizes = np.maximum(sizes, np.median(sizes) / 2 + TINY).astype(np.float32)
    offsets = np.setdiff1d(np.arange(1 - per_bar, per_bar), 0)
    others, weights = [], []
    for start in range(0, count, _BLOCK):
        rows = np.arange(start, min(count, start + _BLOCK))
        columns = np.arange(max(0, start - _REACH), min(count, start + _BLOCK + _REACH))
        products = padded[start : rows[-1] + span] @ padded[columns[0] : columns[-1] + span].T
        likeness = sum(products[n : n + len(rows), n : n + len(columns)] for n in range(span))
        likeness /= sizes[rows, None] * sizes[columns]
        # Nearer than this, the two stretches are mostly the same ticks.
        likeness[np.abs(rows[:, None] - columns) < 1.5 * per_bar] = 0
        best = np.argpartition(likeness, -_LINKS, axis=1)[:, -_LINKS:]
        alike = np.take_along_axis(likeness, best, axis=1).clip(0)
        shares = np.exp(alike / _SHARPNESS)
        beside = (best[..., None] + offsets).clip(0, len(columns) - 1)
        lead = alike - likeness[np.arange(len(rows))[:, None, None], beside].max(axis=2)
        alike = np.clip(_LEAD * lead, 0, alike)
        others.append(columns[best])
        weights.append(alike * shares / shares.sum(axis=1, keepdims=True) / per_bar)
    # People repeat themselves loosely, so their links are weighed against each other.
    usual = max(np.vstack(weights).sum() * per_bar / count, _LOOSEST)
    return (
        np.repeat(np.arange(count), _LINKS),
        np.vstack(others).ravel(),
        np.vstack(weights).ravel() / usual,
    )


@dataclass(frozen=True, eq=False)
class _Search:
    # The links.
    ticks: Array
    others: Array
    weights: Array
    # By tick, the score for being a downbeat. By the number of places skipped, the cost.
    downbeats: Array
    costs: Array

    @property
    def per_bar(self) -> int:
        return len(self.costs)

    def score(self, places: Array) -> float:
        agreed = self.weights @ (places[self.ticks] == places[self.others])
        odd = self.costs[(np.diff(places) - 1) % self.per_bar].sum()
        return float(agreed + self.downbeats[places == 0].sum() - odd)

    def with_a_passage_shifted(self, places: Array) -> Array:
        """The best shift of any one passage. Its ticks bear each other out, so they move as one."""
        count, per_bar = len(places), self.per_bar
        skips = np.pad((np.diff(places) - 1) % per_bar, 1)
        regular = np.arange(0, count, max(per_bar, count // _MOST_CUTS))
        cuts = np.unique([*regular, *np.flatnonzero(skips), count])
        piece = np.searchsorted(cuts, np.arange(count), side="right")
        size, is_inner = len(cuts), (cuts > 0) & (cuts < count)

        # By how far the second end of a link is ahead of its first, and the pieces of the two.
        ahead = (places[self.others] - places[self.ticks]) % per_bar
        index = (ahead * size + piece[self.ticks]) * size + piece[self.others]
        linked = np.bincount(index, self.weights, per_bar * size * size).reshape(-1, size, size)
        linked += linked[-np.arange(per_bar)].swapaxes(1, 2)
        best, moved = -np.inf, places
        for shift in range(1, per_bar):
            totals = (linked[shift] - linked[0]).cumsum(axis=0).cumsum(axis=1)
            within = totals.diagonal() + totals.diagonal()[:, None] - totals - totals.T
            newly = ((places + shift) % per_bar == 0) * 1.0 - (places == 0)
            upto = totals[:, -1] + np.bincount(piece, self.downbeats * newly, size).cumsum()
            entering, leaving = (
                is_inner * (self.costs[(skips[cuts] + step) % per_bar] - self.costs[skips[cuts]])
                for step in (shift, -shift)
            )
            gains = upto - leaving - (upto + entering)[:, None] - within
            gains[np.tril_indices(size)] = -np.inf
            if gains.max() > best:
                start, end = cuts[list(divmod(int(gains.argmax()), size))]
                best, moved = gains.max(), places.copy()
                moved[start:end] = (places[start:end] + shift) % per_bar
        return moved

    def settled(self, places: Array) -> Array:
        """Each odd bar put where it fits best, given the places at the far ends of the links."""
        return best_path(self.scores_by_place(places), self.step_costs())

    def scores_by_place(self, places: Array) -> Array:
        scores = np.zeros((len(places), self.per_bar))
        np.add.at(scores, (self.ticks, places[self.others]), self.weights)
        np.add.at(scores, (self.others, places[self.ticks]), self.weights)
        scores[:, 0] += self.downbeats
        return scores

    def step_costs(self) -> Array:
        per_bar = self.per_bar
        to, before = np.indices((per_bar, per_bar))
        # A bar is cut short, or runs on with an ending of some length.
        is_possible = (to == before + 1) | (to == 0) | (before == per_bar - 1)
        costs = np.where(is_possible, self.costs[(to - before - 1) % per_bar], np.inf)
        # A short remnant is heard as the end of the bar before, and not as a bar.
        return costs + _REMNANT_COST * ((to == 0) & (before < per_bar / 2))
