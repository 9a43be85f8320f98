"""Seasonality: the daily, weekly or yearly cycle (rhythm) in the snapshots' numbers of edges.

A step is the transition from one snapshot to the next. Its growth is the change in the logarithm of
the number of edges.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eep_spark.temporal.population import Snapshot

HOUR, DAY = 3600, 86_400
WEEK, YEAR = 7 * DAY, 365.25 * DAY
# These lengths of a cycle, in snapshots, are tried where times are plain numbers or missing.
PLAIN_PERIODS = (7, 12, 24)
# A cycle is used only if it lowers the absolute error of predicting each snapshot's change in log
# edges to this fraction of the error without a cycle.
MAX_RHYTHM_ERROR = 0.7
# A change between snapshots is compared with the median of the others at the same point of the
# cycle (such as other Mondays) only if there are this many. With fewer, one event among them would
# move the median.
MIN_PEERS = 3
# A point of the cycle (a phase, such as Sunday) is called quiet if its median number of edges is
# under this fraction of the upper quartile over all phases. The others are called busy.
MAX_QUIET_SHARE = 0.5


class Rhythm(NamedTuple):
    """A cycle, such as the week, and each snapshot's *phase*, which is its place in the cycle."""

    # `period` is the length of the cycle in snapshots. None means no cycle, and one phase for all.
    period: int | None
    phases: np.ndarray
    # For each phase, this is the median of its snapshots' log numbers of edges, or NaN if none is
    # known.
    usual_levels: np.ndarray

    @classmethod
    def of(cls, period: int | None, snapshots: Sequence[Snapshot], levels: np.ndarray) -> "Rhythm":
        # Empty windows are counted too, so that a missing day does not shift the later weekdays.
        phases = np.cumsum([1 + snapshot.skipped for snapshot in snapshots]) % (period or 1)
        usual_levels, known = np.full(period or 1, np.nan), ~np.isnan(levels)
        for phase in np.unique(phases[known]):
            usual_levels[phase] = np.median(levels[known & (phases == phase)])
        return cls(period, phases, usual_levels)

    @property
    def quiet_phases(self) -> np.ndarray:
        """Whether each phase of the cycle usually has few edges or none, as Sunday may."""
        if not self.period:
            return np.zeros(1, bool)
        busy_level = np.nanquantile(self.usual_levels, 0.75)
        return ~(self.usual_levels >= busy_level + math.log(MAX_QUIET_SHARE))

    def groups(self, starts: np.ndarray) -> list[np.ndarray]:
        """Group the steps that start at the same phase and end at the same phase.

        Step i leads from the snapshot ``starts[i]`` to the snapshot i + 1.
        """
        keys = self.phases[starts] * (self.period or 1) + self.phases[1:]
        return [np.flatnonzero(keys == key) for key in np.unique(keys)]

    def usual(self, values: np.ndarray, starts: np.ndarray | None = None) -> np.ndarray:
        """Return for each step between snapshots the median of `values` at its peers.

        Its peers are the other steps between the same two phases. NaN stands for an unknown value.

        A step with too few peers gets whichever is nearest to its own value: a peer's value, or the
        median of all other steps. By default each step starts at the snapshot before its end.
        """
        usual = medians_of_others(values)
        starts = np.arange(len(values)) if starts is None else starts
        for group in self.groups(starts) if self.period else ():
            group = group[~np.isnan(values[group])]
            if len(group) > MIN_PEERS:
                usual[group] = medians_of_others(values[group])
            elif len(group) > 1:
                choices = np.tile(values[group], (len(group), 1))
                np.fill_diagonal(choices, usual[group])
                nearest = np.abs(choices - values[group, None]).argmin(axis=1)
                usual[group] = choices[np.arange(len(group)), nearest]
        return usual

    def adjusted_growth(self, levels: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Return the seasonally adjusted change in log edges from ``starts[i]`` to i + 1."""
        growth = levels[1:] - levels[starts]
        if not self.period:
            return growth
        usual = self.usual(growth, starts)
        # A step across empty windows may be the only one between its two phases. Its usual growth
        # is then the difference between the usual log edges of those phases.
        for group in self.groups(starts):
            if np.count_nonzero(~np.isnan(growth[group])) == 1:
                first, last = self.usual_levels[self.phases[[starts[group[0]], group[0] + 1]]]
                usual[group] = last - first
        return growth - usual


def learn_rhythm(levels: np.ndarray, snapshots: Sequence[Snapshot]) -> Rhythm:
    """Return the cycle that best predicts the changes in log edges, or a rhythm without a cycle.

    Each change between consecutive snapshots is predicted from the others at the same phases.

    `levels` holds the logarithm of each snapshot's edges.
    """
    growth, best = np.diff(levels), Rhythm.of(None, snapshots, levels)
    least_error = MAX_RHYTHM_ERROR * np.nansum(np.abs(growth - medians_of_others(growth)))
    for period in _candidate_periods(snapshots):
        rhythm, usual = Rhythm.of(period, snapshots, levels), medians_of_others(growth)
        for group in rhythm.groups(np.arange(len(growth))):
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
    """Return the cycle lengths to try, in snapshots, such as those of a day, a week and a year."""
    ends = np.array([math.nan if each.last is None else each.last for each in snapshots])
    periods = np.array([1 + snapshot.skipped for snapshot in snapshots[1:]])
    seconds = float(np.median(np.diff(ends) / periods)) if len(periods) else math.nan
    if seconds >= HOUR / 4:
        cycles = [cycle / seconds for cycle in (DAY, WEEK, YEAR)]
        return [
            round(c) for c in cycles if 1.5 < c < periods.sum() and abs(c / round(c) - 1) < 0.03
        ]
    return [period for period in PLAIN_PERIODS if period < periods.sum()]
