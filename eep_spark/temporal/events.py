"""The steps at which the network as a whole broke with its other steps.

The arrays have an element for each step, beginning with the `past` steps of any earlier run. Those
serve for comparison, and get no events.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eep_spark.temporal.population import Snapshot

# A step is unusual only past all three of: a least difference from the median of the other steps,
# so many times what chance alone would give, and so many times the spread of the other steps.
# Few steps say little of their spread, so the last factor is larger for them.
MIN_CHANGED, _MIN_REPLACED, _MIN_RATIO = 0.05, 0.3, 1.5
_CHANCE_FACTOR, _SPREAD_FACTOR, _FEW_STEPS_FACTOR = 5, 4, 20
# This share of the other steps, the most extreme, may be events too and is left out of the spread.
# What is more common than that, such as a weekend among days, is the network's habit.
_TRIMMED = 0.15
# A change that is undone within so many steps is an episode.
EPISODE = 3


class Event(NamedTuple):
    """By its cause, the size of an event is:

    - roles: the share of the shared vertices that changed role;
    - replaced: the share of the smaller snapshot's vertices that the other one lacks;
    - fell, jumped: the ratio of later edges to earlier; if cumulative, of new edges for the time;
    - paused: the number of periods without an edge.
    """

    step: int  # from the snapshot of this index to the next
    cause: str
    size: float
    usual: float  # the same at the median of the other steps
    until: int | None = None  # the step that undid it
    lasting: bool | None = None  # None: the series ends too soon to tell

    @property
    def is_of_vertices(self) -> bool:
        """The other events are of edges."""
        return self.cause in ("roles", "replaced")

    def followed_by(self, undone: np.ndarray) -> "Event":
        """`undone` says for each of the next few steps whether the event is over by then."""
        if undone.any():
            return self._replace(until=self.step + 1 + int(undone.argmax()), lasting=False)
        return self._replace(lasting=True if len(undone) > 1 else None)


def many_of(
    cause: str, counts: np.ndarray, totals: np.ndarray, gaps: np.ndarray, least: float, past: int
) -> Iterator[Event]:
    """Steps at which the counts are an unusual share. A gap of empty periods allows for more."""
    shares = counts / np.where(totals, totals, np.nan)
    # Chance is reckoned at a share half-way between the step's own and none.
    noise = np.sqrt(shares / 2 * (1 - shares / 2) / np.maximum(totals, 1))
    for step, usual in _outliers(shares, noise, least, past):
        if shares[step] >= _MIN_RATIO * usual * (1 + gaps[step]) + least:
            yield Event(step - past, cause, float(shares[step]), usual)


def many_replaced(snapshots: Sequence[Snapshot], shared: np.ndarray, past: int) -> Iterator[Event]:
    """This is also what a change in the form of the ids looks like."""
    sizes = np.array([snapshot.vertices for snapshot in snapshots])
    smaller = np.minimum(sizes[1:], sizes[:-1])
    return many_of("replaced", smaller - shared, smaller, gaps_in(snapshots), _MIN_REPLACED, past)


def gaps_in(snapshots: Sequence[Snapshot]) -> np.ndarray:
    return np.array([snapshot.skipped for snapshot in snapshots[1:]], int)


def pauses(snapshots: Sequence[Snapshot], past: int) -> Iterator[Event]:
    """Gaps of empty periods, unless gaps as long are a habit."""
    gaps = gaps_in(snapshots)
    for step in (past + np.flatnonzero(gaps[past:])).tolist() if len(gaps) > 2 else ():
        if np.count_nonzero(gaps >= gaps[step]) <= max(_TRIMMED * len(gaps), 1):
            usual = float(np.median(np.delete(gaps, step)))
            yield Event(step - past, "paused", float(gaps[step]), usual, lasting=False)


def swings(snapshots: Sequence[Snapshot], past: int) -> Iterator[tuple[Event, bool]]:
    """Falls and jumps in activity, and whether each merely returns to the level before another."""
    (growth, noise), least, returns = _growth(snapshots), math.log(_MIN_RATIO), set()
    for step, centre in _outliers(growth, noise, least, past):
        if growth[step] * np.sign(growth[step] - centre) < least:  # a pause in growth is no fall
            continue
        cause = "jumped" if growth[step] > 0 else "fell"
        event = Event(step - past, cause, math.exp(growth[step]), math.exp(centre))
        # The share of the swing that is left after each of the next steps.
        left = np.cumsum(growth[step : step + 1 + EPISODE])[1:] / growth[step]
        event, is_return = event.followed_by(left < 0.5), event.step in returns
        if not is_return and event.until is not None:
            beyond = -left[event.until - event.step - 1] * abs(growth[step])
            returns |= {event.until} if beyond < least else set()
        yield event, is_return


def _outliers(
    values: np.ndarray, noise: np.ndarray, least: float, first: int
) -> Iterator[tuple[int, float]]:
    """Each step from the first on that breaks with the others, and their median. NaN is unknown."""
    known = np.flatnonzero(~np.isnan(values))
    for step in known[known >= first].tolist() if len(known) > 2 else ():
        others = values[known[known != step]]
        centre = float(np.median(others))
        kept = max(len(others) - math.ceil(_TRIMMED * len(others)), 2)
        spread = np.sqrt(np.sort((others - centre) ** 2)[:kept].mean())
        factor = _SPREAD_FACTOR + _FEW_STEPS_FACTOR / len(others)
        if abs(values[step] - centre) > max(least, _CHANCE_FACTOR * noise[step], factor * spread):
            yield step, centre


def _growth(snapshots: Sequence[Snapshot]) -> tuple[np.ndarray, np.ndarray]:
    """For each step: the logarithm of the ratio of the edges, and how far chance would move it."""
    edges = np.array([snapshot.edges for snapshot in snapshots], float)
    covered = np.maximum([snapshot.covered for snapshot in snapshots], 1e-9)
    lengths = np.ones(len(edges))
    if snapshots[-1].cumulative:
        edges = np.diff(edges, prepend=np.nan)
        lengths = np.diff(
            np.array([snapshot.last for snapshot in snapshots], float), prepend=np.nan
        )
    edges = np.maximum(edges, 1)
    growth = np.diff(np.log(edges / lengths))
    # A period that the data cover only in part is excused as much as that could explain.
    growth -= np.clip(growth, np.log(covered[1:]), -np.log(covered[:-1]))
    return growth, np.sqrt(1 / edges[1:] + 1 / edges[:-1])
