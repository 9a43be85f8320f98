"""Which tables a result of `roles` has, and which of them go into its folder."""

from collections.abc import Callable

import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, texts
from eep_spark.report.role_names.overview_table import overview
from eep_spark.role_discovery import tables
from eep_spark.role_discovery.findings import Findings
from eep_spark.temporal import transitions

Tables = dict[str, Callable[[Findings], pa.Table]]

_OF_ANY_GRAPH: Tables = {
    "roles": tables.roles,
    "overview": overview,
    "ties": tables.ties,
    "typical": tables.typical,
    "misfits": tables.misfits,
    "fit": tables.fit,
}
_OF_A_SERIES: Tables = {
    "snapshots": tables.snapshots,
    "sizes": transitions.sizes_table,
    "transitions": lambda found: transitions.transitions_table(found.over_time),
    "changes": lambda found: transitions.changes_table(found.over_time),
    "steps": lambda found: transitions.steps_table(found.over_time),
    "shifts": lambda found: found.changes.shifts,
    "surprises": lambda found: found.changes.surprises,
}
TABLES = _OF_ANY_GRAPH | _OF_A_SERIES | {"groups": tables.groups, "role_map": tables.role_map}


def written_tables(found: Findings) -> list[str]:
    """Return the names of the tables that apply to these findings."""
    names = [*_OF_ANY_GRAPH, *(_OF_A_SERIES if found.is_series else ())]
    optional = {"groups": found.vertex_groups, "role_map": found.labels_before_refit}
    return names + [name for name, source in optional.items() if source is not None]


def vertex_classes(found: Findings, snapshot: int) -> pa.Table:
    """Build the table of what a graph file for Gephi says about each vertex of one snapshot."""
    rows = found.population.spans[snapshot]
    misfits = tables.misfits(found)[rows]
    columns = {
        name: misfits[name] for name in ("id", "side", "role") if name in misfits.schema.names
    }
    columns["role_name"] = texts(found.model.names, found.labels[rows])
    columns |= {name: misfits[name] for name in ("misfit", "probability")}
    if found.vertex_groups is not None:
        columns["group"] = tables.groups(found)["group"].take(
            from_numpy(found.population.who[rows])
        )
    return pa.table(columns)
