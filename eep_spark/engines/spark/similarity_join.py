"""The similarity of two partitions, computed by one join on the vertex id."""

from collections import defaultdict

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import IntegralType

from eep_spark._utils.errors import EepError
from eep_spark.evolution.partition_similarity import ONE_SIDED, Similarity, compare_sizes

# These are the values of `grouping_id` in a cube over the columns first and second. It sets one bit
# for each column that a row does not group by.
_BY_BOTH, _BY_FIRST, _BY_SECOND = 0, 1, 2


def compare_frames(first: DataFrame, second: DataFrame, *, seed: int) -> Similarity:
    """Compare two DataFrames of ``id`` and ``position``, as the reader has checked them.

    Only the number of cells of each size reaches the driver: under √(2n) rows for each partition.
    """
    rows = first.count(), second.count()
    # Spark would compare a number with text as numbers, and take "007" for 7.
    integers = all(isinstance(f.schema["id"].dataType, IntegralType) for f in (first, second))
    key = [F.col("id").cast("long" if integers else "string").alias("id")]
    with_sides = [frame for frame in (first, second) if "side" in frame.columns]
    if (
        len(with_sides) == 1
        and not with_sides[0].groupBy("id").count().where("count > 1").isEmpty()
    ):
        raise EepError(ONE_SIDED)
    sided = len(with_sides) == 2
    shared = first.select(*key, *["side"] * sided, F.col("position").alias("first")).join(
        second.select(*key, *["side"] * sided, F.col("position").alias("second")),
        on=["id", *["side"] * sided],
        how="inner",
    )
    cells = shared.cube("first", "second").agg(
        F.grouping_id().alias("grouping"), F.count("*").alias("size")
    )
    sizes: dict[int, dict[int, int]] = defaultdict(dict)
    for grouping, size, count in cells.groupBy("grouping", "size").count().collect():
        sizes[grouping][size] = count
    return compare_sizes(sizes[_BY_FIRST], sizes[_BY_SECOND], sizes[_BY_BOTH], rows=rows, seed=seed)
