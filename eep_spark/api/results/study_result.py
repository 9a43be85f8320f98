"""The result of the evolution study."""

from __future__ import annotations

import importlib
import json
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from eep_spark._utils.argument_checks import check_choice, parse_epsilon
from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError, require
from eep_spark.engines.result_folders import check_folder, writing_folder
from eep_spark.evolution.measured_snapshot import partition_name
from eep_spark.io.output.writers import PathLike, file_in, write_table
from eep_spark.report.guard import page_or_note
from eep_spark.report.study import study_tables as readable
from eep_spark.report.study.study_findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study:
    """How the positions of a network changed, as pandas DataFrames.

    Snapshots are called ``G1``, ``G2`` and so on, and a comparison is named by its ``earlier``
    and ``later`` one. A ``partition`` is ``epsilon=0``, ``epsilon=1``,
    ``epsilon=1,relative=0.5`` and so on, or ``degree``.

    Attributes
    ----------
    snapshots, partitions, comparisons
        Their sizes, and for each comparison whether betweenness is exact or sampled.
    forecast
        The R² with which each partition, and ``degree-bands``, foretells the vertices' ties.
    similarity
        The paper's score, its chance level and the adjusted Rand index.
    centralities
        Each shared vertex's centralities in both snapshots of a comparison.
    coevolution
        Histograms, over the pairs that share a position, of how much their changes differ.
    flows
        How many vertices went from each position to each other.
    churn
        Each position's share of members who left. It is empty where snapshots are cumulative.
    movers
        The vertices that departed most from their position's median change.
    settings : dict
        The arguments that gave this study.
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
    settings: dict[str, Any]
    _positions: dict[tuple[str, str], pa.Table]
    _inputs: Sequence[PathLike]
    _warnings: Sequence[str]

    def positions(self, snapshot: str, partition: float | str) -> pd.DataFrame:
        """Columns ``id`` and ``position``, for a snapshot and an ε or a partition's name.

        An ε stands for the partition with the study's relative tolerance, if it has just one.
        """
        name, known = partition, tuple(self.partitions["partition"].unique())
        if not isinstance(name, str):
            epsilon, shares = plain(parse_epsilon(name, weighted=True)), self.settings["relative"]
            name = partition_name(epsilon, shares[0] if shares and len(shares) == 1 else 0)
            name = name if name in known else partition_name(epsilon)
        check_choice("snapshot", snapshot, tuple(self.snapshots["snapshot"]))
        check_choice("partition", name, known)
        return self._positions[snapshot, name].to_pandas()

    def plot_forecast(self) -> Figure:
        """Each partition's R² from one snapshot to the next, beside that of degree bands."""
        return _drawing("trends").plot_forecast(self._findings())

    def plot_over_time(self) -> Figure:
        """The forecast, the adjusted Rand index and the number of vertices, by snapshot."""
        return _drawing("trends").plot_over_time(self._findings())

    def plot_positions(self) -> Figure:
        """Positions and singletons against ε; in a series of more than 12 snapshots, over time."""
        return _drawing("trends").plot_positions(self._findings())

    def plot_similarity(self, earlier: str = "G1", later: str = "G2") -> Figure:
        """The similarity, its chance level and the adjusted Rand index against ε."""
        return _drawing("plots").plot_similarity(self._rows(self.similarity, earlier, later))

    def plot_coevolution(
        self, earlier: str = "G1", later: str = "G2", *, cumulative: bool = True
    ) -> Figure:
        """The share of pairs up to each bin, or, if not `cumulative`, in each bin."""
        rows = self._rows(self.coevolution, earlier, later)
        return _drawing("plots").plot_coevolution(rows, cumulative=cumulative)

    def write(
        self, folder: PathLike, *, format: str = "csv", overwrite: bool = False
    ) -> Path | str:
        """Write the tables as ``csv`` or ``parquet``, and return where ``report.html`` is.

        With a Spark session running, the folder may be any URI that Spark can write to.
        """
        check_choice("format", format, ("csv", "parquet"))
        check_study_folder(folder, inputs=self._inputs, overwrite=overwrite)
        findings = self._findings()
        page = page_or_note(
            lambda: _drawing("study_page").render(findings, self.settings, self._warnings)
        )
        with writing_folder(folder) as new:
            for name, table in findings.tables.items():
                write_table(_to_arrow(table), new / f"{name}.{format}")
            for (snapshot, partition), positions in self._positions.items():
                # Spark and pyarrow take a name with "=" in it for a column's value.
                name = f"{snapshot}-{re.sub('[=,]', '-', partition)}.{format}"
                write_table(positions, new / "positions" / name)
            settings = json.dumps(self.settings, indent=2, default=str)
            (new / "settings.json").write_text(settings + "\n", encoding="utf-8")
            (new / "report.html").write_text(page, encoding="utf-8")
        return file_in(folder, "report.html")

    def __repr__(self) -> str:
        findings = self._findings()
        sentences = (
            textwrap.fill(f"- {head} {text}", 100, subsequent_indent="  ", break_on_hyphens=False)
            for head, text in findings.sentences()
        )
        tables = (table.to_string(index=False) for table in self._overview(findings))
        return "\n\n".join(["\n".join(sentences), *tables])

    def _repr_html_(self) -> str:
        findings = self._findings()
        tables = map(readable.to_html, self._overview(findings))
        return readable.findings_to_html(findings) + "".join(tables)

    def _findings(self) -> Findings:
        return Findings({name: v for name, v in vars(self).items() if isinstance(v, pd.DataFrame)})

    def _overview(self, findings: Findings) -> list[pd.DataFrame]:
        sizes = readable.snapshot_sizes(self.snapshots)
        tables = [
            readable.mean_scores(findings),
            readable.ends_of(sizes) if findings.long else sizes,
        ]
        if readable.has_many(findings):
            return tables
        sizes = readable.comparison_sizes(self.comparisons)
        return [*tables, sizes, readable.similarity_by_epsilon(self.similarity)]

    def _rows(self, table: pd.DataFrame, earlier: str, later: str) -> pd.DataFrame:
        rows = table[(table["earlier"] == earlier) & (table["later"] == later)]
        if rows.empty:
            pairs = ", ".join(
                readable.ends_of(readable.comparison_sizes(self.comparisons))["comparison"]
            )
            raise EepError(f"the study does not compare {earlier} with {later}; it has {pairs}")
        return rows


def check_study_folder(folder: PathLike, *, inputs: Sequence[Any], overwrite: bool) -> None:
    """Refuse whatever would stop a study from being written."""
    require("matplotlib", extra="plot", purpose="the study's report")
    check_folder(folder, inputs=inputs, overwrite=overwrite)


def _drawing(module: str) -> Any:
    require("matplotlib", extra="plot", purpose="plotting")
    return importlib.import_module(f"eep_spark.report.study.{module}")


def _to_arrow(frame: pd.DataFrame) -> pa.Table:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    # The text columns of an empty frame arrive without a type.
    fields = (f.with_type(pa.string()) if f.type == pa.null() else f for f in table.schema)
    return table.cast(pa.schema(fields, table.schema.metadata))
