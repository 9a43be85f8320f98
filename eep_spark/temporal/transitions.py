"""How the roles change from each snapshot to the next."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, texts
from eep_spark.role_discovery.features import COST_UNIT
from eep_spark.role_discovery.findings import Findings
from eep_spark.temporal.population import table_of


class Changes(NamedTuple):
    """Each change of role, the clearest first."""

    earlier: np.ndarray  # rows
    later: np.ndarray
    clarity: np.ndarray


def role_sizes(found: Findings) -> np.ndarray:
    """Snapshots × roles."""
    spans, roles = found.population.spans, found.model.roles
    return np.array([np.bincount(found.labels[span], minlength=roles) for span in spans])


def count_flows(found: Findings) -> np.ndarray:
    """Earlier snapshot × role in it × role in the next. The last role stands for absence."""
    population, width = found.population, found.model.roles + 1
    earlier, later = population.links
    slots = (population.snapshots_of(earlier) * width + found.labels[earlier]) * width
    flows = np.bincount(
        slots + found.labels[later], minlength=(population.snapshots - 1) * width**2
    ).reshape(-1, width, width)
    sizes = role_sizes(found)
    flows[:, :-1, -1] = sizes[:-1] - flows[:, :-1].sum(axis=2)
    flows[:, -1, :-1] = sizes[1:] - flows[:, :, :-1].sum(axis=1)
    return flows


def rank_changes(found: Findings) -> Changes:
    """A change is as clear as the less clear of its two ends, so flicker on a border comes last."""
    earlier, later = found.population.links
    if not len(earlier):
        return Changes(earlier, later, np.empty(0))
    changed = found.labels[earlier] != found.labels[later]
    earlier, later = earlier[changed], later[changed]
    margins = np.minimum(found.margins[1, earlier], found.margins[0, later])
    order = np.argsort(-margins, kind="stable")
    return Changes(earlier[order], later[order], np.round(margins[order] / COST_UNIT, 3) + 0.0)


def snapshots_table(found: Findings) -> pa.Table:
    origins = [snapshot.origin for snapshot in found.snapshots]
    return table_of(
        snapshot=texts(found.population.names),
        **{key: texts([origin[key] for origin in origins]) for key in origins[0]},
        vertices=np.diff(found.population.bounds),
        edges=np.array([snapshot.edges for snapshot in found.snapshots]),
        misfit=np.array(found.snapshot_misfits),
    )


def sizes_table(found: Findings) -> pa.Table:
    sizes = role_sizes(found)
    snapshot, role = np.indices(sizes.shape).reshape(2, -1)
    names = texts(found.population.names, snapshot)
    table = table_of(snapshot=names, role=role, vertices=sizes.ravel())
    return found.population.dated(table, date=snapshot)


def transitions_table(found: Findings) -> pa.Table:
    flows, names, absent = count_flows(found), found.population.names, found.model.roles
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
    return found.population.dated(table, earlier_date=snapshot, later_date=snapshot + 1)


def changes_table(found: Findings) -> pa.Table:
    population, (earlier, later, clarity) = found.population, rank_changes(found)
    snapshot = population.snapshots_of(earlier)
    table = population.everyone.table(
        population.who[earlier],
        earlier=texts(population.names, snapshot),
        later=texts(population.names, snapshot + 1),
        from_role=found.labels[earlier].astype(np.int64),
        to_role=found.labels[later].astype(np.int64),
        earlier_degree=found.degrees[earlier].astype(np.int64),
        later_degree=found.degrees[later].astype(np.int64),
        clarity=clarity,
    )
    return population.dated(table, earlier_date=snapshot, later_date=snapshot + 1)
