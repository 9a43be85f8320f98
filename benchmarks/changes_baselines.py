"""Plain ways to find shifts and surprises, of the kind that a few lines of pandas give."""

import numpy as np
import pandas as pd

MIN_T_STATISTIC = 3.5
ENDS = {"out": "src", "in": "dst"}


def best_change_points(edges: pd.DataFrame) -> pd.DataFrame:
    """List each vertex's best change point in the root of its share, if its t is above 3.5.

    Each distinct ``time`` is a snapshot. Without a column ``weight``, distinct ties are counted.
    """
    if "weight" not in edges:
        edges = edges.drop_duplicates().assign(weight=1.0)
    found = []
    for direction, end in ENDS.items():
        amounts = edges.groupby([end, "time"])["weight"].sum().unstack(fill_value=0)
        roots, length = np.sqrt((amounts / amounts.sum()).to_numpy()), amounts.shape[1]
        before, sums = np.arange(1, length), roots.cumsum(axis=1)
        gaps = np.abs((sums[:, -1:] - sums[:, :-1]) / (length - before) - sums[:, :-1] / before)
        noise = np.sqrt((np.diff(roots) ** 2).mean(axis=1, keepdims=True) / 2) + 1e-9
        statistics = gaps / (noise * np.sqrt(1 / before + 1 / (length - before)))
        cuts = statistics.argmax(axis=1)
        columns = {"id": amounts.index, "direction": direction, "cut": cuts + 1}
        table = pd.DataFrame({**columns, "score": gaps[np.arange(len(cuts)), cuts]})
        found.append(table[statistics.max(axis=1) > MIN_T_STATISTIC])
    return pd.concat(found).sort_values("score", ascending=False, ignore_index=True)


def z_scores(edges: pd.DataFrame) -> pd.DataFrame:
    """Give the z-score of each vertex's last degree against its own earlier ones, highest first.

    Degrees are scaled to the last snapshot's number of ties. One is added to the variance, as a
    vertex with few earlier ties would otherwise get a huge score from a single tie.
    """
    ties, found = edges.drop_duplicates(["src", "dst", "time"]), []
    for direction, end in ENDS.items():
        degrees = ties.groupby([end, "time"]).size().unstack(fill_value=0)
        scaled = degrees / degrees.sum() * degrees.iloc[:, -1].sum()
        earlier, last = scaled.iloc[:, :-1], scaled.iloc[:, -1]
        scores = (last - earlier.mean(axis=1)).abs() / np.sqrt(earlier.var(axis=1) + 1)
        found.append(pd.DataFrame({"id": scores.index, "direction": direction, "z": scores.values}))
    return pd.concat(found).sort_values("z", ascending=False, ignore_index=True)
