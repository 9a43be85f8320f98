"""The study's plots, drawn from its tables. They leave pyplot's global state alone."""

import io
from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import EngFormatter, PercentFormatter, StrMethodFormatter

from eep_spark.evolution.measured_snapshot import DEGREE_PARTITION
from eep_spark.report.study.study_labels import centrality_label, partition_label, step_label

ACCENT = "#31688e"
# The style of the line for a baseline, which groups the vertices by degree alone.
BASELINE: dict[str, Any] = {"color": "#d1495b", "linestyle": "--", "zorder": 3}
COUNTS = {"positions": "Positions", "singletons": "Singletons (positions of one vertex)"}
_MAX_TICKS = 11
# A histogram of co-evolution ends at the bin where every line has reached this share of its pairs.
_SHARE_SHOWN = 0.995


class Plot(Figure):
    """A figure that a notebook shows whether or not pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        return to_png(self, dpi=100)


def to_png(figure: Figure, *, dpi: int) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi)
    return image.getvalue()


def plot_positions(partitions: pd.DataFrame) -> Figure:
    """Draw the numbers of positions and singletons against ε, with a line for each snapshot."""
    figure = Plot(figsize=(10, 3.8), layout="constrained")
    snapshots = partitions.groupby("snapshot", sort=False)
    for axes, (column, title) in zip(
        figure.subplots(1, 2, sharey=True), COUNTS.items(), strict=True
    ):
        for (name, rows), colour in zip(snapshots, colours(len(snapshots)), strict=True):
            _against_epsilon(axes, rows, column, label=name, color=colour)
        axes.set_title(title)
    axes = figure.axes[0]
    axes.set_yscale("symlog", linthresh=1, linscale=0.3)
    axes.set_ylim(partitions["singletons"].min() // 2, 2 * partitions["positions"].max())
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_ylabel("count (log scale)")
    _legend(figure, "snapshot")
    return figure


def plot_similarity(similarity: pd.DataFrame) -> Figure:
    """Draw the similarity of two snapshots' partitions against ε.

    One panel has the similarity score and its level by chance, the other the adjusted Rand index.
    """
    figure = Plot(figsize=(10, 3.6), layout="constrained")
    score, rand = figure.subplots(1, 2)
    _against_epsilon(score, similarity, "similarity", label="observed", color=ACCENT)
    _against_epsilon(score, similarity, "chance", label="by chance", color="#999", linestyle="--")
    score.yaxis.set_major_formatter(PercentFormatter(1))
    score.set(title="Similarity", ylim=(-0.03, 1.03))
    score.legend(frameon=False)
    _against_epsilon(rand, similarity, "adjusted_rand", color=ACCENT)
    rand.axhline(0, color="#999", linestyle="--")
    rand.set_title("Adjusted Rand index (0 by chance)")
    figure.suptitle(_pair(similarity))
    return figure


def plot_coevolution(coevolution: pd.DataFrame, *, cumulative: bool) -> Figure:
    """Draw histograms of how differently two vertices of one position changed in a centrality.

    The rows must compare one pair of snapshots. There is a panel for each centrality and a line for
    each partition. With `cumulative`, each bin also includes the pairs of all lower bins.
    """
    panels = coevolution.groupby("centrality", sort=False)
    across = 2 if len(panels) <= 4 else 3
    down, layout = -(-len(panels) // across), ConstrainedLayoutEngine(hspace=0.08, wspace=0.05)
    figure = Plot(figsize=(10, 0.6 + 6.2 * down / across), layout=layout)
    for index, (centrality, rows) in enumerate(panels):
        axes = figure.add_subplot(down, across, index + 1)
        lines = rows.groupby("partition", sort=False)
        unused = iter(colours(len(lines) - 1))
        for partition, bins in lines:
            style = BASELINE if partition == DEGREE_PARTITION else {"color": next(unused)}
            shares = bins["share"].cumsum() if cumulative else bins["share"]
            axes.plot(
                shares.to_numpy(), marker=".", lw=1.2, label=partition_label(partition), **style
            )
        bounds = rows["up_to"].unique()
        # The last bins are cut off: they hold only a few extreme pairs of vertices, and would
        # squeeze the other bins together.
        shown = 1 + int((lines["share"].cumsum() < _SHARE_SHOWN).groupby(rows["up_to"]).any().sum())
        ticks = _thinned(shown, _MAX_TICKS if across == 2 else 8)
        axes.set_xticks(ticks, [_short(bound) for bound in bounds[ticks]])
        axes.set_xlim(-0.4, shown - 0.6)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_ylim(0, 1.03 if cumulative else None)
        axes.set_title(centrality_label(centrality)[0], parse_math=False)
        axes.set_xlabel(f"changes differ by {'at most' if cumulative else '(top of bin)'}")
        axes.set_ylabel("share of pairs")
        lighten(axes)
    figure.suptitle(f"{_pair(coevolution)}: how alike two vertices of one position changed")
    _legend(figure, "partition")
    return figure


def _against_epsilon(axes: Axes, rows: pd.DataFrame, column: str, **style: Any) -> None:
    """Draw a column as a line over ε. The last row is the degree partition, drawn on its own."""
    *values, baseline = rows[column]
    epsilons = rows["partition"].iloc[:-1].str.removeprefix("epsilon=")
    shares = epsilons.str.partition(",")[2].to_numpy()
    # Each relative tolerance has a line of its own.
    for run in np.split(np.arange(len(values)), 1 + np.flatnonzero(shares[1:] != shares[:-1])):
        axes.plot(run, np.take(values, run), marker="o", markersize=4, **style)
        style.pop("label", None)
    gap = len(values) + len(values) // _MAX_TICKS
    axes.plot([gap], [baseline], marker="s", color=style["color"])
    ticks = _thinned(len(values))
    labels = epsilons.iloc[ticks].str.replace(",relative=", "\nrel. ")
    axes.set_xticks([*ticks, gap], [*labels, "by\ndegree"])
    axes.set_xlabel("ε", labelpad=-6 * (not any(shares)))
    lighten(axes)


def _thinned(count: int, most: int = _MAX_TICKS) -> np.ndarray:
    """Return the indices of the ticks that get a label, out of `count` ticks on an axis.

    With more than `most` ticks, labels go on tick 0 and on ticks 4, 7, 10 and so on, or at a wider
    multiple of three. On the bins 0, 1, 2, 5, 10, 20 and so on, those ticks are powers of ten.
    """
    if count <= most:
        return np.arange(count)
    stride = 3 * (1 + count // (3 * most))
    return np.array([0, *range(1 + stride, count, stride)])


def _short(bound: float) -> str:
    return f"{bound:g}" if bound < 1000 else EngFormatter(sep="")(bound)


def colours(count: int) -> Iterable[Any]:
    return matplotlib.colormaps["viridis"](np.linspace(0, 0.8, count))


def _pair(rows: pd.DataFrame) -> str:
    return step_label(rows["earlier"].iloc[0], rows["later"].iloc[0])


def lighten(axes: Axes) -> None:
    """Remove the top and right borders of a plot, add a pale grid and shrink the tick labels."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(True, color="#e6e6e6")
    axes.tick_params(labelsize=8.5)


def _legend(figure: Figure, title: str) -> None:
    lines, labels = figure.axes[0].get_legend_handles_labels()
    columns = max(1, 90 // (6 + max(map(len, labels))))
    figure.legend(
        lines, labels, title=title, loc="outside lower center", ncols=columns, frameon=False
    )
