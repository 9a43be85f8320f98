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
    """The vertices whose change is furthest from their cell's median, indexed by vertex."""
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
    distance = movers["departure"].abs().round(9).to_numpy()
    eligible = np.flatnonzero((movers["position_size"] >= _FEWEST_MEMBERS) & (distance > 0))
    return movers.iloc[eligible[np.argsort(-distance[eligible], kind="stable")[:top]]]
