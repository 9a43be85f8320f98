"""The plots that span all of a study's steps."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from eep_spark.analysis.snapshots import DEGREE_BANDS, DEGREE_PARTITION
from eep_spark.report.findings import Findings
from eep_spark.report.labels import partition_label, score
from eep_spark.report.plots import ACCENT, BASELINE, Plot, colours, lighten

_MOST_DATES = 12
# Past this share of singletons, the adjusted Rand index jumps about with a few pairs.
_MOSTLY_ALONE = 0.9


def plot_forecast(findings: Findings) -> Figure:
    """A bar for each partition's mean R², and a dot for each step."""
    means, steps = findings.scores["r2"].fillna(0), findings.steps("forecast")
    figure = Plot(figsize=(10, 0.9 + 0.34 * len(means)), layout="constrained")
    axes = figure.add_subplot()
    fills = {findings.featured: ACCENT, DEGREE_BANDS: BASELINE["color"]}
    labels = [f"{partition_label(name)}:  {score(r2)}" for name, r2 in means.items()]
    axes.barh(labels, means, 0.6, color=[fills.get(name, "#b4bcc4") for name in means.index])
    several = len(steps) > len(means)
    if several:
        rows = means.index.get_indexer(steps["partition"])
        axes.plot(steps["r2"].to_numpy(), rows, ".", color="#1f2328", markersize=4)
    axes.axvline(means[DEGREE_BANDS], **BASELINE, linewidth=1)
    axes.invert_yaxis()
    axes.set_xlabel("forecast R²" + " (bars are means, dots are steps)" * several)
    lighten(axes)
    axes.grid(False, axis="y")
    axes.set_axisbelow(True)
    axes.tick_params(axis="y", labelsize=10, length=0)
    return figure


def plot_over_time(findings: Findings) -> Figure:
    """The forecast and the adjusted Rand index of each step, above the size of the network."""
    snapshots, names = findings.snapshots, findings.scores.index
    figure = Plot(figsize=(10, 6.6), layout="constrained")
    forecast, lasting, size = figure.subplots(3, sharex=True, height_ratios=[3, 3, 2])
    styles = {
        name: {"color": c, "lw": 1} for name, c in zip(names, colours(len(names)), strict=True)
    }
    styles[findings.featured] = {"color": ACCENT, "lw": 2.8, "zorder": 4}
    styles[DEGREE_PARTITION] = {"color": "#999", "linestyle": ":"}
    styles[DEGREE_BANDS] = BASELINE
    for axes, table, column in (
        (forecast, "forecast", "r2"),
        (lasting, "similarity", "adjusted_rand"),
    ):
        for name, rows in findings.steps(table).groupby("partition", sort=False):
            if axes is lasting and findings.scores["alone"][name] > _MOSTLY_ALONE:
                continue
            values = rows.set_index("later")[column].reindex(snapshots.index).to_numpy()
            axes.plot(values, marker=".", label=partition_label(name), **styles[name])
    size.plot(snapshots["vertices"].to_numpy(), marker=".", color="#1f2328")
    size.set_ylim(0, 1.1 * snapshots["vertices"].max())
    size.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    titles = (
        "Forecast from the snapshot before (R²)",
        "Agreement with the snapshot before (adjusted Rand)",
        "Vertices",
    )
    for axes, title in zip(figure.axes, titles, strict=True):
        axes.set_title(title, loc="left", fontsize=11)
        lighten(axes)
    ticks = np.arange(0, len(snapshots), -(-len(snapshots) // _MOST_DATES))
    labels = snapshots.index.to_series()
    if "until" in snapshots:
        labels += "\n" + snapshots["until"].str[:16].str.replace(" ", "\n")
        size.set_xlabel("snapshot, and its last moment")
    size.set_xticks(ticks, labels.iloc[ticks], fontsize=7.5)
    figure.legend(*forecast.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure
