"""The kinds of input that the public functions take, for editors and type checkers."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

Column: TypeAlias = str | int  # A column is given by its name, or by its number from 1.
EngineName: TypeAlias = Literal["local", "spark"]


class ArrowExportable(Protocol):
    """A table of Arrow, polars or DuckDB, or a result of `roles`."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


if TYPE_CHECKING:
    from datetime import date

    import igraph
    import networkx as nx
    import numpy as np
    import pandas as pd
    import scipy.sparse
    from pyspark.sql import DataFrame, SparkSession

    from eep_spark.api.loaded_graph import LoadedGraph
    from eep_spark.api.results.partition_result import Partition

    Table: TypeAlias = str | PathLike[str] | pd.DataFrame | DataFrame | ArrowExportable
    Matrix: TypeAlias = np.ndarray | scipy.sparse.sparray | scipy.sparse.spmatrix
    Graph: TypeAlias = (
        LoadedGraph | Table | Matrix | nx.Graph | igraph.Graph | Iterable[Sequence[Hashable]]
    )
    Graphs: TypeAlias = Graph | Sequence[Graph]
    Positions: TypeAlias = Partition | Table | pd.Series | Mapping[Any, Hashable]
    Session: TypeAlias = SparkSession
    When: TypeAlias = str | date | float
else:  # At run time those libraries are not imported merely to name a type.
    Graph = Graphs = Positions = Session = When = Any
