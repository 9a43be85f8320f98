"""The tests for events, which compare one step (from a snapshot to the next) with the others."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from eep_spark.temporal.change_detection.network_events import MAX_EPISODE_STEPS, NetworkEvent
from eep_spark.temporal.change_detection.rhythm import Rhythm, learn_rhythm, medians_of_others
from eep_spark.temporal.change_detection.step_history import StepHistory

# A change between snapshots is an event only if it passes three limits. The first is a minimum
# distance from the usual value: `MIN_EXCESS` for the fraction of vertices or ties that changed (or
# the correlation of degrees), and the factor `MIN_RATIO` for the number of edges.
MIN_EXCESS = {"roles": 0.05, "replaced": 0.3, "turnover": 0.1, "reshuffled": 0.25}
MIN_RATIO = 1.5
_MIN_GROWTH = math.log(MIN_RATIO)
# To be an event, a change between snapshots must also be this many standard errors of sampling
# noise from the usual value.
CHANCE_FACTOR = 5
# To be an event, a change must also be `SPREAD_FACTOR` trimmed standard deviations from the median
# of the other changes between snapshots. A short series estimates that deviation poorly, so
# `FEW_STEPS_FACTOR`, divided by the number of other changes, is added to the factor.
SPREAD_FACTOR, FEW_STEPS_FACTOR = 4, 20
# This fraction of the other changes between snapshots, the most extreme, is left out of their
# standard deviation, because they may be events too.
TRIMMED_SHARE = 0.15


class StepTests:
    """The tests for events in the whole network, or in one relation.

    Step i leads from snapshot i to snapshot i + 1.
    """

    def __init__(self, history: StepHistory, relation: str | None) -> None:
        self.history, self.relation = history, relation
        snapshots = history.snapshots
        # `gaps` holds the number of empty windows between each snapshot and the next.
        self.gaps = np.array([snapshot.skipped for snapshot in snapshots[1:]], int)
        self.edges, lengths = history.edges(relation), np.ones(len(snapshots))
        if snapshots[-1].cumulative:
            self.edges = np.maximum(np.diff(self.edges, prepend=np.nan), 0)
            lengths = np.diff(np.array([each.last for each in snapshots], float), prepend=np.nan)
        levels = np.log(np.maximum(self.edges, 1) / lengths)
        # A window that the data cover only in part has fewer edges for that reason alone. So each
        # change in log edges is reduced by as much as the partial coverage can explain.
        covered = np.log(np.maximum([snapshot.covered for snapshot in snapshots], 1e-9))
        excused = np.nan_to_num(np.clip(np.diff(levels), covered[1:], -covered[:-1]))
        self.levels = levels - np.append(0, np.cumsum(excused))
        self.rhythm: Rhythm = learn_rhythm(self.levels, snapshots)
        self.is_quiet = self.rhythm.quiet_phases[self.rhythm.phases]
        self.shared = np.array([step.shared for step in history.steps], float)

    def swings(self) -> Iterator[NetworkEvent]:
        """Find the falls and jumps in the number of edges.

        Points of the cycle with few edges (quiet phases, such as weekends) are often erratic. So
        any other (busy) snapshot is compared with the last busy one, as a Monday is with Friday. A
        quiet snapshot must differ from both the last busy one and the last quiet one.
        """
        starts = _latest_before(~self.is_quiet)
        growth = self.rhythm.adjusted_growth(self.levels, starts)
        # A snapshot is not tested if all before it fall on low points of the cycle, as with the
        # first Monday of a series that starts on a Saturday.
        growth[self.is_quiet[starts]] = np.nan
        noise = self._growth_noise(starts)
        is_busy = ~self.is_quiet[1:]
        for step, usual in _outliers(np.where(is_busy, growth, np.nan), noise, _MIN_GROWTH):
            following = step + np.flatnonzero(is_busy[step:])[1:][:MAX_EPISODE_STEPS]
            remaining = growth[step] + np.cumsum(growth[following])
            yield from self._swing(step, starts[step], growth[step], usual, following, remaining)
        if is_busy.all():
            return
        quiet_starts = _latest_before(self.is_quiet)
        other = self.rhythm.adjusted_growth(self.levels, quiet_starts)
        noise = self._growth_noise(quiet_starts)
        for step, usual in _outliers(np.where(is_busy, np.nan, growth), noise, _MIN_GROWTH):
            if other[step] * np.sign(growth[step]) >= _MIN_GROWTH:
                following = np.arange(step + 1, len(growth))[:MAX_EPISODE_STEPS]
                remaining = growth[following]
                yield from self._swing(step, step, growth[step], usual, following, remaining)

    def _growth_noise(self, starts: np.ndarray) -> np.ndarray:
        """Return the standard deviation of the log ratio of two Poisson counts of one mean."""
        return 2 / np.sqrt(np.maximum(self.edges[1:] + self.edges[starts], 1))

    def _swing(
        self,
        step: int,
        start: int,
        growth: float,
        usual: float,
        following: np.ndarray,
        remaining: np.ndarray,
    ) -> Iterator[NetworkEvent]:
        """Yield the event for an outlying change in log edges from snapshot `start` to `step` + 1.

        `growth` is that change, and `remaining` holds how much of it is not yet reversed at each of
        the `following` steps.
        """
        # No event is reported if the edges merely stopped growing or shrinking at their usual rate.
        if growth * np.sign(growth - usual) < _MIN_GROWTH:
            return
        cause, size = "jumped" if growth > 0 else "fell", math.exp(growth)
        event = NetworkEvent(step, cause, size, math.exp(usual), relation=self.relation)
        if not self.edges[step + 1]:
            event = event._replace(size=0.0)
        elif not self.edges[start] and not self.history.snapshots[-1].cumulative:
            event = event._replace(cause="appeared", size=float(self.edges[step + 1]), usual=0.0)
        yield event.followed_by(remaining / growth < 0.5, following)

    def pauses(self) -> Iterator[NetworkEvent]:
        """Find the runs of windows without an edge, unless equally long runs are common."""
        gaps, quiet = self.gaps.copy(), self.rhythm.quiet_phases
        in_quiet_phases = [
            step
            for step in np.flatnonzero(gaps)
            if quiet.take(self.rhythm.phases[step] + 1 + np.arange(gaps[step]), mode="wrap").all()
        ]
        # Empty windows that fall wholly on quiet phases of the cycle, as empty weekends do, are not
        # reported once that has happened twice.
        if len(in_quiet_phases) > 1:
            gaps[in_quiet_phases] = 0
        for step in np.flatnonzero(gaps).tolist() if len(gaps) > 2 else ():
            if np.count_nonzero(gaps >= gaps[step]) <= max(TRIMMED_SHARE * len(gaps), 1):
                usual = float(np.median(np.delete(gaps, step)))
                yield NetworkEvent(step, "paused", float(gaps[step]), usual, lasting=False)

    def role_changes(self, least: float) -> Iterator[NetworkEvent]:
        changed = np.array([step.changed for step in self.history.steps])
        return self._high_shares("roles", *_shares(changed, self.shared), least)

    def replacements(self) -> Iterator[NetworkEvent]:
        """Find the steps that replaced many vertices, as a change in the form of the ids does."""
        sizes = np.array([snapshot.vertices for snapshot in self.history.snapshots])
        smaller = np.minimum(sizes[1:], sizes[:-1])
        shares, noise = _shares(smaller - self.shared, smaller)
        return self._high_shares("replaced", shares, noise, MIN_EXCESS["replaced"])

    def turnover(self) -> tuple[np.ndarray, np.ndarray]:
        """Return for each step the fraction of the smaller snapshot's ties that the other lacks.

        The second array holds the standard error of each fraction.
        """
        smaller = np.minimum(self.edges[1:], self.edges[:-1])
        return _shares(smaller - self.history.repeated_ties(self.relation), smaller)

    def turnovers(self) -> Iterator[NetworkEvent]:
        return self._high_shares("turnover", *self.turnover(), MIN_EXCESS["turnover"])

    def reshuffles(self) -> Iterator[NetworkEvent]:
        """Find the steps across which the vertices' degrees correlate far less than usual."""
        correlations = np.array([step.correlation for step in self.history.steps], float)
        # The noise is taken to be the standard error of a correlation of about 0.7.
        noise = 0.5 / np.sqrt(np.maximum(self.shared, 1))
        least = MIN_EXCESS["reshuffled"]
        for event in self._high_shares("reshuffled", 1 - correlations, noise, least):
            yield event._replace(size=1 - event.size, usual=1 - event.usual)

    def _high_shares(
        self, cause: str, shares: np.ndarray, noise: np.ndarray, least: float
    ) -> Iterator[NetworkEvent]:
        """Find the steps at which an unusually high fraction of the vertices or ties changed.

        `shares` holds that fraction for each step, `noise` its standard error, and `least` the
        minimum excess over the usual fraction.
        """
        usual = self.rhythm.usual(shares)
        adjusted = shares - usual if self.rhythm.period else shares
        # Steps that start or end at a low point of the cycle, such as a weekend, are compared only
        # with each other, because the fraction that changes varies more there.
        is_quiet = self.is_quiet[1:] | self.is_quiet[:-1]
        parts = (np.where(is_quiet == wanted, adjusted, np.nan) for wanted in (False, True))
        for step, _ in chain.from_iterable(_outliers(part, noise, least) for part in parts):
            # A higher fraction of changed ties or vertices is allowed where a snapshot has fewer
            # edges than usual, since more are then absent by chance. A tie or vertex that is
            # normally absent with probability p is absent with probability p ** f at a fraction f
            # of the usual edges.
            allowed = min(max(usual[step], 0.001), 1) ** self._relative_activity(step)
            # The allowed fraction also grows with the number of empty windows between the two
            # snapshots, because changes accumulate during them.
            periods, share = 1 + self.gaps[step], shares[step]
            grew = share >= MIN_RATIO * allowed * periods + least
            rest_halved = share >= allowed + least and 1 - share <= (1 - allowed) ** periods / 2
            if grew or (rest_halved and not self.gaps[step]):
                yield NetworkEvent(
                    step, cause, float(share), float(usual[step]), relation=self.relation
                )

    def _relative_activity(self, step: int) -> float:
        """Return the lower ratio of actual to usual edges of a step's two snapshots, at most 1."""
        ends = self.edges[:-1], self.edges[1:]
        fractions = [edges[step] / max(self.rhythm.usual(edges)[step], 1) for edges in ends]
        return min([1.0, *(each for each in fractions if not math.isnan(each))])


def _shares(counts: np.ndarray, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the fractions p = counts / totals, and the binomial standard error at p / 2."""
    shares = counts / np.where(totals, totals, np.nan)
    return shares, np.sqrt(shares / 2 * (1 - shares / 2) / np.maximum(totals, 1))


def _latest_before(is_chosen: np.ndarray) -> np.ndarray:
    """Return for each i the last snapshot up to i where `is_chosen` is true, or i if none is."""
    starts = np.arange(len(is_chosen) - 1)
    latest = np.maximum.accumulate(np.where(is_chosen[:-1], starts, -1))
    return np.where(latest < 0, starts, latest)


def _outliers(values: np.ndarray, noise: np.ndarray, least: float) -> Iterator[tuple[int, float]]:
    """Yield the index of each value far from the median of the others, and that median.

    NaN values are ignored. `noise` holds each value's standard error, and `least` is the minimum
    distance from the median.
    """
    known, medians = np.flatnonzero(~np.isnan(values)), medians_of_others(values)
    distances = np.abs(values - medians)
    is_large = distances > np.maximum(least, CHANCE_FACTOR * noise)
    for step in np.flatnonzero(is_large).tolist() if len(known) > 2 else ():
        others = values[known[known != step]]
        kept = max(len(others) - math.ceil(TRIMMED_SHARE * len(others)), 2)
        spread = np.sqrt(np.sort((others - medians[step]) ** 2)[:kept].mean())
        if distances[step] > (SPREAD_FACTOR + FEW_STEPS_FACTOR / len(others)) * spread:
            yield step, float(medians[step])
