"""The evolution study: each snapshot is partitioned, and compared with earlier ones."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from eep_spark._utils.arrow import to_pandas
from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.evolution.forecast import degree_bands
from eep_spark.evolution.measured_snapshot import (
    DEGREE_PARTITION,
    EQUITABLE,
    MeasuredSnapshot,
    measure_centralities,
    partition_name,
)
from eep_spark.evolution.snapshot_pair import ComparisonOptions, compare_snapshots
from eep_spark.graph.protocols import Engine
from eep_spark.positions.canonical_labels import number_positions
from eep_spark.positions.partition_methods import (
    Recipe,
    plain_share,
    run_method,
    split_by_side,
    starting_classes,
)
from eep_spark.temporal.change_detection.shift_recorder import ShiftRecorder
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import Member, load_series
from eep_spark.temporal.series_plan import Series

# This maps the name of each partition to its method and its ε.
Recipes = dict[str, tuple[Recipe, Decimal]]


def study_recipes(
    method: str, order: str, epsilons: Sequence[Decimal], shares: Sequence[Fraction]
) -> Recipes:
    """Return the method and ε of each partition that the study makes, by name.

    The baseline ε = 0 comes first, and then each relative tolerance in `shares` with each ε.
    """
    recipes: Recipes = {EQUITABLE: (Recipe("fast", order), Decimal(0))}
    for share in shares:
        for epsilon in epsilons:
            name = partition_name(plain(epsilon), plain_share(share))
            recipes.setdefault(name, (Recipe(method, order, share), epsilon))
    return recipes


@dataclass(frozen=True)
class StudyPlan:
    """Which partitions a study makes of each snapshot, and how it compares two snapshots."""

    recipes: Recipes
    # The vertices' starting classes. Vertices of different classes never share a position.
    initial: pa.Table | None
    comparison: ComparisonOptions


class StudyTables(NamedTuple):
    tables: dict[str, pd.DataFrame]
    # The table of each vertex's position, for each (snapshot name, partition name).
    positions: dict[tuple[str, str], pa.Table]


def run_study(
    engine: Engine, series: Series, options: GraphOptions, plan: StudyPlan
) -> StudyTables:
    """Compare each snapshot with the first and with the one before it.

    Only those three snapshots are loaded at any time.
    """
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    positions, shifts = {}, ShiftRecorder()
    earlier: list[MeasuredSnapshot] = []
    with ExitStack() as first, ExitStack() as previous, ExitStack() as current:
        for member in load_series(engine, series, options):
            snapshot = _measure(member, plan, current)
            shifts.add(member)
            sizes = {"vertices": snapshot.vertices, "edges": snapshot.edges}
            row = {"snapshot": snapshot.name, **member.origin, **sizes}
            parts["snapshots"].append(pd.DataFrame([row]))
            parts["partitions"].append(pd.DataFrame(snapshot.partition_sizes()))
            for name, cells in snapshot.cells.items():
                positions[snapshot.name, name] = snapshot.network.vertices.table(position=cells)
            for other in earlier:
                for name, table in _compare(other, snapshot, series, plan, member).items():
                    parts[name].append(table)
            previous.close()
            (previous if earlier else first).push(current.pop_all())
            earlier = [*earlier[:1], snapshot]
    if "similarity" not in parts:
        raise EepError("no window shares a vertex with the one before it: try a longer one")
    tables = {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}
    # Missing centralities are set to 0. They are those of a relation that is in neither snapshot of
    # a comparison.
    tables["centralities"] = tables["centralities"].fillna(0)
    # Where some snapshots have integer ids and others have text, all ids become text.
    if len({table["id"].type for table in positions.values()}) > 1:
        for name in ("centralities", "movers"):
            tables[name]["id"] = tables[name]["id"].astype(str)
    return StudyTables(tables | {"shifts": to_pandas(shifts.table())}, positions)


def _measure(member: Member, plan: StudyPlan, held: ExitStack) -> MeasuredSnapshot:
    """Partition and measure one snapshot. `held` receives the graphs, to close them later."""
    loaded = member.loaded
    network = held.enter_context(closing(loaded)).network
    simple = held.enter_context(closing(network.simple()))
    classes = starting_classes(network, plan.initial)
    cells = {
        name: run_method(network, recipe, loaded.scale(epsilon), classes).labels
        for name, (recipe, epsilon) in plan.recipes.items()
    }
    centralities = measure_centralities(network, simple, loaded.weight_decimals)
    degrees = centralities["degree"]
    cells[DEGREE_PARTITION] = number_positions(split_by_side(degrees, network), degrees)
    bands = split_by_side(degree_bands(degrees), network)
    return MeasuredSnapshot(member.name, simple, network.edges, centralities, cells, bands)


def _compare(
    earlier: MeasuredSnapshot,
    later: MeasuredSnapshot,
    series: Series,
    plan: StudyPlan,
    member: Member,
) -> dict[str, pd.DataFrame]:
    log.info("comparing %s with %s", earlier.name, later.name)
    tables = compare_snapshots(earlier, later, plan.comparison, cumulative=member.cumulative)
    # Two files that share no vertex are refused, as their ids are probably written differently. Two
    # time windows are not, because all vertices may really have left.
    if "similarity" not in tables and not series.timed:
        raise EepError(f"the snapshots {earlier.name} and {later.name} share no vertex id")
    return tables
