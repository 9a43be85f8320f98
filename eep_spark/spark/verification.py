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
        .agg(
            F.count("*").alias("edges"),
            F.sum("amount").alias("amount"),
            F.sum("rows").alias("rows"),
        )
    )


def _blocks(vectors: DataFrame) -> DataFrame:
    # A member with no neighbour in the target has no row, and counts as 0.
    everyone = F.count("*") == F.max("size")
    return vectors.groupBy("direction", "cell", "target").agg(
        F.sum("edges").alias("edges"),
        F.sum("amount").alias("total"),
        F.when(everyone, F.min("amount")).otherwise(0).alias("least"),
        F.max("amount").alias("greatest"),
        F.sum("rows").alias("rows"),
    )


def _fetch(
    graph: Encoded, frame: DataFrame, columns: tuple[str, ...], rows: int
) -> list[np.ndarray]:
    """The columns of a result for all vertices, ordered by the first three."""
    table = to_table(frame.select(*columns, "rows"), rows=rows)
    graph.check_unchanged(table["rows"].to_numpy().sum() == graph.mentions.sum())
    ordered = table.sort_by([(name, "ascending") for name in columns[:3]])
    return [ordered[name].to_numpy() for name in columns]


def degree_vectors(graph: Encoded, labels: np.ndarray) -> DegreeVectors:
    frame = _vectors(graph, labels, np.ones(len(labels), np.bool_))
    return DegreeVectors(*_fetch(graph, frame, DegreeVectors._fields, 2 * graph.rows))


def blocks(graph: Encoded, labels: np.ndarray) -> Blocks:
    frame = _blocks(_vectors(graph, labels, np.ones(len(labels), np.bool_)))
    pairs = 2 * (int(labels.max(initial=0)) + 1) ** 2
    return Blocks(*_fetch(graph, frame, Blocks._fields, min(pairs, 2 * graph.rows)))


def largest_spread(graph: Encoded, labels: np.ndarray, epsilon: int) -> tuple[int, Witness | None]:
    in_company = np.bincount(labels)[labels] > 1
    if not graph.mentions[in_company].any():
        return 0, None
    worst_first = F.struct(F.col("least") - F.col("greatest"), "direction", "cell", "target")
    summary = _blocks(_vectors(graph, labels, in_company)).agg(F.min(worst_first), F.sum("rows"))
    [(worst, rows)] = summary.collect()
    graph.check_unchanged(rows == graph.mentions[in_company].sum())
    spread, (direction, cell, target) = -worst[0], worst[1:]
    if spread <= epsilon:
        return spread, None
    in_cell = labels == cell
    towards = _vectors(graph, labels, in_cell).where(
        (F.col("direction") == direction) & (F.col("target") == target)
    )
    counts = to_table(towards.select("vertex", "amount"), rows=int(in_cell.sum()))
    vertex, amount = (column.to_numpy() for column in counts.columns)
    return spread, extremes(in_cell, vertex, amount, direction, target)
