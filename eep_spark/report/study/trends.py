"""The plots that span all of a study's steps. A step leads from one snapshot to the next."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from eep_spark.evolution.measured_snapshot import DEGREE_BANDS, DEGREE_PARTITION
from eep_spark.report.study import plots
from eep_spark.report.study.plots import ACCENT, BASELINE, Plot, colours, lighten
from eep_spark.report.study.study_findings import StudyFindings
from eep_spark.report.study.study_labels import partition_label, score

_MAX_DATES = 10
# With more snapshots than this, the lines show running means, because lines through every single
# value would be too tangled to read.
_MAX_POINTS = 40
# A partition's adjusted Rand index is not drawn if more than this share of the vertices are
# singletons. The index then rests on a few pairs of vertices, and is too noisy.
_MAX_SINGLETON_SHARE = 0.9


def plot_forecast(findings: StudyFindings) -> Figure:
    """Draw a bar for each partition's mean R², and a dot for its R² at each step."""
    means, steps = findings.scores["r2"].fillna(0), findings.steps("forecast")
    figure = Plot(figsize=(10, 0.9 + 0.34 * len(means)), layout="constrained")
    axes = figure.add_subplot()
    fills = {findings.featured: ACCENT, DEGREE_BANDS: BASELINE["color"]}
    labels = [f"{partition_label(name)}:  {score(r2)}" for name, r2 in means.items()]
    axes.barh(labels, means, 0.6, color=[fills.get(name, "#b4bcc4") for name in means.index])
    several = len(steps) > len(means)
    if several:
        rows = means.index.get_indexer(steps["partition"])
        axes.plot(
            steps["r2"].to_numpy(),
            rows,
            ".",
            color="#1f2328",
            markersize=4,
            alpha=0.3 if findings.long else 1,
        )
    axes.axvline(means[DEGREE_BANDS], **BASELINE, linewidth=1)
    axes.invert_yaxis()
    axes.set_xlabel("forecast R²" + " (bars are means, dots are steps)" * several)
    lighten(axes)
    axes.grid(False, axis="y")
    axes.set_axisbelow(True)
    axes.tick_params(axis="y", labelsize=10, length=0)
    return figure


def plot_over_time(findings: StudyFindings) -> Figure:
    """Draw three panels over time: the forecast's R², the adjusted Rand index and the vertices."""
    snapshots, styles = findings.snapshots, _styles(findings)
    figure = Plot(figsize=(10, 6.6), layout="constrained")
    forecast, lasting, size = figure.subplots(3, sharex=True, height_ratios=[3, 3, 2])
    for axes, steps, column, title in (
        (forecast, findings.steps("forecast"), "r2", "Forecast from the snapshot before (R²)"),
        (
            lasting,
            findings.similarity_steps,
            "adjusted_rand",
            "Agreement with the snapshot before (adjusted Rand)",
        ),
    ):
        for name, rows in steps.groupby("partition", sort=False):
            if axes is not lasting or findings.scores["alone"][name] <= _MAX_SINGLETON_SHARE:
                values = rows.set_index("later")[column].reindex(snapshots.index)
                _line(axes, values, styles[name], with_steps=name == findings.featured)
        _finish(axes, title + _smoothing_in_words(len(snapshots)))
    size.plot(
        snapshots["vertices"].to_numpy(), marker="." * (not findings.long), color="#1f2328", lw=1
    )
    size.set_ylim(0, 1.1 * snapshots["vertices"].max())
    size.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    _finish(size, "Vertices")
    _date_axis(size, findings)
    figure.legend(*forecast.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure


def plot_positions(findings: StudyFindings) -> Figure:
    """Draw the numbers of positions and singletons against ε, or over time in a long series."""
    partitions = findings.tables["partitions"]
    if not findings.long:
        return plots.plot_positions(partitions)
    figure, styles = Plot(figsize=(10, 5), layout="constrained"), _styles(findings)
    for axes, (column, title) in zip(
        figure.subplots(2, sharex=True), plots.COUNTS.items(), strict=True
    ):
        for name, rows in partitions.groupby("partition", sort=False):
            _line(axes, rows[column], styles[name], with_steps=name == findings.featured)
        axes.set_ylim(0)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        _finish(axes, title + _smoothing_in_words(len(findings.snapshots)))
    _date_axis(axes, findings)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure


def _styles(findings: StudyFindings) -> dict[str, dict[str, Any]]:
    names = findings.scores.index
    styles = {
        name: {"color": c, "lw": 1} for name, c in zip(names, colours(len(names)), strict=True)
    }
    styles[findings.featured] = {"color": ACCENT, "lw": 2.8, "zorder": 4}
    styles[DEGREE_PARTITION] = {"color": "#999", "linestyle": ":"}
    styles[DEGREE_BANDS] = BASELINE
    return {name: {**style, "label": partition_label(name)} for name, style in styles.items()}


def _smoothing(snapshots: int) -> int:
    """Return how many snapshots a running mean spans. The number is odd, to centre the mean."""
    return -(-snapshots // _MAX_POINTS) | 1


def _smoothing_in_words(snapshots: int) -> str:
    span = _smoothing(snapshots)
    return f"; lines are means of {span} snapshots" * (span > 1)


def _line(axes: Axes, values: pd.Series, style: dict[str, Any], *, with_steps: bool) -> None:
    """Draw values over time, as a running mean if there are many.

    `with_steps` adds the unsmoothed values to a running mean, as dots.
    """
    if (span := _smoothing(len(values))) == 1:
        axes.plot(values.to_numpy(), marker=".", **style)
        return
    axes.plot(values.rolling(span, min_periods=1, center=True).mean().to_numpy(), **style)
    if with_steps:
        axes.plot(values.to_numpy(), ".", color=style["color"], markersize=3, alpha=0.4)


def _finish(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=11)
    lighten(axes)


def _date_axis(axes: Axes, findings: StudyFindings) -> None:
    periods = list(findings.periods.values())
    ticks = range(0, len(periods), -(-len(periods) // _MAX_DATES))
    labels = [periods[tick].snapshot for tick in ticks]
    if "until" in findings.snapshots:
        labels = [
            "\n".join([periods[tick].snapshot, *periods[tick].tick.split()]) for tick in ticks
        ]
        axes.set_xlabel(f"snapshot, and its {'last moment' if findings.cumulative else 'start'}")
    axes.set_xticks(ticks, labels, fontsize=7.5)
