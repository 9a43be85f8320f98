"""The result of partitioning."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import single, to_numpy
from eep_spark._utils.display import Labelled
from eep_spark.api.vertex_keys import as_dict
from eep_spark.report.position_text import partition_lines
from eep_spark.temporal.graph_loading import GraphOptions

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

MAX_SHOWN = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Partition(Labelled):
    """Who holds which position. Positions are numbered from 0 by lowest degree, then lowest id.

    Attributes
    ----------
    epsilon : int, float or None
        As given, or as found for ``max_positions``. None for a method that has no ε.
    relative : float
        The relative tolerance; 0 without one.
    vertices, edges, positions, singletons : int
        How many there are. A singleton is a position with one member.
    iterations, spark_jobs : int
        Active cells that refinement took, and Spark jobs that counted for it.
    relations : tuple of str
        Those whose ties were counted apart, sorted.
    """

    method: str
    epsilon: int | float | None
    relative: float = field(default=0, repr=False)
    vertices: int
    edges: int
    positions: int
    singletons: int
    iterations: int = field(repr=False)
    spark_jobs: int = field(repr=False)
    relations: tuple[str, ...] = field(default=(), repr=False)
    _table: pa.Table = field(repr=False)
    _cleaning: dict[str, int] = field(repr=False)
    _seconds: dict[str, float] = field(repr=False)
    _options: GraphOptions = field(repr=False)
    _hint: str = field(default="", repr=False)
    _own: dict[Any, Any] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[Any, int]:
        """Positions by the graph's own vertices, as ``networkx.set_node_attributes`` takes them.

        Where an id is on both sides of a two-mode graph, all keys are ``(vertex, side)``.
        """
        return as_dict(self._table, "position", self._own)

    def to_arrow(self) -> pa.Table:
        """Columns ``id`` and ``position``, ordered by id. A two-mode graph adds ``side``."""
        return self._table

    def to_pandas(self) -> pd.DataFrame:
        """Columns ``id`` and ``position``, ordered by id. A two-mode graph adds ``side``."""
        return self._table.to_pandas()

    def to_spark(self, spark: SparkSession) -> DataFrame:
        """Columns ``id`` and ``position``."""
        from eep_spark.engines.spark.shards.upload import to_frame

        return to_frame(spark, self._table)

    def summary(self) -> dict[str, Any]:
        """What ``eep partition --json`` prints."""
        sizes = np.bincount(to_numpy(single(self._table["position"]), np.int64))
        largest = np.argsort(-sizes, kind="stable")[:MAX_SHOWN]
        return {
            **{name: value for name, value in vars(self).items() if not name.startswith("_")},
            "relations": list(self.relations),
            "largest": [{"position": int(p), "size": int(sizes[p])} for p in largest],
            **self._cleaning,
            "seconds": {name: round(value, 3) for name, value in self._seconds.items()},
        }

    def _lines(self) -> list[tuple[str, str]]:
        return partition_lines(self.summary(), self._hint)
