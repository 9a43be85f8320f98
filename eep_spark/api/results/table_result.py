"""What every result that is one table offers."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pyarrow as pa

from eep_spark.engines.result_folders import to_spark_frame, write_result_table
from eep_spark.io.output.destinations import PathLike

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession


@dataclass(frozen=True, eq=False, kw_only=True)
class TableResult:
    _table: pa.Table = field(repr=False)
    # The paths that the result was made from, which `write` must never replace.
    _inputs: tuple[PathLike, ...] = field(default=(), repr=False)

    def to_arrow(self) -> pa.Table:
        """Give the table in Arrow's form, without a copy.

        Returns
        -------
        pyarrow.Table
            The columns that the result's class describes.

        Examples
        --------
        >>> from eep_spark import partition
        >>> partition([(1, 2), (2, 3)], 0).to_arrow().column_names
        ['id', 'position']
        """
        return self._table

    def to_pandas(self) -> pd.DataFrame:
        """Give the table as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            The columns that the result's class describes.

        Examples
        --------
        >>> from eep_spark import partition
        >>> partition([(1, 2), (2, 3)], 0).to_pandas()["position"].tolist()
        [0, 1, 0]
        """
        return self._table.to_pandas()

    def to_spark(self, spark: SparkSession | None = None) -> DataFrame:
        """Give the table as a Spark DataFrame.

        Parameters
        ----------
        spark : SparkSession, optional
            The session. The default is the current one.

        Returns
        -------
        pyspark.sql.DataFrame
            The columns that the result's class describes.

        Examples
        --------
        >>> from eep_spark import partition
        >>> partition([(1, 2), (2, 3)], 0).to_spark(spark).count()
        3
        """
        return to_spark_frame(self._table, spark)

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the table, as the result's command does with ``-o``.

        Parameters
        ----------
        path : str or path
            A name that ends in ``.csv``, ``.tsv``, either with ``.gz``, or ``.parquet``. A URI
            needs a running Spark session, and becomes a folder of parts.
        overwrite : bool
            Replace the output if it exists. An input of the result is never replaced.

        Examples
        --------
        >>> from eep_spark import partition
        >>> partition([(1, 2), (2, 3)], 0).write("positions.csv")
        >>> open("positions.csv").read().split()
        ['id,position', '1,0', '2,1', '3,0']
        """
        write_result_table(self._table, path, inputs=self._inputs, overwrite=overwrite)


def paths_among(*sources: object) -> tuple[PathLike, ...]:
    """The sources that are paths, for `TableResult._inputs`."""
    return tuple(source for source in sources if isinstance(source, str | os.PathLike))
