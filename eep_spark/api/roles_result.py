"""The result of `roles`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark.analysis.roles import changes, tables, words
from eep_spark.analysis.roles.finding import Findings
from eep_spark.analysis.roles.population import table_of, texts
from eep_spark.api.folders import check_folder, file_in, writing_folder
from eep_spark.api.keys import as_dict
from eep_spark.api.options import check_choice
from eep_spark.api.series import in_words
from eep_spark.display import Labelled
from eep_spark.errors import EepError
from eep_spark.io.output.writing import PathLike, write_table
from eep_spark.report.roles import fit, flows, page, ties
from eep_spark.report.roles.svg import Picture

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

MODEL_FILE = "model.json"
_TABLES: dict[str, Callable[[Findings], pa.Table]] = {
    "roles": tables.roles,
    "overview": tables.overview,
    "ties": tables.ties,
    "typical": lambda found: tables.misfits(found, tables.typical_rows(found)),
    "misfits": tables.misfits,
    "fit": tables.fit,
}
_SERIES_TABLES: dict[str, Callable[[Findings], pa.Table]] = {
    "sizes": changes.sizes_table,
    "transitions": changes.transitions_table,
    "changes": changes.changes_table,
}


class Snapshot(NamedTuple):
    origin: dict[str, str]
    edges: int


class _Frame:
    """A table of a result, made when it is asked for."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Roles | None, owner: type) -> pd.DataFrame:
        if result is None:
            return self
        table = result._table(self._name)
        frame = table.to_pandas()
        # A role that may be missing stays a whole number.
        return frame.astype({n: "Int64" for n in table.column_names if table[n].null_count})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Roles(Labelled):
    """Who holds which role. Roles are numbered from 0 by mean degree, and carry no ε guarantee.

    The tables are pandas DataFrames. Snapshots are called ``G1``, ``G2`` and so on.

    Attributes
    ----------
    overview
        Each role's size, degrees, share of ties within itself, name and description.
    ties
        A member's mean ties to each role.
    misfits, typical
        How far each vertex is from its role's typical ties, from 0 to 1; and the closest members.
    fit
        What each number of roles up to k explains.
    snapshots, sizes
        Each snapshot's size and mean misfit; and each role's members in it.
    transitions, changes
        How many stayed, changed, joined and left; and each change of role, the clearest first.
    """

    _found: Findings
    _snapshots: list[Snapshot]
    _fitted: bool
    _notes: list[str]
    _sources: list[str]
    _inputs: Sequence[PathLike]
    _own: dict[Any, Any]
    _seconds: dict[str, float]

    overview, ties, misfits, typical, fit = _Frame(), _Frame(), _Frame(), _Frame(), _Frame()
    snapshots, sizes, transitions, changes = _Frame(), _Frame(), _Frame(), _Frame()

    @property
    def k(self) -> int:
        """How many roles there are."""
        return self._found.model.roles

    @property
    def model(self) -> dict[str, Any]:
        """What ``model.json`` holds."""
        return self._found.model.to_dict()

    def to_arrow(self) -> pa.Table:
        """Columns ``id`` and ``role``. A series adds ``snapshot``, a two-mode graph ``side``."""
        return self._table("roles")

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """With this, whatever takes a table of positions takes the roles."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> pd.DataFrame:
        """The columns of `to_arrow`."""
        return self.to_arrow().to_pandas()

    def to_spark(self, spark: SparkSession) -> DataFrame:
        """The columns of `to_arrow`."""
        from eep_spark.spark.shards.uploading import to_frame

        return to_frame(spark, self.to_arrow())

    def to_dict(self, snapshot: str | None = None) -> dict[Any, int]:
        """Roles by the graph's own vertices, in the given snapshot or else in the last."""
        population = self._found.population
        name = population.names[-1] if snapshot is None else snapshot
        check_choice("snapshot", name, tuple(population.names))
        rows = population.spans[population.names.index(name)]
        return as_dict(self.to_arrow()[rows], "role", self._own)

    def plot_diagram(self) -> Picture:
        """The roles as circles, and their main ties as lines."""
        return ties.plot_diagram(self._found)

    def plot_ties(self, direction: str = "out") -> Picture:
        """A member's mean ties to each role; or, for ``"in"``, from each."""
        check_choice("direction", direction, ("out", "in"))
        return ties.plot_grid(
            self._found, int(direction == "in" and self._found.model.kind.directed)
        )

    def plot_fit(self) -> Picture:
        """The fit against the number of roles."""
        return fit.plot_fit(self._found.model)

    def plot_flows(self) -> Picture:
        """The alluvial diagram of a series."""
        if len(self._snapshots) == 1:
            raise EepError("flows need a series of snapshots, and these roles are of one graph")
        return flows.plot_flows(self._found, self._labels())

    def write(
        self, folder: PathLike, *, format: str = "csv", overwrite: bool = False
    ) -> Path | str:
        """Write the tables, ``model.json`` and ``report.html``, and return the report's path."""
        check_choice("format", format, ("csv", "parquet"))
        check_folder(folder, inputs=self._inputs, overwrite=overwrite)
        series = len(self._snapshots) > 1
        with writing_folder(folder) as new:
            for name in [*_TABLES, *["snapshots", *_SERIES_TABLES] * series]:
                write_table(self._table(name), new / f"{name}.{format}")
            (new / MODEL_FILE).write_text(self._found.model.to_json(), encoding="utf-8")
            report = page.render(
                self._found,
                source=" … ".join(self._sources[:1] + self._sources[1:][-1:]),
                graph=self._graph_in_words(),
                labels=self._labels(),
                notes=self._notes,
                fitted=self._fitted,
            )
            (new / "report.html").write_text(report, encoding="utf-8")
        return file_in(folder, "report.html")

    def summary(self) -> dict[str, Any]:
        """What ``eep roles --json`` prints."""
        return {
            "k": self.k,
            "vertices": len(self._found.population.everyone),
            "misfit": self._found.misfit,
            "model_misfit": self._found.model.misfit,
            "roles": self._table("overview").to_pylist(),
            "snapshots": self._table("snapshots").to_pylist(),
            "warnings": self._notes,
            "seconds": {name: round(value, 3) for name, value in self._seconds.items()},
        }

    def __repr__(self) -> str:
        return str(self)

    def _lines(self) -> list[tuple[str, str]]:
        found = self._found
        described = zip(words.names(found), words.descriptions(found), strict=True)
        return [
            ("Graph", self._graph_in_words()),
            *((f"Role {role}", ": ".join(pair)) for role, pair in enumerate(described)),
            ("Misfit", f"{found.misfit:.2f} on average, from 0 to 1; roles carry no ε guarantee"),
        ]

    def _graph_in_words(self) -> str:
        kind, last = self._found.model.kind, self._snapshots[-1]
        parts = [words.counted(len(self._found.population.everyone), "vertex", "vertices")]
        if len(self._snapshots) == 1:
            parts.append(words.counted(last.edges, "edge"))
        else:
            parts[0] += f" in {len(self._snapshots)} snapshots"
            when = f" ({in_words(last.origin)})" * ("until" in last.origin)
            parts.append(f"{words.counted(last.edges, 'edge')} in the last{when}")
        traits = zip(("directed", "weighted", "two-mode"), kind, strict=True)
        return ", ".join([*parts, *(name for name, holds in traits if holds)])

    def _labels(self) -> list[str]:
        origins = [snapshot.origin for snapshot in self._snapshots]
        return [origin.get("until") or origin["source"].rsplit("/")[-1] for origin in origins]

    def _table(self, name: str) -> pa.Table:
        if name != "snapshots":
            return (_TABLES | _SERIES_TABLES)[name](self._found)
        population, origins = self._found.population, [each.origin for each in self._snapshots]
        return table_of(
            snapshot=texts(population.names),
            **{key: texts([origin[key] for origin in origins]) for key in origins[0]},
            vertices=np.diff(population.bounds),
            edges=np.array([snapshot.edges for snapshot in self._snapshots]),
            misfit=np.array(self._found.snapshot_misfits),
        )
