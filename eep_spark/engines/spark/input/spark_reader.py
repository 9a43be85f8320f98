"""The one pass over an input, in which executors parse its lines or columns and cache the rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from eep_spark._utils.errors import EepError
from eep_spark.engines.spark import file_system
from eep_spark.engines.spark.file_splits import ParquetSplits, TextSplits
from eep_spark.engines.spark.input.columnar_files import UNREADABLE
from eep_spark.engines.spark.shards.collection import Cluster, Shards
from eep_spark.engines.spark.stages import described
from eep_spark.engines.spark.tasks import row_parser
from eep_spark.engines.spark.tasks.split_readers import UnreachableFile
from eep_spark.io.formats.parquet import from_parquet
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import TableKind, TableLayout
from eep_spark.io.rows.plan import ReadPlan
from eep_spark.io.rows.row_conversion import RowConverter, finish_reading
from eep_spark.io.rows.tally import Tally
from eep_spark.io.rows.typed_tables import SAMPLE_ROWS, SAMPLED_CHARACTERS, TypedTable, plan_table
from eep_spark.io.text.dialect import Dialect
from eep_spark.io.text.json_records import line_schema, lines_table

_TEMPORAL = T.TimestampType | T.TimestampNTZType | T.DateType


class DistributedRows(NamedTuple):
    """The parsed rows of an input on the executors, and how they were read."""

    # Each item of this distributed collection is an Arrow table in the schema of `converter`.
    tables: Shards
    converter: RowConverter
    plan: ReadPlan


class SparkReader(NamedTuple):
    """The reader of one input on Spark. The rows stay cached until `held` is closed."""

    spark: SparkSession
    cluster: Cluster
    options: ReadOptions
    kind: TableKind
    held: ExitStack

    def columns(self, frame: DataFrame, name: str) -> DistributedRows:
        """Find a DataFrame's relevant columns (src, dst, ...), and parse them on the executors."""
        if frame.isStreaming:
            raise EepError(f"{name} is a stream; give a DataFrame of fixed rows")
        names, types = frame.columns, [field.dataType for field in frame.schema]
        dated = [index for index, found in enumerate(types) if isinstance(found, _TEMPORAL)]
        numeric = [index for index, found in enumerate(types) if isinstance(found, T.NumericType)]
        # Rename the columns to c0, c1, ..., so that no name needs quoting, and Spark cannot confuse
        # two names that differ only in case.
        numbered = frame.toDF(*(f"c{index}" for index in range(len(types))))

        def sample(wanted: list[int]) -> Iterator[pa.Table]:
            columns = (_sampled(F.col(f"c{index}"), frame.schema[index]) for index in wanted)
            with described(self.spark, "looking at the first rows"):
                rows = numbered.select(*columns).limit(SAMPLE_ROWS).collect()
            yield pa.table({str(i): [row[i] for row in rows] for i in range(len(wanted))})

        source = TypedTable(name, TableLayout(names, len(types), dated, numeric=numeric), sample)
        plan = plan_table(source, self.options, self.kind)
        chosen = (F.col(f"c{index}").alias(purpose) for purpose, index in plan.columns.items())
        return self._parse(numbered.select(*chosen), row_parser.parse_columns, plan)

    def lines(
        self, parts: Sequence[str], dialect: Dialect, encoding: str | None
    ) -> DistributedRows:
        """Read delimited text through Spark's reader of lines."""
        lines = file_system.reader(self.spark).text([file_system.literal(part) for part in parts])
        line = F.col("value").cast("binary")

        def parse(*columns: Any) -> DistributedRows:
            frame = lines.select(line, *columns)
            return self._parse(frame, row_parser.parse_lines, dialect, encoding, files=len(parts))

        try:
            return parse()
        except EepError:
            if len(parts) == 1:
                raise
        # Parsing failed, so parse again with the file's path beside each line, for the error to
        # name the file. The first attempt leaves the path out because sending it is slow.
        return parse("_metadata.file_path")

    def json_lines(self, parts: Sequence[str], head: bytes, name: str) -> DistributedRows:
        """Read JSON Lines. The first lines, in `head`, give the columns and their usual types."""
        schema = line_schema(head, name)
        plan = plan_table(
            lines_table(schema, lambda: [(name, 1, head)], name), self.options, self.kind
        )
        lines = file_system.reader(self.spark).text([file_system.literal(part) for part in parts])
        frame = lines.select(F.col("value").cast("binary"))
        return self._parse(frame, row_parser.parse_json, plan, schema, files=len(parts))

    def parquet_splits(self, paths: Sequence[Path], name: str) -> DistributedRows | None:
        """Let the workers read local Parquet files themselves, or return None if they cannot."""
        if splits := ParquetSplits.of(paths, name):
            plan = plan_table(from_parquet(paths, name, self.options), self.options, self.kind)
            columns = list(plan.columns.values())

            def parse(held: ExitStack) -> Shards:
                batches = splits.batches(self.cluster, columns, held)
                return batches.then(row_parser.parse_columns, plan)

            with suppress(UnreachableFile):  # Spark's own reader may still reach the files.
                return self._keep(parse, plan)
        return None

    def text_splits(
        self, paths: Sequence[Path], dialect: Dialect, encoding: str | None
    ) -> DistributedRows | None:
        """Let the workers read local text files themselves, or return None if they cannot."""
        if splits := TextSplits.of(paths, dialect.name):

            def parse(held: ExitStack) -> Shards:
                blocks = splits.blocks(self.cluster, held)
                return blocks.then(row_parser.parse_blocks, dialect, encoding)

            with suppress(UnreachableFile):
                return self._keep(parse, dialect, len(paths))
        return None

    def _parse(
        self, frame: DataFrame, step: Callable[..., Any], plan: ReadPlan, *more: Any, files: int = 1
    ) -> DistributedRows:
        """Run a parser of `row_parser` over the rows of a DataFrame."""
        return self._keep(lambda _: self.cluster.read(frame, step, plan, *more), plan, files)

    def _keep(
        self, parse: Callable[[ExitStack], Shards], plan: ReadPlan, files: int = 1
    ) -> DistributedRows:
        """Parse and cache the rows, then add up and check each task's `Tally` of what it read.

        If anything fails, the cached rows are freed.
        """
        with ExitStack() as held:
            pieces = parse(held).keep("rows", held)
            tallies = pieces.then(row_parser.tally_of).collect("reading the input")
            converter = finish_reading(sum(tallies, Tally()), plan, files)
            self.held.push(held.pop_all())
        return DistributedRows(pieces.map(row_parser.converted, converter), converter, plan)


def _sampled(column: Column, field: T.StructField) -> Column:
    """Select a column for the sample of the first rows, with long text cut short.

    Dates are selected as text, because Spark can hold dates that are too late for Python.
    """
    kind = field.dataType
    if UNREADABLE in field.metadata:
        return F.lit(None)
    if isinstance(kind, T.NumericType | T.BooleanType):
        return column
    if isinstance(kind, T.StringType | T.CharType | T.VarcharType | _TEMPORAL):
        return F.substring(column.cast("string"), 1, SAMPLED_CHARACTERS)
    return F.lit(None)
