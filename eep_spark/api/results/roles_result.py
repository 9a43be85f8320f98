"""The result of `roles`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from eep_spark._utils.argument_checks import check_choice
from eep_spark._utils.display import Labelled
from eep_spark._utils.errors import EepError
from eep_spark.api.vertex_keys import as_dict
from eep_spark.attributes.contingency import Crossing
from eep_spark.attributes.vertex_attributes import Attributes
from eep_spark.engines.result_folders import check_folder, writing_folder
from eep_spark.io.output.writers import PathLike, file_in, write_table
from eep_spark.report.guard import page_or_note
from eep_spark.report.roles import fit_chart as fit
from eep_spark.report.roles import flows, grid, roles_page
from eep_spark.report.roles import tie_diagram as ties
from eep_spark.report.roles.summary import summary_lines
from eep_spark.report.roles.svg import Picture
from eep_spark.role_discovery import changes, steps, tables, words
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.storage import MODEL_FILE, Earlier, write_state
from eep_spark.temporal.series import in_words

if TYPE_CHECKING:
    from pathlib import Path

    import numpy as np
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

_TABLES: dict[str, Callable[[Findings], pa.Table]] = {
    "roles": tables.roles,
    "overview": tables.overview,
    "ties": tables.ties,
    "typical": lambda found: tables.misfits(found, tables.typical_rows(found)),
    "misfits": tables.misfits,
    "fit": tables.fit,
}
_SNAPSHOT_TABLES: dict[str, Callable[[Findings], pa.Table]] = {
    "snapshots": changes.snapshots_table,
    "sizes": changes.sizes_table,
}
_STEP_TABLES: dict[str, Callable[[Findings], pa.Table]] = {
    "transitions": changes.transitions_table,
    "changes": changes.changes_table,
    "steps": steps.steps_table,
}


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
        whole = (field.name for field in table.schema if pa.types.is_integer(field.type))
        return frame.astype({name: "Int64" for name in whole if table[name].null_count})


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
    steps
        The same counts for each step as a whole, and whether it is ``unusual``.
    attributes
        How each attribute divides among the roles.
    """

    _found: Findings
    _mark: Any
    _fitted: bool
    _people: Attributes | None
    _crossed: Crossing | None
    _notes: list[str]
    _sources: list[str]
    _inputs: Sequence[PathLike]
    _own: dict[Any, Any]
    _seconds: dict[str, float]
    _peers: np.ndarray | None = None  # for each vertex, the most similar others or -1

    overview, ties, misfits, typical, fit = _Frame(), _Frame(), _Frame(), _Frame(), _Frame()
    snapshots, sizes, transitions, changes = _Frame(), _Frame(), _Frame(), _Frame()
    steps, attributes = _Frame(), _Frame()

    @property
    def k(self) -> int:
        """How many roles there are."""
        return self._found.model.roles

    @property
    def evidence(self) -> str:
        """What the roles hold beyond chance: ``none``, ``degree`` or ``ties``."""
        return self._found.evidence.level

    @property
    def model(self) -> dict[str, Any]:
        """What ``model.json`` holds."""
        return self._found.model.to_dict()

    def to_arrow(self) -> pa.Table:
        """Columns ``id`` and ``role``; and where they apply, ``snapshot``, ``side``, ``date``."""
        return self._table("roles")

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """With this, whatever takes a table of positions takes the roles."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> pd.DataFrame:
        """The columns of `to_arrow`."""
        return self.to_arrow().to_pandas()

    def to_spark(self, spark: SparkSession) -> DataFrame:
        """The columns of `to_arrow`."""
        from eep_spark.engines.spark.shards.upload import to_frame

        return to_frame(spark, self.to_arrow())

    def to_dict(self, snapshot: str | None = None) -> dict[Any, int]:
        """Roles by the graph's own vertices, in the given snapshot or else in the last."""
        population = self._found.population
        name = population.names[-1] if snapshot is None else snapshot
        check_choice("snapshot", name, tuple(population.names))
        rows = population.spans[population.names.index(name)]
        return as_dict(self.to_arrow()[rows], "role", self._own)

    def plot_diagram(self, relation: str | None = None) -> Picture:
        """The roles as circles, and their main ties as lines: of one relation, or else of all."""
        return ties.plot_diagram(self._found, self._relation(relation))

    def plot_ties(self, direction: str = "out", relation: str | None = None) -> Picture:
        """A member's mean ties to each role; or, for ``"in"``, from each.

        Where there are relations, those of the given one, or else of the first.
        """
        check_choice("direction", direction, ("out", "in"))
        kind = self._found.model.kind
        layer = (self._relation(relation) or 0) * kind.directions
        return grid.plot_grid(self._found, layer + (direction == "in" and kind.directed))

    def plot_fit(self) -> Picture:
        """The fit against the number of roles."""
        return fit.plot_fit(self._found.model)

    def plot_flows(self) -> Picture:
        """The alluvial diagram of a series."""
        if not self._is_series:
            raise EepError("flows need a series of snapshots, and these roles are of one graph")
        return flows.plot_flows(self._found.over_time, self._labels())

    def write(
        self, folder: PathLike, *, format: str = "csv", overwrite: bool = False
    ) -> Path | str:
        """Write the tables, the model, the state and the report. Returns the report's path."""
        check_choice("format", format, ("csv", "parquet"))
        check_folder(folder, inputs=self._inputs, overwrite=overwrite)
        names = [*_TABLES, *[*_SNAPSHOT_TABLES, *_STEP_TABLES] * self._is_series]
        with writing_folder(folder) as new:
            for name in names + ["attributes"] * bool(self._people and self._people.columns):
                write_table(self._table(name), new / f"{name}.{format}")
            (new / MODEL_FILE).write_text(self._found.model.to_json(), encoding="utf-8")
            write_state(self._as_earlier(), new)
            (new / "report.html").write_text(page_or_note(self._page), encoding="utf-8")
        return file_in(folder, "report.html")

    def summary(self) -> dict[str, Any]:
        """What ``eep roles --json`` prints."""
        found = self._found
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
            "unusual_steps": steps.events_as_rows(found.over_time),
            "drift": round(found.drift, tables.DECIMALS),
            "poor_fit": not self._fitted and found.poor_fit() is not None,
            "attributes": self._crossed and self._crossed.summary(),
            "warnings": self._notes,
            "seconds": {name: round(value, 3) for name, value in self._seconds.items()},
        }

    def __repr__(self) -> str:
        return str(self)

    @property
    def _is_series(self) -> bool:
        return self._found.over_time.population.snapshots > 1

    def _as_earlier(self) -> Earlier:
        return Earlier(self._found.model, steps.final_state(self._found), self._mark)

    def _relation(self, name: str | None) -> int | None:
        relations = self._found.model.kind.relations
        if name is not None and not relations:
            raise EepError("these roles were found without relations")
        if name is not None:
            check_choice("relation", name, relations)
        return None if name is None else relations.index(name)

    def _page(self) -> str:
        return roles_page.render(
            self._found,
            source=" … ".join(self._sources[:1] + self._sources[1:][-1:]),
            graph=self._graph_in_words(),
            labels=self._labels(),
            notes=self._notes,
            fitted=self._fitted,
            crossed=self._crossed,
            peers=self._peers,
        )

    def _lines(self) -> list[tuple[str, str]]:
        lines = summary_lines(self._found, self._labels(), self._crossed, self._fitted)
        return [("Graph", self._graph_in_words()), *lines]

    def _graph_in_words(self) -> str:
        kind, snapshots = self._found.model.kind, self._found.snapshots
        parts = [words.counted(len(self._found.population.everyone), "vertex", "vertices")]
        edges, origin = words.counted(snapshots[-1].edges, "edge"), snapshots[-1].origin
        when = f" ({in_words(origin)})" * ("until" in origin)
        if len(snapshots) > 1:
            parts = [f"{parts[0]} in {len(snapshots)} snapshots", f"{edges} in the last{when}"]
        else:
            parts.append(edges + f" in {self._found.population.names[0]}{when}" * self._is_series)
        traits = {"directed": kind.directed, "weighted": kind.weighted, "two-mode": kind.two_mode}
        traits[words.counted(len(kind.relations), "relation")] = bool(kind.relations)
        return ", ".join([*parts, *(name for name, holds in traits.items() if holds)])

    def _labels(self) -> list[str]:
        origins = [snapshot.origin for snapshot in self._found.over_time.snapshots]
        return [origin.get("until") or origin["source"].rsplit("/")[-1] for origin in origins]

    def _table(self, name: str) -> pa.Table:
        if name in _STEP_TABLES:
            return _STEP_TABLES[name](self._found.over_time)
        if name != "attributes":
            return (_TABLES | _SNAPSHOT_TABLES)[name](self._found)
        if self._crossed is None:
            raise EepError("these roles have no attributes: give a table of them (attributes=)")
        return self._crossed.table()
