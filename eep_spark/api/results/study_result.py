"""The result of the evolution study."""

from __future__ import annotations

import importlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from eep_spark._utils.argument_checks import check_choice, parse_epsilon
from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError, require
from eep_spark.api.results.dated_columns import with_typed_dates
from eep_spark.engines.result_folders import check_folder, to_spark_frame, writing_folder
from eep_spark.evolution.measured_snapshot import partition_name
from eep_spark.io.output.destinations import PathLike, file_in
from eep_spark.io.output.writers import write_table
from eep_spark.report.guard import page_or_note
from eep_spark.report.study import study_summary, study_tables
from eep_spark.report.study.study_findings import StudyFindings

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pyspark.sql import DataFrame, SparkSession


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study:
    """How the positions of a network changed, as pandas DataFrames.

    Snapshots are called ``G1``, ``G2`` and so on, and a comparison is named by its ``earlier``
    and ``later`` one. A ``partition`` is ``epsilon=0``, ``epsilon=1``,
    ``epsilon=1,relative=0.5`` and so on, or ``degree``.

    Attributes
    ----------
    snapshots : DataFrame
        Each snapshot's period or source, and its numbers of vertices and edges.
    partitions : DataFrame
        The number of positions in each snapshot and partition.
    comparisons : DataFrame
        The vertices that each pair of snapshots shares, and how betweenness was computed.
    forecast : DataFrame
        The R² with which each partition, and the baseline ``degree-bands``, predicts later ties.
    similarity : DataFrame
        The paper's score, its chance level and the adjusted Rand index.
    centralities : DataFrame
        Each shared vertex's centralities in both snapshots of a comparison.
    coevolution : DataFrame
        Histograms, over the pairs that share a position, of how much their changes differ.
    flows : DataFrame
        The number of vertices that went from each position to each other.
    churn : DataFrame
        Each position's share of members who left. It is empty where snapshots are cumulative.
    movers : DataFrame
        The vertices whose change was furthest from the median change in their position.
    shifts : DataFrame
        The lasting changes in a vertex's share of the ties or of the weight, the largest first.
        It is empty with fewer than four snapshots.
    settings : dict
        The arguments that gave this study.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import evolve
    >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
    >>> study.comparisons[["earlier", "later", "shared", "joined"]]
      earlier later  shared  joined
    0      G1    G2       6       2
    """

    snapshots: pd.DataFrame
    partitions: pd.DataFrame
    comparisons: pd.DataFrame
    forecast: pd.DataFrame
    similarity: pd.DataFrame
    centralities: pd.DataFrame
    coevolution: pd.DataFrame
    flows: pd.DataFrame
    churn: pd.DataFrame
    movers: pd.DataFrame
    shifts: pd.DataFrame
    settings: dict[str, Any]
    _positions: dict[tuple[str, str], pa.Table]
    _inputs: Sequence[PathLike]
    _warnings: Sequence[str]

    def positions(self, snapshot: str, partition: float | str) -> pd.DataFrame:
        """Return the positions of one snapshot in one partition.

        Parameters
        ----------
        snapshot : str
            The snapshot's name, such as ``"G1"``.
        partition : number or str
            The partition's name, or its ε. If the study has just one relative tolerance, an ε
            means the partition with that tolerance.

        Returns
        -------
        DataFrame
            The columns ``id`` and ``position``, and in a two-mode graph ``side``.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import evolve
        >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
        >>> study.positions("G1", "degree")["position"].nunique()
        2
        """
        name, known = partition, tuple(self.partitions["partition"].unique())
        if not isinstance(name, str):
            epsilon, shares = plain(parse_epsilon(name, weighted=True)), self.settings["relative"]
            name = partition_name(epsilon, shares[0] if shares and len(shares) == 1 else 0)
            name = name if name in known else partition_name(epsilon)
        check_choice("snapshot", snapshot, tuple(self.snapshots["snapshot"]))
        check_choice("partition", name, known)
        return self._positions[snapshot, name].to_pandas()

    def to_spark(self, table: str, spark: SparkSession | None = None) -> DataFrame:
        """Give one of the tables as a Spark DataFrame.

        Parameters
        ----------
        table : str
            The name of any table among the attributes of this class, such as ``"shifts"``.
        spark : SparkSession, optional
            The session. The default is the current one.

        Returns
        -------
        pyspark.sql.DataFrame
            The table. Its dates are of the type ``date``, or ``timestamp`` if periods end within a
            day, or ``double`` if the times are plain numbers.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import evolve
        >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
        >>> study.to_spark("snapshots", spark).count()
        2
        """
        check_choice("table", table, tuple(self._tables()))
        periods, zone = self.snapshots.to_dict("records"), self.settings["timezone"]
        return to_spark_frame(
            with_typed_dates(_to_arrow(getattr(self, table)), periods, zone), spark
        )

    def plot_forecast(self) -> Figure:
        """Plot each partition's R² from one snapshot to the next, beside that of degree bands.

        Returns
        -------
        matplotlib.figure.Figure
            The plot. It needs the ``plot`` extra.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import evolve
        >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
        >>> figure = study.plot_forecast()
        """
        return _drawing("trends").plot_forecast(self._findings())

    def plot_over_time(self) -> Figure:
        """Plot the forecast, the adjusted Rand index and the number of vertices, by snapshot.

        Returns
        -------
        matplotlib.figure.Figure
            The plot. It needs the ``plot`` extra.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import evolve
        >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
        >>> figure = study.plot_over_time()
        """
        return _drawing("trends").plot_over_time(self._findings())

    def plot_positions(self) -> Figure:
        """Plot the positions and singletons against ε, or past 12 snapshots against time.

        Returns
        -------
        matplotlib.figure.Figure
            The plot. It needs the ``plot`` extra.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import evolve
        >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
        >>> figure = study.plot_positions()
        """
        return _drawing("trends").plot_positions(self._findings())

    def plot_similarity(self, earlier: str = "G1", later: str = "G2") -> Figure:
        """Plot the similarity, its chance level and the adjusted Rand index against ε.

        Parameters
        ----------
        earlier, later : str
            The names of the two snapshots that the study compared.

        Returns
        -------
        matplotlib.figure.Figure
            The plot. It needs the ``plot`` extra.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import evolve
        >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
        >>> figure = study.plot_similarity("G1", "G2")
        """
        return _drawing("plots").plot_similarity(self._rows(self.similarity, earlier, later))

    def plot_coevolution(
        self, earlier: str = "G1", later: str = "G2", *, cumulative: bool = True
    ) -> Figure:
        """Plot how much the changes of two vertices that share a position differ.

        Parameters
        ----------
        earlier, later : str
            The names of the two snapshots that the study compared.
        cumulative : bool
            Draw the share of the pairs up to each bin. With False, draw the share in each bin.

        Returns
        -------
        matplotlib.figure.Figure
            The plot. It needs the ``plot`` extra.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import evolve
        >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
        >>> figure = study.plot_coevolution(cumulative=False)
        """
        rows = self._rows(self.coevolution, earlier, later)
        return _drawing("plots").plot_coevolution(rows, cumulative=cumulative)

    def write(
        self, folder: PathLike, *, format: str = "csv", overwrite: bool = False
    ) -> Path | str:
        """Write the tables, the positions, ``settings.json`` and ``report.html`` to a folder.

        Parameters
        ----------
        folder : str or path
            The folder. With a Spark session running, it may be any URI that Spark can write to.
        format : "csv" or "parquet"
            The file format of the tables.
        overwrite : bool
            Replace an earlier result in the folder.

        Returns
        -------
        Path or str
            The location of ``report.html``.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import evolve
        >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
        >>> study.write("study").name
        'report.html'
        """
        check_choice("format", format, ("csv", "parquet"))
        check_study_folder(folder, inputs=self._inputs, overwrite=overwrite)
        findings = self._findings()
        page = page_or_note(
            lambda: _drawing("study_page").render(findings, self.settings, self._warnings)
        )
        with writing_folder(folder, overwrite=overwrite) as new:
            for name, table in findings.tables.items():
                write_table(_to_arrow(table), new / f"{name}.{format}")
            for (snapshot, partition), positions in self._positions.items():
                # Spark and pyarrow would read a file name with "=" as the value of a column.
                name = f"{snapshot}-{re.sub('[=,]', '-', partition)}.{format}"
                write_table(positions, new / "positions" / name)
            settings = json.dumps(self.settings, indent=2, default=str)
            (new / "settings.json").write_text(settings + "\n", encoding="utf-8")
            (new / "report.html").write_text(page, encoding="utf-8")
        return file_in(folder, "report.html")

    def __repr__(self) -> str:
        return study_summary.as_text(self._findings())

    def _repr_html_(self) -> str:
        return study_summary.as_html(self._findings())

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)
        }

    def _findings(self) -> StudyFindings:
        return StudyFindings(self._tables())

    def _rows(self, table: pd.DataFrame, earlier: str, later: str) -> pd.DataFrame:
        """Return the rows of one comparison, or refuse if the study did not make it."""
        rows = table[(table["earlier"] == earlier) & (table["later"] == later)]
        if rows.empty:
            pairs = ", ".join(
                study_tables.ends_of(study_tables.comparison_sizes(self.comparisons))["comparison"]
            )
            raise EepError(f"the study does not compare {earlier} with {later}; it has {pairs}")
        return rows


def check_study_folder(folder: PathLike, *, inputs: Sequence[Any], overwrite: bool) -> None:
    """Refuse whatever would stop a study from being written."""
    require("matplotlib", extra="plot", purpose="the study's report")
    check_folder(folder, inputs=inputs, overwrite=overwrite)


def _drawing(module: str) -> Any:
    """Import a module that draws. It is imported late, because matplotlib is optional."""
    require("matplotlib", extra="plot", purpose="plotting")
    return importlib.import_module(f"eep_spark.report.study.{module}")


def _to_arrow(frame: pd.DataFrame) -> pa.Table:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    # The text columns of an empty frame arrive without a type.
    fields = (f.with_type(pa.string()) if f.type == pa.null() else f for f in table.schema)
    return table.cast(pa.schema(fields, table.schema.metadata))
