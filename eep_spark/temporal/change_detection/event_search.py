"""The search for events: unusual changes of the network, or of one relation, between snapshots.

Only the events of cause ``roles`` depend on the roles. No event depends on the weights.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.temporal.change_detection.network_events import MAX_EPISODE_STEPS, NetworkEvent
from eep_spark.temporal.change_detection.step_history import StepHistory
from eep_spark.temporal.change_detection.step_tests import MIN_EXCESS, MIN_RATIO, StepTests


class JudgedSteps(NamedTuple):
    # The events are in order of time. When a temporary change (an episode) is reversed, the
    # reversal is not listed as another event.
    events: list[NetworkEvent]
    # For each step from one snapshot to the next, this is true if an event starts or ends there.
    unusual: np.ndarray
    # For each step, this is the fraction of the smaller snapshot's ties that the other lacks.
    turnover: np.ndarray
    # The number of edges follows a cycle of this many snapshots. None means no cycle.
    rhythm: int | None


def judge_steps(
    history: StepHistory, first: int, moves_undone: Callable[[int], np.ndarray]
) -> JudgedSteps:
    """Find the events at the steps between snapshots, from the step with the index `first` on.

    Earlier steps come from earlier runs, and the results number the step `first` as 0.
    ``moves_undone(step)`` returns, for each of the next few snapshots, whether most of the vertices
    that changed role at that step have their old role again.
    """
    whole = StepTests(history, None)
    # In a resumed run, the fraction of vertices that change role must exceed its usual value by
    # twice as much to be an event. Such a run cannot smooth roles with later snapshots, and so
    # reports more changes of role by chance.
    least = MIN_EXCESS["roles"] * (2 if first else 1)
    following = 1 + np.arange(MAX_EPISODE_STEPS)
    moves = [
        event.followed_by(moves_undone(event.step - first), event.step + following)
        for event in whole.role_changes(least)
        if event.step >= first
    ]
    replaced = list(whole.replacements())
    # A step that replaced many vertices gets no event `turnover` or `reshuffled`, because new ids
    # always bring new ties.
    explained = {event.step for event in replaced}
    rewired = [*whole.turnovers(), *whole.reshuffles()]
    swings = list(whole.swings())
    for relation in history.relations:
        tests = StepTests(history, relation)
        rewired += [event for event in tests.turnovers() if not _is_echo(event, rewired)]
        swings += [event for event in tests.swings() if not _is_echo(event, swings)]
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
    """Return whether the whole network has an event of the same time, cause and similar size."""
    return any(
        (other.step, other.cause, other.relation) == (event.step, event.cause, None)
        and other.size / MIN_RATIO <= event.size <= other.size * MIN_RATIO
        for other in others
    )


def _without_returns(events: list[NetworkEvent]) -> Iterator[NetworkEvent]:
    """Sort the events by time, and omit those that only reverse an earlier temporary change."""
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
    """Return whether the number of edges, in reversing a fall or jump, far overshot its start."""
    if {earlier.cause, later.cause} != {"fell", "jumped"} or not earlier.size:
        return False
    net = earlier.size * later.size
    return net >= MIN_RATIO if later.cause == "jumped" else net <= 1 / MIN_RATIO
