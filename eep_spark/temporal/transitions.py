"""How the roles of the vertices change from each snapshot to the next."""

from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, texts
from eep_spark.temporal.change_detection.detector import SeriesChanges
from eep_spark.temporal.change_detection.network_events import NetworkEvent
from eep_spark.temporal.population import Population, table_of


class LabelledSeries(Protocol):
    """Snapshots whose vertices have roles. Arrays have an element per vertex in each snapshot."""

    @property
    def population(self) -> Population: ...

    @property
    def role_count(self) -> int: ...

    @property
    def labels(self) -> np.ndarray: ...

    @property
    def degrees(self) -> np.ndarray: ...

    @property
    def clarity(self) -> np.ndarray:
        """The log-likelihood ratio in favour of each change of role.

        It is stored at the vertex's row in the first snapshot with the new role.
        """

    @property
    def changes(self) -> SeriesChanges: ...


class Steps(NamedTuple):
    """What happened at each step from one snapshot to the next."""

    shared: np.ndarray  # The number of vertices that are in both snapshots.
    changed: np.ndarray  # The number of vertices in both snapshots whose role changed.
    joined: np.ndarray  # The number of vertices that are only in the later snapshot.
    left: np.ndarray  # The number of vertices that are only in the earlier snapshot.
    # Whether an event of the whole network, such as a fall in its number of edges, starts or ends
    # between the two snapshots.
    unusual: np.ndarray
    events: list[NetworkEvent]
    # The fraction of the smaller snapshot's ties that the other snapshot lacks, or NaN if unknown.
    turnover: np.ndarray


class Changes(NamedTuple):
    """Every change of a vertex's role, in descending order of the evidence for it."""

    earlier: np.ndarray  # The vertex's row in the snapshot before it changed role.
    later: np.ndarray  # The vertex's row in the snapshot in which it has its new role.
    clarity: np.ndarray  # The log-likelihood ratio in favour of the change of role.


def role_sizes(series: LabelledSeries) -> np.ndarray:
    """Count the members of each role in each snapshot, as snapshots × roles."""
    spans, roles = series.population.spans, series.role_count
    sizes = [np.bincount(series.labels[span], minlength=roles) for span in spans]
    return np.array(sizes, np.int64).reshape(-1, roles)


def count_flows(series: LabelledSeries) -> np.ndarray:
    """Count the vertices that go from each role to each role between consecutive snapshots.

    The result is pairs of consecutive snapshots × earlier role × later role. One extra role, the
    last, stands for being absent from the snapshot.
    """
    population, width = series.population, series.role_count + 1
    earlier, later = population.links
    slots = (population.snapshots_of(earlier) * width + series.labels[earlier]) * width
    flows = np.bincount(
        slots + series.labels[later], minlength=(population.snapshots - 1) * width**2
    ).reshape(-1, width, width)
    sizes = role_sizes(series)
    flows[:, :-1, -1] = sizes[:-1] - flows[:, :-1].sum(axis=2)
    flows[:, -1, :-1] = sizes[1:] - flows[:, :, :-1].sum(axis=1)
    return flows


def rank_changes(series: LabelledSeries) -> Changes:
    earlier, later = series.population.links
    changed = series.labels[earlier] != series.labels[later]
    earlier, later = earlier[changed], later[changed]
    clarity = series.clarity[later].astype(float)
    order = np.argsort(-clarity, kind="stable")
    # Adding 0.0 turns a rounded -0.0 into 0.0.
    return Changes(earlier[order], later[order], np.round(clarity[order], 3) + 0.0)


def sizes_table(series: LabelledSeries) -> pa.Table:
    sizes = role_sizes(series)
    snapshot, role = np.indices(sizes.shape).reshape(2, sizes.size)
    names = texts(series.population.names, snapshot)
    table = table_of(snapshot=names, role=role, vertices=sizes.ravel())
    return series.population.dated(table, date=snapshot)


def transitions_table(series: LabelledSeries) -> pa.Table:
    flows, names, absent = count_flows(series), series.population.names, series.role_count
    snapshot, before, after = at = np.nonzero(flows)
    kinds = np.select([before == absent, after == absent, before == after], [0, 1, 2], 3)
    table = table_of(
        earlier=texts(names, snapshot),
        later=texts(names, snapshot + 1),
        from_role=from_numpy(before, before != absent),
        to_role=from_numpy(after, after != absent),
        kind=texts(["joined", "left", "stayed", "changed"], kinds),
        vertices=flows[at],
    )
    return series.population.dated(table, earlier_date=snapshot, later_date=snapshot + 1)


def changes_table(series: LabelledSeries) -> pa.Table:
    population, (earlier, later, clarity) = series.population, rank_changes(series)
    snapshot = population.snapshots_of(earlier)
    table = population.everyone.table(
        population.who[earlier],
        earlier=texts(population.names, snapshot),
        later=texts(population.names, snapshot + 1),
        from_role=series.labels[earlier].astype(np.int64),
        to_role=series.labels[later].astype(np.int64),
        earlier_degree=series.degrees[earlier].astype(np.int64),
        later_degree=series.degrees[later].astype(np.int64),
        clarity=clarity,
    )
    return population.dated(table, earlier_date=snapshot, later_date=snapshot + 1)


def steps_of(series: LabelledSeries) -> Steps:
    flows, changes = count_flows(series), series.changes
    shared = flows[:, :-1, :-1].sum(axis=(1, 2))
    changed = shared - np.trace(flows[:, :-1, :-1], axis1=1, axis2=2)
    joined, left = flows[:, -1].sum(axis=1), flows[:, :, -1].sum(axis=1)
    return Steps(shared, changed, joined, left, changes.unusual, changes.events, changes.turnover)


def steps_table(series: LabelledSeries) -> pa.Table:
    steps, names = steps_of(series), series.population.names
    step = np.arange(len(steps.shared))
    counts = {n: getattr(steps, n) for n in ("shared", "changed", "joined", "left", "unusual")}
    table = table_of(earlier=texts(names, step), later=texts(names, step + 1), **counts)
    table = series.population.dated(table, earlier_date=step, later_date=step + 1)
    turnover = from_numpy(np.round(steps.turnover, 4), ~np.isnan(steps.turnover))
    return table.append_column("turnover", turnover)


def event_records(series: LabelledSeries) -> list[dict[str, Any]]:
    """Return the events of the network as plain values, for JSON."""
    names, dates = series.population.names, series.population.dates
    return [
        {
            "earlier": names[event.step],
            "later": names[event.step + 1],
            "later_date": dates and dates[event.step + 1],
            "cause": event.cause,
            "size": round(event.size, 4),
            "usual": round(event.usual, 4),
            "lasting": event.lasting,
            "relation": event.relation,
        }
        for event in series.changes.events
    ]
