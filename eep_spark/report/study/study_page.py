"""The values that fill the study's page. The page holds its own images and runs no script."""

import base64
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from eep_spark.report import templating
from eep_spark.report.guard import Drawn, draw_or_note
from eep_spark.report.period_text import range_of, readable_times
from eep_spark.report.study import plots, study_tables, trends
from eep_spark.report.study.study_findings import LEVEL, MAX_LISTED, StudyFindings
from eep_spark.report.study.study_labels import centrality_label, partition_label

# These limit how much of each table the page shows. The tables' own files hold every row.
_MAX_PLOTTED_COMPARISONS = 3
_MAX_RELATION_MEASURES = 6
_MAX_ROWS = 10
_MAX_MOVERS_EACH_WAY = 3


class _Image(NamedTuple):
    description: str
    png: Drawn[str]  # The image is encoded in base 64.


class _Folds(NamedTuple):
    """The collapsible sections that show one table, with a section for each pair of snapshots."""

    table: str
    # The title and the content of each section.
    shown: list[tuple[str, Any]]
    # The number of pairs of snapshots that the study compared, whether shown or not.
    total: int


def render(findings: StudyFindings, settings: Mapping[str, Any], warnings: Sequence[str]) -> str:
    """Return the study's page as HTML."""
    findings, measures_left_out = _with_few_relations(findings)
    tables, many = findings.tables, study_tables.has_many(findings)
    movers = findings.top_movers(_MAX_ROWS // 2)
    snapshots = study_tables.snapshot_sizes(tables["snapshots"])
    return templating.render(
        "study/page.html",
        source=settings["source"],
        scope=_scope(findings, settings),
        settings=settings,
        cumulative=findings.cumulative,
        shifts=findings.shifts(_MAX_ROWS),
        shift_count=len(tables["shifts"]),
        findings=findings.sentences(),
        warnings=map(readable_times, warnings),
        level=LEVEL,
        forecast_plot=_image("Forecast R² of each partition", trends.plot_forecast, findings),
        scores=study_tables.mean_scores(findings),
        over_time_plot=many and _image("The scores over time", trends.plot_over_time, findings),
        forecast=study_tables.forecast_by_step(tables["forecast"]),
        featured=partition_label(findings.featured),
        top_movers=study_tables.movers_in_words(movers, findings) if len(movers) else None,
        movers=_folds(findings, "movers", _movers, featured=True),
        sampled_betweenness=tables["comparisons"]["sampled_sources"].any(),
        measures_left_out=measures_left_out,
        churn=None if findings.cumulative else _churn(findings),
        flows=_folds(findings, "flows", _flows, featured=True),
        similarity=study_tables.similarity_by_epsilon(tables["similarity"]),
        mean_similarity=study_tables.mean_similarity(findings) if many else None,
        similarity_plots=None if many else _folds(findings, "similarity", _similarity),
        coevolution=_folds(findings, "coevolution", _coevolution, _MAX_PLOTTED_COMPARISONS),
        centralities=map(centrality_label, tables["coevolution"]["centrality"].unique()),
        snapshots=snapshots,
        first_and_last_snapshots=study_tables.ends_of(snapshots),
        comparisons=study_tables.comparison_sizes(tables["comparisons"]),
        positions_plot=_image("The number of positions", trends.plot_positions, findings),
        positions=study_tables.positions_by_epsilon(tables["partitions"]),
        settings_in_words=[
            (name, ", ".join(map(str, value)) if isinstance(value, list) else str(value))
            for name, value in settings.items()
            if value is not None
        ],
    )


def _scope(findings: StudyFindings, settings: Mapping[str, Any]) -> str:
    """Say in a sentence or two which network and which time the study covers."""
    snapshots, kinds = findings.snapshots, ["directed"] * bool(settings.get("directed"))
    kinds += ["weighted"] * (settings.get("weight") is not None)
    kinds += ["two-mode"] * ("side" in findings.tables["movers"])
    sizes = sorted({min(snapshots["vertices"]), max(snapshots["vertices"])})
    first, *_, last = findings.periods.values()
    text = (
        f"{len(snapshots)} snapshots of a {' '.join([*kinds, 'network'])} with "
        f"{' to '.join(f'{size:,}' for size in sizes)} vertices, from {range_of(first, last)}."
    )
    if settings["window"]:
        return f"{text} Each holds only the ties of its own window of {settings['window']}."
    return text + " Each holds all ties up to then." * findings.cumulative


def _folds(
    findings: StudyFindings,
    table: str,
    content: Callable[[pd.DataFrame], Any],
    max_shown: int = MAX_LISTED,
    *,
    featured: bool = False,
) -> _Folds:
    """Make a collapsible section for each compared pair of snapshots, from its rows of `table`.

    `content` turns those rows into the section's content. With more than `max_shown` pairs, only
    consecutive snapshots are shown, and of these an evenly spaced choice if they are still too
    many. With `featured`, only the rows of the partition `findings.featured` are used.
    """
    pairs = list(findings.tables["comparisons"][["earlier", "later"]].itertuples(False, None))
    total, rows = len(pairs), findings.tables[table]
    if featured:
        rows = findings.of_featured(rows)
    if total > max_shown:
        pairs = list(pairwise(findings.snapshots.index))
    if len(pairs) > max_shown:
        stride = (len(pairs) - 1) / (max_shown - 1)
        pairs = [pairs[round(index * stride)] for index in range(max_shown)]
    # The table of flows may have millions of rows, so it is grouped by the column "later" alone,
    # which is fast. Each group is then filtered by the column "earlier".
    places, shown = rows.groupby("later").indices, []
    for earlier, later in pairs:
        candidates = rows.iloc[places.get(later, [])]
        if len(own := candidates[candidates["earlier"] == earlier]):
            shown.append((findings.dated_step(earlier, later), content(own)))
    return _Folds(table, shown, total)


def _with_few_relations(findings: StudyFindings) -> tuple[StudyFindings, int]:
    """Keep only the first few centralities of single relations, such as ``in_degree:advice``.

    Return the reduced findings, and the number of centralities that were dropped.
    """
    names = [name for name in findings.tables["coevolution"]["centrality"].unique() if ":" in name]
    if not (dropped := names[_MAX_RELATION_MEASURES:]):
        return findings, 0
    fewer = {name: findings.tables[name] for name in ("coevolution", "movers")}
    fewer = {name: rows[~rows["centrality"].isin(dropped)] for name, rows in fewer.items()}
    return StudyFindings({**findings.tables, **fewer}), len(dropped)


def _similarity(rows: pd.DataFrame) -> _Image:
    return _image("Similarity and its chance level against ε", plots.plot_similarity, rows)


def _coevolution(rows: pd.DataFrame) -> tuple[_Image, pd.DataFrame]:
    draw = partial(plots.plot_coevolution, cumulative=True)
    image = _image("Share of pairs against the difference between their changes", draw, rows)
    return image, study_tables.equal_changes(rows)


def _flows(rows: pd.DataFrame) -> pd.DataFrame:
    # Vertices that have just joined are left out, since in a growing network they would fill the
    # table.
    return study_tables.flows_in_words(rows[rows["from_position"].notna()].head(_MAX_ROWS))


def _movers(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    first = rows[rows["rank"] <= _MAX_MOVERS_EACH_WAY]
    return [
        (centrality_label(centrality)[0], study_tables.movers_in_words(movers))
        for centrality, movers in first.groupby("centrality", sort=False)
    ]


def _churn(findings: StudyFindings) -> pd.DataFrame | None:
    churn = findings.featured_churn
    losses = churn[churn["left"] > 0].nlargest(_MAX_ROWS, "left")
    return None if losses.empty else study_tables.churn_in_words(losses, findings)


def _image(description: str, plot: Callable[[Any], Figure], data: Any) -> _Image:
    def draw() -> str:
        return base64.b64encode(plots.to_png(plot(data), dpi=140)).decode()

    return _Image(description, draw_or_note(f"The plot “{description}”", draw))
