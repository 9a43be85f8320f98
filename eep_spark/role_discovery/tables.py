"""The tables that describe the roles."""

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import texts
from eep_spark.graph.layer_names import layer_columns
from eep_spark.report.role_names import descriptions as words
from eep_spark.report.role_names.tie_enrichment import shares_of
from eep_spark.role_discovery.describing import MISFIT_UNIT
from eep_spark.role_discovery.findings import Findings
from eep_spark.temporal.population import table_of

TYPICAL_MEMBERS = 5
DECIMALS = 4


def roles(found: Findings) -> pa.Table:
    return found.population.table(role=found.labels.astype(np.int64))


def misfits(found: Findings, rows: np.ndarray | None = None) -> pa.Table:
    chosen = slice(None) if rows is None else rows
    return found.population.table(
        rows,
        role=found.labels[chosen].astype(np.int64),
        degree=found.degrees[chosen].astype(np.int64),
        misfit=found.misfits[chosen] / MISFIT_UNIT,
    )


def overview(found: Findings) -> pa.Table:
    kind, members, leanings = found.model.kind, found.members, words.enrichment_of(found)
    ends, amounts = found.ties.counts.sum(axis=2), found.ties.amounts.sum(axis=(0, 2))
    misfit = np.bincount(found.labels, found.misfits, len(members)) / MISFIT_UNIT
    low, high = np.transpose([_usual_degrees(found, role) for role in range(len(members))])
    return table_of(
        role=np.arange(len(members)),
        name=texts(found.model.names),
        vertices=members,
        share=np.round(members / members.sum(), DECIMALS),
        mean_degree=_per_member(found, ends.sum(axis=0)),
        low_degree=low,
        high_degree=high,
        mean_out_degree=_per_member(found, ends[::2].sum(axis=0)) if kind.directed else None,
        mean_in_degree=_per_member(found, ends[1::2].sum(axis=0)) if kind.directed else None,
        mean_strength=amounts / np.maximum(members, 1) if kind.weighted else None,
        within=np.round(np.diag(leanings.shares), DECIMALS),
        within_by_chance=np.round(np.diag(leanings.chance), DECIMALS),
        misfit=_per_member(found, misfit),
        description=texts(words.descriptions(found)),
        side=found.sides + 1 if kind.two_mode else None,
    )


def _per_member(found: Findings, totals: np.ndarray) -> np.ndarray:
    return np.round(totals / np.maximum(found.members, 1), DECIMALS)


def _usual_degrees(found: Findings, role: int) -> np.ndarray:
    """The 10th and the 90th percentile."""
    at_most = np.cumsum(np.bincount(found.degrees[found.labels == role]))
    return np.searchsorted(10 * at_most, found.members[role] * np.array([1, 9]))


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


def typical_rows(found: Findings) -> np.ndarray:
    """Role by role, the rows with the least misfit, and no vertex twice."""
    chosen, enough = [], TYPICAL_MEMBERS * found.population.snapshots
    for role in range(found.model.roles):
        rows = np.flatnonzero(found.labels == role)
        rows = rows[np.argsort(found.misfits[rows], kind="stable")[:enough]]
        firsts = np.unique(found.population.who[rows], return_index=True)[1]
        chosen.append(rows[np.sort(firsts)[:TYPICAL_MEMBERS]])
    return np.concatenate(chosen)


def fit(found: Findings) -> pa.Table:
    how_many, with_whom = np.transpose(found.model.explained)
    sizes = np.arange(len(how_many)) + 1 + found.model.kind.two_mode
    return table_of(roles=sizes, how_many=how_many, with_whom=with_whom)
