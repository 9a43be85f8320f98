"""The blockmodel as a heat map."""

from typing import Any

import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from eep_spark.report.plots import Plot


def plot_blockmodel(rows: pd.DataFrame, sizes: pd.DataFrame, largest: int) -> Figure:
    shown = sizes.nlargest(largest, "size").sort_values("position")
    names = shown["position"]
    rows = rows[rows["position"].isin(names) & rows["target"].isin(names) & (rows["mean"] > 0)]
    means = rows.pivot(index="position", columns="target", values="mean")
    figure = Plot(figsize=(8, 6.5), layout="constrained")
    axes = figure.subplots()
    # Hubs have hundreds of ties where leaves have a fraction of one.
    scale = LogNorm(*((rows["mean"].min(), rows["mean"].max()) if len(rows) else (1, 10)))
    if len(shown):
        grid = means.reindex(index=names, columns=names).to_numpy(float)
        image = axes.imshow(grid, norm=scale, cmap="viridis")
        label = "a member's mean ties to the target (blank: none)"
        figure.colorbar(image, label=label, format=StrMethodFormatter("{x:g}"))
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
    return figure
