"""Edge rows on Spark."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from eep_spark.errors import EepError
from eep_spark.io.edge_table import NO_TIMES


@dataclass(frozen=True)
class EdgeFrame:
    """Rows as they were read, self-loops and repeats included. The twin of `EdgeTable`."""

    rows: DataFrame
    vertices: DataFrame | None = None
    skipped_rows: int = 0
    undated_rows: int = 0
    weight_decimals: int = 0
    calendar: bool = False
    symmetric: bool = False
    two_mode: bool = False
    fully_dated: bool = False  # known to have a time in every row, which saves counting

    def within(self, first: float, last: float) -> Self:
        if "time" not in self.rows.columns:
            raise EepError(NO_TIMES)
        undated = 0 if self.fully_dated else self.rows.where(F.col("time").isNull()).count()
        return replace(
            self,
            rows=self.rows.where(F.col("time").between(first, last)),
            vertices=None,
            undated_rows=self.undated_rows + undated,
            fully_dated=True,
        )

    def reciprocal(self) -> Self:
        rows = self.rows.where(F.col("src") != F.col("dst"))
        if self.symmetric:
            return replace(self, rows=rows, vertices=None)
        ascending = F.col("src") < F.col("dst")
        merged = [(F.max(ascending) & ~F.min(ascending)).alias("mutual")]
        if "time" in rows.columns:
            forth, back = (F.min(F.when(way, F.col("time"))) for way in (ascending, ~ascending))
            merged.append(F.when(forth >= back, forth).when(forth < back, back).alias("time"))
        if "weight" in rows.columns:
            merged.append(F.sum("weight").alias("weight"))
        pair = F.least("src", "dst").alias("low"), F.greatest("src", "dst").alias("high")
        pairs = rows.groupBy(*pair).agg(*merged).where(F.col("mutual"))
        mutual = pairs.select("low", "high", *rows.columns[2:]).toDF(*rows.columns)
        return replace(self, rows=mutual, vertices=None, symmetric=True)

    def time_range(self) -> tuple[float, float] | None:
        if "time" not in self.rows.columns:
            return None
        first, last = self.rows.agg(F.min("time"), F.max("time")).collect()[0]
        return None if first is None else (first, last)
