"""The steps of a series: what changed at each, and which of them are events."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import texts
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.state import MAX_STEPS, History, State
from eep_spark.temporal import events
from eep_spark.temporal.events import EPISODE, Event
from eep_spark.temporal.population import table_of
from eep_spark.temporal.transitions import count_flows


class Steps(NamedTuple):
    shared: np.ndarray
    changed: np.ndarray
    joined: np.ndarray
    left: np.ndarray
    unusual: np.ndarray
    events: list[Event]  # in order of time; the step that ends an episode has none of its own


def steps_of(found: Findings) -> Steps:
    """The steps between the snapshots of `found`, judged beside those in its history too."""
    flows = count_flows(found)
    shared = flows[:, :-1, :-1].sum(axis=(1, 2))
    changed = shared - np.trace(flows[:, :-1, :-1], axis1=1, axis2=2)
    past, snapshots = len(found.history.counts), [*found.history.snapshots, *found.snapshots]
    counts = np.vstack([np.reshape(found.history.counts, (past, 2)), np.c_[shared, changed]])
    # A resumed run cannot see which changes the next snapshots will undo, and so reports more.
    least, gaps = events.MIN_CHANGED * (1 + found.without_hindsight), events.gaps_in(snapshots)
    moves = events.many_of("roles", counts[:, 1], counts[:, 0], gaps, least, past)
    # Each event, and whether it merely ends an earlier one.
    every = list(events.swings(snapshots, past))
    every += [(event, False) for event in events.pauses(snapshots, past)]
    every += [(event, False) for event in events.many_replaced(snapshots, counts[:, 0], past)]
    undone_at: set[int | None] = set()
    for event in moves:
        every.append((followed := _follow_moves(found, event), event.step in undone_at))
        undone_at.add(None if event.step in undone_at else followed.until)
    unusual = np.isin(np.arange(len(flows)), [event.step for event, _ in every])
    told = sorted(event for event, is_return in every if not is_return)
    joined, left = flows[:, -1].sum(axis=1), flows[:, :, -1].sum(axis=1)
    return Steps(shared, changed, joined, left, unusual, told)


def steps_table(found: Findings) -> pa.Table:
    steps, names = steps_of(found), found.population.names
    step = np.arange(len(steps.shared))
    columns = {name: values for name, values in steps._asdict().items() if name != "events"}
    table = table_of(earlier=texts(names, step), later=texts(names, step + 1), **columns)
    return found.population.dated(table, earlier_date=step, later_date=step + 1)


def events_as_rows(found: Findings) -> list[dict[str, Any]]:
    """The events, for JSON."""
    names, dates = found.population.names, found.population.dates
    return [
        {
            "earlier": names[event.step],
            "later": names[event.step + 1],
            "later_date": dates and dates[event.step + 1],
            "cause": event.cause,
            "size": round(event.size, 4),
            "usual": round(event.usual, 4),
            "lasting": event.lasting,
        }
        for event in steps_of(found).events
    ]


def final_state(found: Findings) -> State:
    """The state that a later run resumes from, with the steps of this one in its history."""
    steps, (snapshots, counts) = steps_of(found.over_time), found.history
    snapshots = snapshots + found.over_time.snapshots[:-1]
    counts = counts + list(zip(steps.shared.tolist(), steps.changed.tolist(), strict=True))
    return found.state._replace(history=History(snapshots[-MAX_STEPS:], counts[-MAX_STEPS:]))


def _follow_moves(found: Findings, event: Event) -> Event:
    """A change of roles is undone once most of those who changed are back in their old roles."""
    population, (earlier, later) = found.population, found.population.links
    moved = population.snapshots_of(earlier) == event.step
    moved &= found.labels[earlier] != found.labels[later]
    old_roles = np.full(len(population.everyone), -1, np.int8)
    old_roles[population.who[earlier[moved]]] = found.labels[earlier[moved]]
    undone = []
    for span in population.spans[event.step + 2 :][:EPISODE]:
        old = old_roles[population.who[span]]
        undone.append(2 * np.count_nonzero(old == found.labels[span]) > np.count_nonzero(old >= 0))
    return event.followed_by(np.array(undone, bool))
