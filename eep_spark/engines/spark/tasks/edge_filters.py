"""The executors' tasks for filtering edges, beyond the methods of `EdgeTable` itself."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import pyarrow as pa

from eep_spark._utils.arrow import from_numpy, single
from eep_spark.engines.spark.tasks.buckets import bucket_of, gathered, grouped, hashes
from eep_spark.engines.spark.tasks.id_codes import decoded
from eep_spark.io.edge_table import EdgeTable

ROWS_PER_ROUTING, ROWS_PER_SAMPLE = 1_000_000, 100


def times_in(table: EdgeTable) -> tuple[int, tuple[float, float] | None]:
    """Count the rows without a time, and find the range of the other rows' times."""
    return table.rows["time"].null_count, table.time_range()


def untied_ends(tables: Iterable[EdgeTable]) -> Iterator[tuple[pa.Array, ...]]:
    """Yield the distinct ids from input rows that make no tie, such as rows of weight 0."""
    merged = None
    for table in tables:
        merged = (merged or table).declaring(table.untied_ends())
    if merged:
        yield merged.declared


def first_ends(tables: Iterable[EdgeTable]) -> Iterator[pa.Array]:
    """Yield the ids in the first rows of a partition, as a sample for the driver."""
    for table in islice(tables, 1):
        yield decoded(replace(table, rows=table.rows[:ROWS_PER_SAMPLE])).first_ends()


def route_pairs(tables: Iterable[EdgeTable], parts: int) -> Iterator[tuple[int, pa.Table]]:
    """Send all edges between the same two vertices, in either direction, to one partition."""
    for rows in gathered(tables, ROWS_PER_ROUTING):
        mixed = hashes(single(rows["src"])) + hashes(single(rows["dst"]))
        for part, chosen in enumerate(grouped(bucket_of(mixed, parts), parts)):
            yield part, rows.take(from_numpy(chosen))


def mutual_pairs(pieces: Iterable[pa.Table], like: EdgeTable) -> Iterator[EdgeTable]:
    if found := list(pieces):
        yield replace(like, rows=pa.concat_tables(found)).reciprocal()
