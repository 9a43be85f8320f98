"""The result of `roles`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from eep_spark._utils.argument_checks import check_choice
from eep_spark._utils.arrow import from_numpy, to_pandas
from eep_spark._utils.display import Labelled
from eep_spark._utils.errors import EepError
from eep_spark.api.results.dated_columns import with_typed_dates
from eep_spark.api.results.roles_plots import RolePlots
from eep_spark.api.results.roles_tables import TABLES, vertex_classes, written_tables
from eep_spark.api.vertex_keys import as_dict
from eep_spark.attributes.contingency import CrossTabulation
from eep_spark.attributes.vertex_attributes import Attributes
from eep_spark.engines.result_folders import check_folder, to_spark_frame, writing_folder
from eep_spark.io.output.destinations import PathLike, file_in
from eep_spark.io.output.writers import write_table
from eep_spark.report.guard import page_or_note
from eep_spark.report.role_names.fit_warnings import poor_fit
from eep_spark.report.roles.content import RolesReport
from eep_spark.report.roles.roles_page import render_page
from eep_spark.report.roles.summary import report_lines
from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.model_file import MODEL_FILE
from eep_spark.role_discovery.tables import DECIMALS
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import LeftOut
from eep_spark.temporal.series_plan import Series
from eep_spark.temporal.series_state import SeriesState
from eep_spark.temporal.state_files import write_state
from eep_spark.temporal.transitions import event_records

if TYPE_CHECKING:
    from pathlib import Path

    import numpy as np
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

# The summary has this many of the first rows of `shifts` and of `surprises`.
MAX_SUMMARY_ROWS = 20


class _PandasTable:
    """A table of a result, which is made each time that it is asked for."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Roles | None, owner: type) -> pd.DataFrame:
        if result is None:
            return self
        return to_pandas(result._table(self._name))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Roles(RolePlots, Labelled):
    """Who holds which role. A new fit numbers the roles from 0 by their mean degree.

    The tables are pandas DataFrames, and one that does not apply has no rows. Snapshots are called
    ``G1``, ``G2`` and so on.

    Attributes
    ----------
    overview
        Each role's size, degrees, share of ties within itself, name and description.
    ties
        A member's mean ties to each role.
    misfits
        How far each vertex is from its role's typical ties, from 0 to 1, and the ``probability``
        that the model gives its role.
    typical
        The rows of `misfits` for the five most typical members of each role.
    fit
        What each number of roles up to k explains.
    groups
        The team or community of each vertex, where the roles were found across groups.
    snapshots
        Each snapshot's period, size and mean misfit.
    sizes
        The number of members of each role in each snapshot.
    transitions
        How many vertices stayed, changed, joined and left at each step, by their roles.
    steps
        The same counts for each step as a whole, and whether the step is ``unusual``.
    changes
        Each change of a vertex's role, the clearest first.
    shifts
        Lasting changes in a vertex's share of the ties or of the weight, the largest first.
    surprises
        The vertices whose ties in one snapshot are far from what their past predicts.
    role_map
        After a refit, where the members of each stored role went.
    attributes
        How each attribute divides among the roles.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import roles
    >>> roles(nx.star_graph(9), k=2).overview["vertices"].tolist()
    [9, 1]
    """

    _found: Findings
    _state: SeriesState
    _stored_id: str | None  # The id of the model that the run started from, if it had one.
    _auto: bool  # Whether the data chose the number of roles.
    _left_out: LeftOut
    _people: Attributes | None
    _attribute_table: pa.Table | None  # A resumed run needs it to name the vertices that left.
    _crossed: CrossTabulation | None
    _peers: np.ndarray | None  # For each vertex, the most similar others, or -1.
    _notes: list[str]
    _series: Series  # This and the next are kept for `write_graph`, which reads the edges again.
    _reading: GraphOptions
    _sources: list[str]
    _inputs: Sequence[PathLike]
    _own: dict[Any, Any]
    _seconds: dict[str, float]

    overview, ties, misfits, typical, fit, groups = (_PandasTable() for _ in range(6))
    snapshots, sizes, transitions, steps, changes = (_PandasTable() for _ in range(5))
    shifts, surprises, role_map, attributes = (_PandasTable() for _ in range(4))

    @property
    def k(self) -> int:
        """The number of roles."""
        return self._found.model.roles

    @property
    def evidence(self) -> str:
        """What the roles explain better than chance does.

        It is ``none`` for nothing, ``degree`` for how many ties each vertex has, and ``ties`` if
        the roles also explain who is tied to whom.
        """
        return self._found.evidence.level

    @property
    def model(self) -> dict[str, Any]:
        """The content of ``model.json``."""
        return self._found.model.to_dict()

    @property
    def model_id(self) -> str:
        """A short name of the model. It stays while a series is resumed, and changes at a refit."""
        return self._found.model.model_id

    def to_arrow(self, table: str = "roles") -> pa.Table:
        """Give one of the tables in Arrow's form.

        Parameters
        ----------
        table : str
            ``"roles"``, or the name of any table among the attributes of this class.

        Returns
        -------
        pyarrow.Table
            The table. ``"roles"`` has ``id`` and ``role``, and where they apply ``snapshot``,
            ``side`` and ``date``.

        Examples
        --------
        >>> from eep_spark import roles
        >>> roles([(0, 1), (0, 2), (0, 3)], k=2).to_arrow().column_names
        ['id', 'role']
        """
        check_choice("table", table, (*TABLES, "attributes"))
        return self._table(table)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Let every function that takes a table of positions take the roles."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> pd.DataFrame:
        """Give the role of each vertex as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            ``id`` and ``role``, and where they apply ``snapshot``, ``side`` and ``date``.

        Examples
        --------
        >>> from eep_spark import roles
        >>> roles([(0, 1), (0, 2), (0, 3)], k=2).to_pandas()["role"].tolist()
        [1, 0, 0, 0]
        """
        return self.to_arrow().to_pandas()

    def to_spark(self, spark: SparkSession | None = None, table: str = "roles") -> DataFrame:
        """Give one of the tables as a Spark DataFrame.

        Parameters
        ----------
        spark : SparkSession, optional
            The session. The default is the current one.
        table : str
            ``"roles"``, or the name of any table among the attributes of this class.

        Returns
        -------
        pyspark.sql.DataFrame
            The table. Its dates are of the type ``date``, or ``timestamp`` if periods end within a
            day, or ``double`` if the times are plain numbers.

        Examples
        --------
        >>> from eep_spark import roles
        >>> roles([(0, 1), (0, 2), (0, 3)], k=2).to_spark(spark, "overview").count()
        2
        """
        snapshots = [snapshot.origin for snapshot in self._found.over_time.snapshots]
        zone = self._state.checkpoint["zone"]
        return to_spark_frame(with_typed_dates(self.to_arrow(table), snapshots, zone), spark)

    def to_dict(self, snapshot: str | None = None) -> dict[Any, int]:
        """Give the roles of one snapshot by vertex, as ``networkx.set_node_attributes`` takes them.

        Parameters
        ----------
        snapshot : str, optional
            The name of a snapshot, such as ``"G2"``. The default is the last.

        Returns
        -------
        dict
            Each vertex's role. The keys are the graph's own vertices.

        Examples
        --------
        >>> from eep_spark import roles
        >>> roles([("hub", "a"), ("hub", "b"), ("hub", "c")], k=2).to_dict()
        {'a': 0, 'b': 0, 'c': 0, 'hub': 1}
        """
        if snapshot is None and not self._found.snapshots:
            return {}
        rows = self._found.population.spans[self._snapshot_number(snapshot)]
        return as_dict(self.to_arrow()[rows], "role", self._own)

    def write(
        self, folder: PathLike, *, format: str = "csv", overwrite: bool = False
    ) -> Path | str:
        """Write the tables, the model, the state and the report, as ``eep roles -o`` does.

        Parameters
        ----------
        folder : str or path
            The folder to make. A URI needs a running Spark session.
        format : "csv" or "parquet"
            The format of the tables.
        overwrite : bool
            Replace an earlier result in that folder. An input of this result is never replaced.

        Returns
        -------
        Path or str
            The path of ``report.html``.

        Examples
        --------
        >>> from eep_spark import roles
        >>> roles([(0, 1), (0, 2), (0, 3)], k=2).write("result").name
        'report.html'
        """
        check_choice("format", format, ("csv", "parquet"))
        check_folder(folder, inputs=self._inputs, overwrite=overwrite)
        model, has_attributes = self._found.model, bool(self._people and self._people.columns)
        with writing_folder(folder, overwrite=overwrite) as new:
            for name in written_tables(self._found) + ["attributes"] * has_attributes:
                write_table(self._table(name), new / f"{name}.{format}")
            (new / MODEL_FILE).write_text(model.to_json(), encoding="utf-8")
            write_state(self._state, model.checksum, new)
            (new / "report.html").write_text(page_or_note(self._page), encoding="utf-8")
        return file_in(folder, "report.html")

    def write_graph(
        self, edges: Any, path: PathLike, *, snapshot: str | None = None, overwrite: bool = False
    ) -> None:
        """Write the graph of one snapshot for Gephi, with the roles as attributes of its vertices.

        Each vertex gets ``role``, ``role_name``, ``misfit``, ``probability`` and any ``group``.

        Parameters
        ----------
        edges : path, table, graph, matrix or list
            The edges that `roles` was given, since a result does not keep them. They are read and
            cut as before.
        path : str or path
            A file on this machine whose name ends in ``.gexf`` or ``.graphml``.
        snapshot : str, optional
            The name of a snapshot, such as ``"G2"``. The default is the last.
        overwrite : bool
            Replace the file if it exists.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import roles
        >>> star = nx.star_graph(3)
        >>> roles(star, k=2).write_graph(star, "star.gexf")
        >>> nx.read_gexf("star.gexf").nodes["0"]["role"]
        1
        """
        from eep_spark.api.graph_file import export_snapshot

        found, number = self._found, self._snapshot_number(snapshot)
        name, classes = found.population.names[number], vertex_classes(found, number)
        names = self._people and self._people.names
        who = from_numpy(found.population.who[found.population.spans[number]])
        source = self._series.with_edges(edges), self._reading, name
        export_snapshot(
            *source, classes, path, names=names and names.take(who), overwrite=overwrite
        )

    def summary(self) -> dict[str, Any]:
        """Sum up the result in plain values.

        Returns
        -------
        dict
            What ``eep roles --json`` prints. Of `shifts` and `surprises` it has the first 20 rows.

        Examples
        --------
        >>> from eep_spark import roles
        >>> summary = roles([(0, 1), (0, 2), (0, 3)], k=2).summary()
        >>> summary["k"], summary["vertices"], summary["warnings"]
        (2, 4, [])
        """
        found, refitted = self._found, self._found.labels_before_refit is not None
        return {
            "k": self.k,
            "vertices": len(found.population.everyone),
            "misfit": found.misfit,
            "model_misfit": found.model.misfit,
            "roles": self._table("overview").to_pylist(),
            "snapshots": self._table("snapshots").to_pylist(),
            "evidence": self.evidence,
            "supported_k": min(found.evidence.supported, self.k),
            "steps": self._table("steps").to_pylist(),
            "unusual_steps": event_records(found.over_time),
            "drift": round(found.drift, DECIMALS),
            "poor_fit": not self._fitted and poor_fit(found) is not None,
            "attributes": self._crossed and self._crossed.summary(),
            "warnings": self._notes,
            "seconds": {name: round(value, 3) for name, value in self._seconds.items()},
            "model_id": self.model_id,
            "refitted_from": self._stored_id if refitted else None,
            "role_map": self._table("role_map").to_pylist(),
            "groups": len(found.group_names),
            "shifts": self._table("shifts")[:MAX_SUMMARY_ROWS].to_pylist(),
            "surprises": self._table("surprises")[:MAX_SUMMARY_ROWS].to_pylist(),
            "empty_periods": self._left_out.empty_periods,
            "late_rows": self._left_out.late_rows,
            "new_relations": list(self._left_out.new_relations),
        }

    def __repr__(self) -> str:
        return str(self)

    @property
    def _fitted(self) -> bool:
        """Whether this run estimated its model, by a new fit or a refit."""
        return self._stored_id is None or self._found.labels_before_refit is not None

    def _report(self) -> RolesReport:
        refitted = self._found.labels_before_refit is not None
        return RolesReport(
            self._found,
            sources=self._sources,
            notes=self._notes,
            fitted=self._fitted,
            auto=self._auto,
            crossed=self._crossed,
            peers=self._peers,
            attribute_table=self._attribute_table,
            role_map=self._table("role_map") if refitted else None,
        )

    def _page(self) -> str:
        return render_page(self._report())

    def _lines(self) -> list[tuple[str, str]]:
        return list(report_lines(self._report()))

    def _snapshot_number(self, snapshot: str | None) -> int:
        names = self._found.population.names
        if not names:
            raise EepError("this run had no edges, so its result has no snapshot")
        check_choice("snapshot", names[-1] if snapshot is None else snapshot, tuple(names))
        return len(names) - 1 if snapshot is None else names.index(snapshot)

    def _table(self, name: str) -> pa.Table:
        if name != "attributes":
            return TABLES[name](self._found)
        if self._crossed is None:
            raise EepError("these roles have no attributes: give a table of them (attributes=)")
        return self._crossed.table()
