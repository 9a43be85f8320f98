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
    changes, sizes = changes.astype(np.float64), np.bincount(cells)[cells]
    typical = pd.Series(changes).groupby(cells).transform("median").to_numpy()
    # Rounded, so that departures that are equal on paper tie, and the lower id comes first.
    departures = np.where(sizes >= _FEWEST_MEMBERS, (changes - typical).round(9), 0)
    above, below = (_furthest(distances, top) for distances in (departures, -departures))
    chosen = np.concatenate([above, below])
    columns = {
        "position_size": sizes[chosen],
        "change": changes[chosen],
        "typical_change": typical[chosen],
        "departure": changes[chosen] - typical[chosen],
        "direction": np.repeat(["above", "below"], [len(above), len(below)]),
        "rank": 1 + np.concatenate([np.arange(len(above)), np.arange(len(below))]),
    }
    return pd.DataFrame(columns, index=chosen)


def _furthest(distances: np.ndarray, top: int) -> np.ndarray:
    beyond = np.flatnonzero(distances > 0)
    return beyond[np.argsort(-distances[beyond], kind="stable")[:top]]
