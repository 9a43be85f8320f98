"""The usual value of a series of steps, with a daily, weekly or yearly rhythm allowed for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eep_spark.temporal.population import Snapshot

HOUR, DAY = 3600, 86_400
WEEK, YEAR = 7 * DAY, 365.25 * DAY
# These periods, in snapshots, are tried where the length of a snapshot in seconds is unknown.
PLAIN_PERIODS = (7, 12, 24)
# A rhythm is used if it leaves at most this share of the error of a plain median.
MAX_RHYTHM_ERROR = 0.7
# With fewer other steps at the same point of the cycle, an event among them would sway the median.
MIN_PEERS = 3


class Rhythm(NamedTuple):
    """The steps of a series, grouped by where in a cycle they start and end."""

    period: int | None  # in snapshots; None puts all steps in one group
    phases: np.ndarray  # for each snapshot, its place in the cycle
    groups: list[np.ndarray]

    @classmethod
    def of(cls, period: int | None, snapshots: Sequence[Snapshot]) -> "Rhythm":
        # Periods without an edge have no snapshot, but the cycle moves on during them.
        phases = np.cumsum([1 + snapshot.skipped for snapshot in snapshots]) % (period or 1)
        keys = phases[:-1] * (period or 1) + phases[1:]
        return cls(period, phases, [np.flatnonzero(keys == key) for key in np.unique(keys)])

    def usual(self, values: np.ndarray) -> np.ndarray:
        """Return for each step the median of the other steps in its group. NaN is unknown.

        A step with few such peers gets whichever is nearest to it: a peer, or the overall median.
        """
        usual = medians_of_others(values)
        for group in self.groups if self.period else ():
            group = group[~np.isnan(values[group])]
            if len(group) > MIN_PEERS:
                usual[group] = medians_of_others(values[group])
            elif len(group) > 1:
                choices = np.tile(values[group], (len(group), 1))
                np.fill_diagonal(choices, usual[group])
                nearest = np.abs(choices - values[group, None]).argmin(axis=1)
                usual[group] = choices[np.arange(len(group)), nearest]
        return usual


def learn_rhythm(growth: np.ndarray, snapshots: Sequence[Snapshot]) -> Rhythm:
    """Return the rhythm that best predicts each step's growth from the other steps, if any does."""
    best = Rhythm.of(None, snapshots)
    least_error = MAX_RHYTHM_ERROR * np.nansum(np.abs(growth - best.usual(growth)))
    for period in _candidate_periods(snapshots):
        rhythm, usual = Rhythm.of(period, snapshots), medians_of_others(growth)
        for group in rhythm.groups:
            if np.count_nonzero(~np.isnan(growth[group])) > 1:
                usual[group] = medians_of_others(growth[group])
        if (error := np.nansum(np.abs(growth - usual))) < least_error:
            best, least_error = rhythm, error
    return best


def medians_of_others(values: np.ndarray) -> np.ndarray:
    """Return for each value the median of all the others that are not NaN."""
    known, medians = np.flatnonzero(~np.isnan(values)), np.full(len(values), np.nan)
    if len(known) > 1:
        order = known[np.argsort(values[known], kind="stable")]
        ranks, ascending = np.arange(len(known)), values[order]
        middles = (len(known) - 2) // 2, (len(known) - 1) // 2
        low, high = (ascending[middle + (ranks <= middle)] for middle in middles)
        medians[order] = (low + high) / 2
    return medians


def _candidate_periods(snapshots: Sequence[Snapshot]) -> list[int]:
    """Return how many snapshots make a day, a week or a year, where the series is that long."""
    ends = np.array([math.nan if each.last is None else each.last for each in snapshots])
    periods = np.array([1 + snapshot.skipped for snapshot in snapshots[1:]])
    seconds = float(np.median(np.diff(ends) / periods)) if len(periods) else math.nan
    if seconds >= HOUR / 4:
        cycles = [cycle / seconds for cycle in (DAY, WEEK, YEAR)]
        return [
            round(c) for c in cycles if 1.5 < c < periods.sum() and abs(c / round(c) - 1) < 0.03
        ]
    return [period for period in PLAIN_PERIODS if period < periods.sum()]
