"""The result tables that describe the roles. `temporal.transitions` tabulates changes of role."""

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, texts
from eep_spark.graph.layer_names import layer_columns
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.role_ties import MISFIT_UNIT, shares_of
from eep_spark.temporal.population import table_of

TYPICAL_MEMBERS = 5
DECIMALS = 4


def roles(found: Findings) -> pa.Table:
    return found.population.table(role=found.labels.astype(np.int64))


def misfits(found: Findings, rows: np.ndarray | None = None) -> pa.Table:
    chosen = slice(None) if rows is None else rows
    table = found.population.table(
        rows,
        role=found.labels[chosen].astype(np.int64),
        degree=found.degrees[chosen].astype(np.int64),
        misfit=found.misfits[chosen] / MISFIT_UNIT,
    )
    if found.probabilities is None:
        return table.append_column("probability", pa.nulls(len(table), pa.float64()))
    probabilities = np.round(found.probabilities[chosen].astype(float), DECIMALS)
    return table.append_column("probability", from_numpy(probabilities))


def typical(found: Findings) -> pa.Table:
    return misfits(found, typical_rows(found))


def typical_rows(found: Findings) -> np.ndarray:
    """Return each role's most typical rows: those whose ties are closest to the role's mean.

    The rows are listed role by role, and no vertex appears twice for one role.
    """
    chosen, enough = [], TYPICAL_MEMBERS * found.population.snapshots
    for role in range(found.model.roles):
        rows = np.flatnonzero(found.labels == role)
        rows = rows[np.argsort(found.misfits[rows], kind="stable")[:enough]]
        firsts = np.unique(found.population.who[rows], return_index=True)[1]
        chosen.append(rows[np.sort(firsts)[:TYPICAL_MEMBERS]])
    return np.concatenate(chosen)


def ties(found: Findings) -> pa.Table:
    kind, (counts, amounts) = found.model.kind, found.ties
    role, layer, other = np.nonzero(counts.transpose(1, 0, 2))
    at, members = (layer, role, other), found.members[role]
    named = layer_columns(kind, layer)
    return table_of(
        role=role,
        direction=named.get("direction"),
        other_role=other,
        mean_ties=counts[at] / members,
        mean_weight=amounts[at] / members if kind.weighted else None,
        share=np.round(shares_of(amounts)[at], DECIMALS),
        relation=named.get("relation"),
    )


def fit(found: Findings) -> pa.Table:
    how_many, with_whom = np.transpose(found.model.explained)
    sizes = np.arange(len(how_many)) + 1 + found.model.kind.two_mode
    return table_of(roles=sizes, how_many=how_many, with_whom=with_whom)


def snapshots(found: Findings) -> pa.Table:
    origins = [snapshot.origin for snapshot in found.snapshots]
    keys = found.over_time.snapshots[-1].origin
    return table_of(
        snapshot=texts(found.population.names),
        **{key: texts([origin[key] for origin in origins]) for key in keys},
        vertices=np.diff(found.population.bounds),
        edges=np.array([snapshot.edges for snapshot in found.snapshots], np.int64),
        misfit=np.array(found.snapshot_misfits, float),
    )


def groups(found: Findings) -> pa.Table:
    """Return each vertex's community. The table is empty if the model used no communities."""
    everyone = found.population.everyone
    if found.vertex_groups is None:
        return everyone.table(np.empty(0, np.int64), group=np.empty(0, np.int64))
    numbers, values = found.vertex_groups
    group = from_numpy(numbers.astype(np.int64), numbers >= 0)
    return everyone.table(group=group if values is None else values.take(group))


def role_map(found: Findings) -> pa.Table:
    """Count the rows by their roles before and after a refit. No refit gives an empty table."""
    size, before = found.model.roles, found.labels_before_refit
    flows, listed = np.zeros((size, size), np.int64), np.zeros((size, size), bool)
    if before is not None:
        pairs = before.astype(np.int64) * size + found.labels
        flows = np.bincount(pairs, minlength=size**2).reshape(size, size)
        listed = (flows > 0) | np.eye(size, dtype=bool)
    old, new = at = np.nonzero(listed)
    return table_of(
        from_role=old,
        to_role=new,
        from_name=texts(found.model.names, old),
        to_name=texts(found.model.names, new),
        vertices=flows[at],
        share=np.round(shares_of(flows)[at], DECIMALS),
    )
