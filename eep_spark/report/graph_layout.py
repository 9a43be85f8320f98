"""Where the pictures of a small graph put its vertices: in the matrix, and in the plane."""

import numpy as np

# Every vertex is pulled to the centre by this share of a tie, or components would fly apart.
_GRAVITY = 0.3


def matrix_order(labels: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """The vertices class by class, and within a class those with the most ties first."""
    return np.lexsort((-tied.sum(axis=0) - tied.sum(axis=1), labels))


def densities(tied: np.ndarray, labels: np.ndarray, classes: int) -> np.ndarray:
    """Classes × classes: the share of the pairs of distinct vertices that are tied."""
    member = np.equal.outer(labels, np.arange(classes)).astype(float)
    sizes = member.sum(axis=0)
    return member.T @ tied @ member / np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)


def spring_layout(tied: np.ndarray) -> np.ndarray | None:
    """Vertices × 2, from 0 to 1, with tied vertices close together; None without networkx."""
    try:
        import networkx
    except ImportError:
        return None
    either_way = tied | tied.T
    # Unless the pull of a tie falls with the degrees, a dense core collapses into a point.
    degrees = np.maximum(either_way.sum(axis=1), 1)
    pulls = either_way / np.sqrt(np.outer(degrees, degrees))
    with_centre = np.pad(pulls, (0, 1), constant_values=_GRAVITY)
    found = networkx.spring_layout(networkx.from_numpy_array(with_centre), iterations=100, seed=0)
    places = np.array([found[vertex] for vertex in range(len(tied))])
    places -= places.min(axis=0)
    return places / np.maximum(places.max(axis=0), 1e-9)


def shortened(name: str, length: int) -> str:
    return name if len(name) <= length else name[: length - 1] + "…"
