"""The table ``overview``, which has the statistics, the name and the description of each role."""

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import texts
from eep_spark.report.role_names.descriptions import descriptions
from eep_spark.report.role_names.tie_enrichment import enrichment_of
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.role_ties import MISFIT_UNIT, shares_of
from eep_spark.role_discovery.tables import DECIMALS
from eep_spark.temporal.population import table_of


def overview(found: Findings) -> pa.Table:
    kind, members, enrichment = found.model.kind, found.members, enrichment_of(found)
    ends, amounts = found.ties.counts.sum(axis=2), found.ties.amounts.sum(axis=(0, 2))
    misfit = np.bincount(found.labels, found.misfits, len(members)) / MISFIT_UNIT
    low, high = np.transpose([_usual_degrees(found, role) for role in range(len(members))])
    return table_of(
        role=np.arange(len(members)),
        name=texts(found.model.names),
        vertices=members,
        share=np.round(shares_of(members), DECIMALS),
        mean_degree=_per_member(found, ends.sum(axis=0)),
        low_degree=low,
        high_degree=high,
        mean_out_degree=_per_member(found, ends[::2].sum(axis=0)) if kind.directed else None,
        mean_in_degree=_per_member(found, ends[1::2].sum(axis=0)) if kind.directed else None,
        mean_strength=amounts / np.maximum(members, 1) if kind.weighted else None,
        within=np.round(np.diag(enrichment.shares), DECIMALS),
        within_by_chance=np.round(np.diag(enrichment.chance), DECIMALS),
        misfit=_per_member(found, misfit),
        description=texts(descriptions(found)),
        side=found.sides + 1 if kind.two_mode else None,
    )


def _per_member(found: Findings, totals: np.ndarray) -> np.ndarray:
    return np.round(totals / np.maximum(found.members, 1), DECIMALS)


def _usual_degrees(found: Findings, role: int) -> np.ndarray:
    """Return the 10th and the 90th percentile of the degrees of a role's members."""
    at_most = np.cumsum(np.bincount(found.degrees[found.labels == role]))
    return np.searchsorted(10 * at_most, found.members[role] * np.array([1, 9]))
