"""The blockmodel as a heat map, and for a small graph also as its matrix and its network."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from eep_spark.report.graph_layout import densities, matrix_order, spring_layout
from eep_spark.report.study.plots import ACCENT, Plot
from eep_spark.report.wording import shortened

_MAX_NAMED_IN_NETWORK, _MAX_WITH_DENSITIES, _MAX_NAME_LENGTH = 80, 12, 20


class SmallGraph(NamedTuple):
    """A graph that is small enough to draw every vertex of."""

    names: list[str]
    labels: np.ndarray  # Each vertex's position, as an index into the sorted position names.
    tied: np.ndarray  # This is the adjacency matrix, of booleans.


def plot_blockmodel(
    rows: pd.DataFrame, sizes: pd.DataFrame, largest: int, small: SmallGraph | None = None
) -> Figure:
    """Draw the mean ties between the `largest` positions, and every tie of a `small` graph."""
    if small is None or not small.names:
        figure = Plot(figsize=(8, 6.5), layout="constrained")
        _heat_map(figure, figure.subplots(), rows, sizes, largest)
        return figure
    places = spring_layout(small.tied)
    figure = Plot(figsize=(17, 11), layout="constrained")
    beside = "means" if places is None else "network"
    panels = figure.subplot_mosaic([["means", "matrix"], [beside, "matrix"]], width_ratios=[3, 5])
    _heat_map(figure, panels["means"], rows, sizes, largest)
    palette = colormaps["tab10" if len(sizes) <= 10 else "tab20"]
    colours = palette(small.labels % palette.N)
    _matrix(panels["matrix"], small, sizes["position"].astype(str).tolist(), colours)
    if places is not None:
        _network(panels["network"], small, places, colours)
    return figure


def _heat_map(
    figure: Figure, axes: Axes, rows: pd.DataFrame, sizes: pd.DataFrame, largest: int
) -> None:
    shown = sizes.nlargest(largest, "size").sort_values("position")
    names = shown["position"]
    rows = rows[rows["position"].isin(names) & rows["target"].isin(names) & (rows["mean"] > 0)]
    means = rows.pivot(index="position", columns="target", values="mean")
    # The colour scale is logarithmic, since the mean ties range from hundreds for a position of
    # hubs to less than one for a position of leaves.
    scale = LogNorm(*((rows["mean"].min(), rows["mean"].max()) if len(rows) else (1, 10)))
    if len(shown):
        grid = means.reindex(index=names, columns=names).to_numpy(float)
        image = axes.imshow(grid, norm=scale, cmap="viridis")
        label = "a member's mean ties to the target (blank: none)"
        bar = figure.colorbar(image, label=label, format=StrMethodFormatter("{x:g}"))
        # If the colour bar spans little more than one power of ten, it has too few major ticks, so
        # its minor ticks get labels too.
        if rows["mean"].max() < 12 * rows["mean"].min():
            bar.ax.yaxis.set_minor_formatter(StrMethodFormatter("{x:g}"))
    text: dict[str, Any] = {"fontsize": 8, "parse_math": False}
    axes.set_xticks(range(len(shown)), names.astype(str), rotation=90, **text)
    axes.set_yticks(
        range(len(shown)), names.astype(str) + shown["size"].map(" ({:,})".format), **text
    )
    scope = f"the {len(shown)} largest of " * (len(shown) < len(sizes))
    axes.set(
        title=f"Ties between {scope}{len(sizes):,} positions",
        xlabel="target position",
        ylabel="position (members)",
    )


def _matrix(axes: Axes, small: SmallGraph, positions: list[str], colours: np.ndarray) -> None:
    order, count = matrix_order(small.labels, small.tied), len(small.names)
    axes.imshow(small.tied[np.ix_(order, order)], cmap="Greys", vmin=0, vmax=1.4)
    text: dict[str, Any] = {"fontsize": min(10, 560 / count), "parse_math": False}
    names = [shortened(small.names[vertex], _MAX_NAME_LENGTH) for vertex in order]
    axes.set_xticks(range(count), names, rotation=90, **text)
    axes.set_yticks(range(count), names, **text)
    axes.tick_params(length=0)
    sizes = np.bincount(small.labels, minlength=len(positions))
    ends = np.cumsum(sizes) - 0.5
    axes.hlines(ends[:-1], -0.5, count - 0.5, ACCENT, linewidth=0.7)
    axes.vlines(ends[:-1], -0.5, count - 0.5, ACCENT, linewidth=0.7)
    # Each position's name is written at the right edge of the matrix, on the colour that its
    # vertices have in the drawing of the network.
    middles = (ends - sizes / 2).tolist()
    for position, middle, first in zip(positions, middles, np.cumsum(sizes) - sizes, strict=True):
        patch = {"facecolor": colours[order[first]], "alpha": 0.6, "linewidth": 0, "pad": 2}
        axes.text(count * 1.01 - 0.5, middle, position, va="center", bbox=patch, **text)
    title = "Every tie, from row to column, ordered by position"
    if len(positions) <= _MAX_WITH_DENSITIES:
        title += "; and the share of each block's pairs that are tied"
        patch = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
        style: dict[str, Any] = {"ha": "center", "va": "center", "color": ACCENT, "bbox": patch}
        for (a, b), density in np.ndenumerate(densities(small.tied, small.labels, len(sizes))):
            if density and min(sizes[a], sizes[b]) > count / 30:
                share = f"{density:.0%}" if density >= 0.01 else "<1%"
                axes.text(middles[b], middles[a], share, fontsize=9, **style)
    axes.set_title(title)


def _network(axes: Axes, small: SmallGraph, places: np.ndarray, colours: np.ndarray) -> None:
    pairs = np.argwhere(np.triu(small.tied | small.tied.T))
    axes.add_collection(LineCollection(list(places[pairs]), colors="0.6", linewidths=0.4))
    axes.scatter(places[:, 0], places[:, 1], s=min(120, 6000 / len(places)), c=colours, zorder=2)
    if len(places) <= _MAX_NAMED_IN_NETWORK:
        for name, (x, y) in zip(small.names, places, strict=True):
            label = shortened(name, _MAX_NAME_LENGTH)
            axes.text(x, y + 0.025, label, fontsize=7, ha="center", parse_math=False)
    axes.set_title("The network, with positions as colours")
    axes.set_axis_off()
