"""The definition, as joins and aggregates: the distributed twin of `core.verification`."""

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from eep_spark.core.verification import Blocks, DegreeVectors, Witness, extremes
from eep_spark.spark.encoding import Encoded
from eep_spark.spark.transfer import to_lookup, to_table


def _vectors(graph: Encoded, labels: np.ndarray, chosen: np.ndarray) -> DataFrame:
    """The degree vectors of the chosen vertices, with each one's ``cell`` and that cell's size."""
    spark, vertex = graph.frame.sparkSession, np.arange(len(labels), dtype=np.int32)
    labels, sizes = labels.astype(np.int32), np.bincount(labels).astype(np.int32)
    owners = pa.table({"vertex": vertex, "cell": labels, "size": sizes[labels]}).filter(chosen)
    targets = pa.table({"neighbour": vertex, "target": labels})
    return (
        graph.arcs()
        .join(to_lookup(spark, owners), "vertex", "inner")
        .join(to_lookup(spark, targets), "neighbour", "inner")
        .groupBy("direction", "vertex", "cell", "size", "target")
        .agg(F.count("*").alias("edges"), F.sum("amount").alias("amount"))
    )


def _blocks(vectors: DataFrame) -> DataFrame:
    # A member with no neighbour in the target has no row, and counts as 0.
    everyone = F.count("*") == F.max("size")
    return vectors.groupBy("direction", "cell", "target").agg(
        F.sum("edges").alias("edges"),
        F.sum("amount").alias("total"),
        F.when(everyone, F.min("amount")).otherwise(0).alias("least"),
        F.max("amount").alias("greatest"),
    )


def _fetch(frame: DataFrame, columns: tuple[str, ...], rows: int) -> list[np.ndarray]:
    """The columns, ordered by the first three."""
    table = to_table(frame.select(*columns), rows=rows)
    ordered = table.sort_by([(name, "ascending") for name in columns[:3]])
    return [column.to_numpy() for column in ordered.columns]


def degree_vectors(graph: Encoded, labels: np.ndarray) -> DegreeVectors:
    frame = _vectors(graph, labels, np.ones(len(labels), np.bool_))
    return DegreeVectors(*_fetch(frame, DegreeVectors._fields, 2 * graph.rows))


def blocks(graph: Encoded, labels: np.ndarray) -> Blocks:
    frame = _blocks(_vectors(graph, labels, np.ones(len(labels), np.bool_)))
    pairs = 2 * (int(labels.max(initial=0)) + 1) ** 2
    return Blocks(*_fetch(frame, Blocks._fields, min(pairs, 2 * graph.rows)))


def largest_spread(graph: Encoded, labels: np.ndarray, epsilon: int) -> tuple[int, Witness | None]:
    in_company = np.bincount(labels)[labels] > 1
    if not in_company.any():
        return 0, None
    worst = (
        _blocks(_vectors(graph, labels, in_company))
        .withColumn("spread", F.col("greatest") - F.col("least"))
        .orderBy(F.desc("spread"), "direction", "cell", "target")
        .first()
    )
    if worst is None or worst.spread <= epsilon:
        return worst.spread if worst else 0, None
    in_cell = labels == worst.cell
    towards = _vectors(graph, labels, in_cell).where(
        (F.col("direction") == worst.direction) & (F.col("target") == worst.target)
    )
    vertex, amount = _fetch(towards, ("vertex", "amount"), int(in_cell.sum()))
    return worst.spread, extremes(in_cell, vertex, amount, worst.direction, worst.target)
