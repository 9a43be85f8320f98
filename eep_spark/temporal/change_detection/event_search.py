"""The steps at which the network as a whole, or one relation, broke with its other steps.

Only the events of cause ``roles`` depend on the roles. No event depends on the weights.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.temporal.change_detection.network_events import MAX_EPISODE_STEPS, NetworkEvent
from eep_spark.temporal.change_detection.step_history import StepHistory
from eep_spark.temporal.change_detection.step_tests import MIN_EXCESS, MIN_RATIO, StepTests


class JudgedSteps(NamedTuple):
    # The events are in order of time. The step that ends an episode has no event of its own.
    events: list[NetworkEvent]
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
    whole = StepTests(history, None)
    # The threshold for an event of cause `roles` is doubled in a resumed run. Such a run cannot
    # smooth roles with later snapshots, and so reports more changes of role by chance.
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
    """Return whether the edges, in undoing a fall or jump, went well past their old number."""
    if {earlier.cause, later.cause} != {"fell", "jumped"} or not earlier.size:
        return False
    net = earlier.size * later.size
    return net >= MIN_RATIO if later.cause == "jumped" else net <= 1 / MIN_RATIO
