"""Who moved: the flows between positions, and the vertices that left their peers behind."""

import numpy as np
import pandas as pd

ABSENT = -1  # the cell of a vertex in a snapshot that lacks it

# Of two vertices, neither is the odd one out.
_FEWEST_MEMBERS = 3


def count_flows(earlier: np.ndarray, later: np.ndarray) -> pd.DataFrame:
    """The vertices that went from each position to each other, largest flow first.

    A vertex that joined has no ``from_position``, and one that left has no ``to_position``.
    """
    moves = pd.DataFrame({"from_position": earlier, "to_position": later}, dtype=np.int64)
    flows = moves.groupby(list(moves)).size().reset_index(name="vertices")
    flows["share"] = flows["vertices"] / flows.groupby("from_position")["vertices"].transform("sum")
    for end in moves:
        flows[end] = flows[end].astype("Int64").mask(flows[end] == ABSENT)
    return flows.sort_values("vertices", ascending=False, kind="stable", ignore_index=True)


def find_movers(cells: np.ndarray, changes: np.ndarray, top: int) -> pd.DataFrame:
    """The vertices whose change is furthest above their cell's median, and furthest below it.

    In a growing network a single ranking would hold only risers, and hide those that stalled.
    The result is indexed by vertex.
    """
    by_cell = pd.Series(changes, dtype=np.float64).groupby(cells)
    movers = pd.DataFrame(
        {
            "position_size": by_cell.transform("size").astype(np.int64),
            "change": changes.astype(np.float64),
            "typical_change": by_cell.transform("median"),
        }
    )
    movers["departure"] = movers["change"] - movers["typical_change"]
    # Rounded, so that departures that are equal on paper tie, and the lower id comes first.
    departures = movers["departure"][movers["position_size"] >= _FEWEST_MEMBERS].round(9)
    rankings = []
    for direction, distance in ("above", departures), ("below", -departures):
        furthest = distance[distance > 0].sort_values(ascending=False, kind="stable").index[:top]
        ranks = np.arange(len(furthest), dtype=np.int64) + 1
        rankings.append(movers.loc[furthest].assign(direction=direction, rank=ranks))
    return pd.concat(rankings)
