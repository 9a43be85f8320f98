"""The steps at which the network as a whole, or one relation, broke with its other steps.

Only the events of cause ``roles`` depend on the roles. No event depends on the weights.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.temporal.change_detection.rhythm import Rhythm, learn_rhythm, medians_of_others
from eep_spark.temporal.change_detection.step_history import StepHistory

# A step is unusual only if it passes three limits. The first is a least difference from a usual
# step, in the share of the vertices or ties, or as a factor.
MIN_EXCESS = {"roles": 0.05, "replaced": 0.3, "turnover": 0.1, "reshuffled": 0.25}
MIN_RATIO = 1.5
# The second is this many times what chance alone would give.
CHANCE_FACTOR = 5
# The third is this many times the spread of the other steps. Few steps say little about their
# spread, so the second number, divided by the number of steps, is added to the factor.
SPREAD_FACTOR, FEW_STEPS_FACTOR = 4, 20
# The most extreme steps, up to this share, may be events too, and are left out of the spread.
TRIMMED_SHARE = 0.15
# A change that is undone within this many steps is an episode.
MAX_EPISODE_STEPS = 3


class NetworkEvent(NamedTuple):
    """An unusual step. The meaning of its size depends on its cause.

    - ``roles``: the share of the shared vertices that changed role.
    - ``replaced``: the share of the smaller snapshot's vertices that the other one lacks.
    - ``turnover``: the share of the smaller snapshot's ties that the other one lacks.
    - ``reshuffled``: the correlation of the shared vertices' log degrees.
    - ``fell``, ``jumped``: the ratio of the later edges to the earlier ones, with the rhythm taken
      out. In a cumulative series it compares the rates of new edges.
    - ``appeared``: the edges of a relation that the snapshot before lacked.
    - ``paused``: the number of periods without an edge.
    """

    step: int  # it leads from the snapshot of this index to the next
    cause: str
    size: float
    usual: float  # the size at a usual step
    until: int | None = None  # the step that undid the change
    lasting: bool | None = None  # None if the series ends too soon to tell
    relation: str | None = None  # None for the whole network

    @property
    def is_of_vertices(self) -> bool:
        """Whether the size is a share of the vertices."""
        return self.cause in ("roles", "replaced")

    def followed_by(self, is_undone: np.ndarray) -> "NetworkEvent":
        """Return the event with its outcome, given whether it is over at each of the next steps."""
        if is_undone.any():
            return self._replace(until=self.step + 1 + int(is_undone.argmax()), lasting=False)
        return self._replace(lasting=True if len(is_undone) > 1 else None)


class JudgedSteps(NamedTuple):
    events: list[NetworkEvent]  # in order of time; the step that ends an episode has no event
    unusual: np.ndarray
    turnover: np.ndarray
    rhythm: int | None


def judge_steps(
    history: StepHistory, first: int, moves_undone: Callable[[int], np.ndarray]
) -> JudgedSteps:
    """Find the events among the steps from `first` on. The results number steps from there.

    The steps before `first` are those of earlier runs. ``moves_undone(step)`` says, for each of
    the next few steps, whether most of those who changed role at that step are back.
    """
    whole = _Judge(history, None)
    # A resumed run cannot see which changes the next snapshots will undo, and so finds more.
    least = MIN_EXCESS["roles"] * (2 if first else 1)
    moves = [
        event.followed_by(moves_undone(event.step - first))
        for event in whole.role_changes(least)
        if event.step >= first
    ]
    replaced = list(whole.replacements())
    # New ids bring new ties, so a step that replaced the vertices needs no second explanation.
    explained = {event.step for event in replaced}
    rewired = [*whole.turnovers(), *whole.reshuffles()]
    swings = list(whole.swings())
    for relation in history.relations:
        judge = _Judge(history, relation)
        rewired += [event for event in judge.turnovers() if not _is_echo(event, rewired)]
        swings += [event for event in judge.swings() if not _is_echo(event, swings)]
    events = [*swings, *whole.pauses(), *replaced, *moves]
    events += [event for event in rewired if event.step not in explained]
    unusual = np.isin(np.arange(len(history.steps)), [event.step for event in events])
    told = [
        event._replace(step=event.step - first, until=event.until and event.until - first)
        for event in _without_returns(events)
        if event.step >= first
    ]
    return JudgedSteps(told, unusual[first:], whole.turnover()[0][first:], whole.rhythm.period)


def _is_echo(event: NetworkEvent, others: list[NetworkEvent]) -> bool:
    """Return whether a relation's event only repeats one of the whole network."""
    return any(
        (other.step, other.cause, other.relation) == (event.step, event.cause, None)
        and other.size / MIN_RATIO <= event.size <= other.size * MIN_RATIO
        for other in others
    )


def _without_returns(events: list[NetworkEvent]) -> Iterator[NetworkEvent]:
    """Sort the events by time, and leave out those that only end an earlier episode."""
    ended: dict[tuple[int | None, bool, str | None], NetworkEvent] = {}
    for event in sorted(events, key=lambda each: (each.step, each.cause, each.relation or "")):
        if event.cause in ("roles", "fell", "jumped", "appeared"):
            subject = event.cause == "roles", event.relation
            earlier = ended.get((event.step, *subject))
            if earlier and not _overshoots(earlier, event):
                continue
            ended[event.until, *subject] = event
        yield event


def _overshoots(earlier: NetworkEvent, later: NetworkEvent) -> bool:
    """Return whether activity went well past its old level as it came back."""
    if {earlier.cause, later.cause} != {"fell", "jumped"} or not earlier.size:
        return False
    net = earlier.size * later.size
    return net >= MIN_RATIO if later.cause == "jumped" else net <= 1 / MIN_RATIO


class _Judge:
    """The tests of the whole network, or of one relation. Arrays have an element for each step."""

    def __init__(self, history: StepHistory, relation: str | None) -> None:
        self.history, self.relation = history, relation
        snapshots = history.snapshots
        self.gaps = np.array([snapshot.skipped for snapshot in snapshots[1:]], int)
        self.edges, lengths = history.edges(relation), np.ones(len(snapshots))
        if snapshots[-1].cumulative:
            self.edges = np.maximum(np.diff(self.edges, prepend=np.nan), 0)
            lengths = np.diff(np.array([each.last for each in snapshots], float), prepend=np.nan)
        self.levels = np.log(np.maximum(self.edges, 1) / lengths)
        self.growth = np.diff(self.levels)
        # A period that the data cover only in part is excused as much as that could explain.
        covered = np.log(np.maximum([snapshot.covered for snapshot in snapshots], 1e-9))
        self.growth -= np.clip(self.growth, covered[1:], -covered[:-1])
        self.rhythm: Rhythm = learn_rhythm(self.growth, snapshots)
        self.shared = np.array([step.shared for step in history.steps], float)

    def swings(self) -> Iterator[NetworkEvent]:
        """Find the falls and jumps in the number of edges."""
        growth, least = self._growth_without_rhythm(), math.log(MIN_RATIO)
        usual = medians_of_others(growth)
        noise = 2 / np.sqrt(np.maximum(self.edges[1:] + self.edges[:-1], 1))
        for step in _outliers(growth - usual, noise, least):
            if growth[step] * np.sign(growth[step] - usual[step]) < least:
                continue  # A pause in steady growth is no fall.
            cause, size = "jumped" if growth[step] > 0 else "fell", math.exp(growth[step])
            event = NetworkEvent(step, cause, size, math.exp(usual[step]), relation=self.relation)
            if not self.edges[step + 1]:
                event = event._replace(size=0.0)
            elif not self.edges[step] and not self.history.snapshots[-1].cumulative:
                event = event._replace(
                    cause="appeared", size=float(self.edges[step + 1]), usual=0.0
                )
            remaining = np.cumsum(growth[step : step + 1 + MAX_EPISODE_STEPS])[1:] / growth[step]
            yield event.followed_by(remaining < 0.5)

    def _growth_without_rhythm(self) -> np.ndarray:
        if not self.rhythm.period:
            return self.growth
        usual, phases = self.rhythm.usual(self.growth), self.rhythm.phases
        # A step across a gap has no peers, so the usual levels at its two ends stand in for them.
        for group in self.rhythm.groups:
            step = group[0]
            if len(group) == 1 and self.gaps[step] and not np.isnan(self.growth[step]):
                ends = [self.levels[phases == phases[end]] for end in (step, step + 1)]
                before, after = (np.median(each[~np.isnan(each)]) for each in ends)
                usual[step] = after - before
        return self.growth - usual

    def pauses(self) -> Iterator[NetworkEvent]:
        """Find the gaps of empty periods, unless gaps as long are a habit."""
        gaps = self.gaps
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
        """Return the share of the smaller snapshot's ties that the other lacks, and its noise."""
        smaller = np.minimum(self.edges[1:], self.edges[:-1])
        return _shares(smaller - self.history.repeated_ties(self.relation), smaller)

    def turnovers(self) -> Iterator[NetworkEvent]:
        return self._high_shares("turnover", *self.turnover(), MIN_EXCESS["turnover"])

    def reshuffles(self) -> Iterator[NetworkEvent]:
        """Find the steps at which other vertices became the busy ones, as when ids are mixed."""
        correlations = np.array([step.correlation for step in self.history.steps], float)
        noise = 1 / np.sqrt(np.maximum(self.shared, 1)) / 2
        least = MIN_EXCESS["reshuffled"]
        for event in self._high_shares("reshuffled", 1 - correlations, noise, least):
            yield event._replace(size=1 - event.size, usual=1 - event.usual)

    def _high_shares(
        self, cause: str, shares: np.ndarray, noise: np.ndarray, least: float
    ) -> Iterator[NetworkEvent]:
        """Find the steps at which an unusual share of the vertices or ties changed."""
        usual = self.rhythm.usual(shares)
        for step in _outliers(shares - usual, noise, least):
            # Quiet snapshots miss more by chance. If a tie or vertex is missed with probability
            # p at the usual activity, then at a fraction f of it the probability is p to the f.
            allowed = min(usual[step], 1) ** self._relative_activity(step)
            # Changes also add up over the empty periods of a gap.
            periods, share = 1 + self.gaps[step], shares[step]
            grew = share >= MIN_RATIO * allowed * periods + least
            rest_halved = share >= allowed + least and 1 - share <= (1 - allowed) ** periods / 2
            if grew or (rest_halved and not self.gaps[step]):
                yield NetworkEvent(
                    step, cause, float(share), float(usual[step]), relation=self.relation
                )

    def _relative_activity(self, step: int) -> float:
        """Return the edges of a step's quieter end, as a fraction of the usual there, up to 1."""
        ends = self.edges[:-1], self.edges[1:]
        fractions = [edges[step] / max(self.rhythm.usual(edges)[step], 1) for edges in ends]
        return min([1.0, *(each for each in fractions if not math.isnan(each))])


def _shares(counts: np.ndarray, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares, and their binomial noise at a share half-way between each and none."""
    shares = counts / np.where(totals, totals, np.nan)
    return shares, np.sqrt(shares / 2 * (1 - shares / 2) / np.maximum(totals, 1))


def _outliers(errors: np.ndarray, noise: np.ndarray, least: float) -> Iterator[int]:
    """Find the steps that are far from their usual value. An error of NaN is unknown."""
    known = np.flatnonzero(~np.isnan(errors))
    is_large = np.abs(errors) > np.maximum(least, CHANCE_FACTOR * noise)
    for step in np.flatnonzero(is_large).tolist() if len(known) > 2 else ():
        others = errors[known[known != step]]
        kept = max(len(others) - math.ceil(TRIMMED_SHARE * len(others)), 2)
        spread = np.sqrt(np.sort((others - np.median(others)) ** 2)[:kept].mean())
        if abs(errors[step]) > (SPREAD_FACTOR + FEW_STEPS_FACTOR / len(others)) * spread:
            yield step
