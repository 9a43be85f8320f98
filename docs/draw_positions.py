"""Draws images/positions.png: python docs/draw_positions.py"""

from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import eep_spark

graph = nx.karate_club_graph()
layout = nx.kamada_kawai_layout(graph, weight=None)
figure = Figure(figsize=(11, 3.4), layout="constrained")
results = eep_spark.partition(graph, [0, 1, 2]).values()
for axes, result in zip(figure.subplots(1, 3), results, strict=True):
    position = result.to_pandas()["position"]
    shared = position.duplicated(keep=False)
    shades = position[shared].rank(method="dense").reindex(position.index, fill_value=0)
    colours = np.where(shared, "C" + (shades.astype(int) - 1).astype(str), "white")
    style = {"node_size": 170, "font_size": 7, "edge_color": "#ccc", "edgecolors": "#444"}
    nx.draw(graph, layout, axes, labels=position.to_dict(), node_color=list(colours), **style)
    axes.set_title(f"ε = {result.epsilon}: {result.positions} positions")
figure.savefig(Path(__file__).with_name("images") / "positions.png", dpi=90)
