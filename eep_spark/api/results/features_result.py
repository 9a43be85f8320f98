"""The result of `features`."""

from __future__ import annotations

import os
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import pyarrow as pa

from eep_spark._utils.display import Labelled, counted
from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import capped
from eep_spark.api.loaded_graph import LoadedGraph
from eep_spark.api.results.dated_columns import with_typed_dates
from eep_spark.engines.feature_output import FeatureOutput
from eep_spark.graph.protocols import Engine
from eep_spark.role_discovery.saved_model import RoleModel
from eep_spark.vertex_features.feature_table import FeatureTable

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession


class OpenFeatures(NamedTuple):
    """A table of features whose graph is still loaded."""

    table: FeatureTable
    model: RoleModel  # The model of the table's roles, with their names.
    engine: Engine
    inputs: list[Any]  # The paths and the loaded graphs that the table was made from.
    warnings: list[str]
    zone: str | None  # The time zone in which the days of the snapshots begin.


class Features(Labelled):
    """A row of numbers for each vertex, and in a series for each snapshot that it is in.

    The rows are computed when they are asked for, where the graph is. So on Spark the graph stays
    cached until `close`, or the end of a ``with`` block.

    Attributes
    ----------
    columns : list of str
        The names of the features. Before them come ``id``, and any ``snapshot``, ``side`` and
        ``date``.
    k : int
        The number of roles that the columns refer to.
    model : dict
        Those roles. Given as ``model``, they give another graph the same columns.
    model_id : str
        A short name of that model, which differs for any two models.

    Examples
    --------
    >>> from eep_spark import features
    >>> with features([(0, 1), (0, 2), (0, 3)], k=2) as found:
    ...     len(found), found.columns[0]
    (4, 'log_degree')
    """

    def __init__(self, opened: OpenFeatures, threads: int | None, held: ExitStack) -> None:
        """Take over the resources in `held`, which `close` releases."""
        table, model, self._engine, self._inputs, self._notes, self._zone = opened
        self._origins = [each.origin for each in table.found.snapshots]
        self.columns, self.k = list(table.names), model.roles
        self.model, self.model_id = model.to_dict(), model.model_id
        self._output: FeatureOutput | None = FeatureOutput(table, self._engine)
        self._keys, self._threads, self._held = self._output.keys, threads, held.pop_all()

    def __len__(self) -> int:
        return len(self._keys)

    def to_arrow(self) -> pa.Table:
        """Compute the whole table in this process.

        Returns
        -------
        pyarrow.Table
            The rows in the order of snapshot, side and id.

        Examples
        --------
        >>> from eep_spark import features
        >>> features([(0, 1), (0, 2), (0, 3)], k=2).to_arrow().column_names[:2]
        ['id', 'log_degree']
        """
        with capped(self._threads):
            return self._open().to_arrow()

    def to_pandas(self) -> pd.DataFrame:
        """Compute the whole table as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            The rows in the order of snapshot, side and id.

        Examples
        --------
        >>> from eep_spark import features
        >>> features([(0, 1), (0, 2), (0, 3)], k=2).to_pandas()["is_role_1"].tolist()
        [1.0, 0.0, 0.0, 0.0]
        """
        return self.to_arrow().to_pandas()

    def to_spark(self, spark: SparkSession | None = None) -> DataFrame:
        """Give the table as a Spark DataFrame. On the Spark engine, no row passes the driver.

        Parameters
        ----------
        spark : SparkSession, optional
            The session for a result of the local engine. The default is the current one.

        Returns
        -------
        pyspark.sql.DataFrame
            The rows in any order. A column ``date`` has the type that `Roles.to_spark` gives it.

        Examples
        --------
        >>> from eep_spark import features
        >>> features([(0, 1), (0, 2), (0, 3)], k=2).to_spark(spark).count()
        4
        """
        keys = with_typed_dates(self._keys, self._origins, self._zone)
        with capped(self._threads):
            return self._open().to_spark(spark, keys, self._held)

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the table, as ``eep features -o`` does. Spark's executors write a folder of parts.

        Parameters
        ----------
        path : str or path
            A name that ends in ``.csv``, ``.tsv``, either with ``.gz``, or ``.parquet``.
        overwrite : bool
            Replace the output if it exists. An input of the result is never replaced.

        Examples
        --------
        >>> from eep_spark import features
        >>> features([(0, 1), (0, 2), (0, 3)], k=2).write("features.csv")
        >>> open("features.csv").read(13)
        'id,log_degree'
        """
        output, name = self._open(), os.fspath(path)
        self._engine.check_output(name, inputs=self._inputs, overwrite=overwrite)
        with capped(self._threads):
            output.write(name)

    def close(self) -> None:
        """Release the graph. A DataFrame from `to_spark` cannot be computed afterwards.

        Examples
        --------
        >>> from eep_spark import features
        >>> found = features([(0, 1), (0, 2), (0, 3)], k=2)
        >>> table = found.to_pandas()
        >>> found.close()
        """
        self._output = None
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return str(self)

    def _lines(self) -> list[tuple[str, str]]:
        rows = "vertex in each snapshot" if "snapshot" in self._keys.column_names else "vertex"
        return [
            ("Rows", f"{len(self):,}, one for each {rows}"),
            ("Features", f"{len(self.columns)}, with {counted(self.k, 'role')}"),
        ]

    def _open(self) -> FeatureOutput:
        if self._output is None:
            raise EepError("these features are closed; take their table before closing them")
        # Closing a graph frees Spark's copy of it. A local graph lives as long as this table does.
        for source in self._inputs if self._engine.name == "spark" else ():
            if isinstance(source, LoadedGraph):
                source._lend()  # This refuses a graph that the user has closed since.
        return self._output
