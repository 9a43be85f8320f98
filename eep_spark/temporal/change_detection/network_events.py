"""What an event of the network records."""

from typing import NamedTuple

import numpy as np

# An event is called temporary (an episode) if it is reversed within this many further snapshots.
MAX_EPISODE_STEPS = 3


class NetworkEvent(NamedTuple):
    """An unusual change between consecutive snapshots. What `size` measures depends on `cause`.

    - ``roles``: the fraction of the vertices in both snapshots that changed role.
    - ``replaced``: the share of the smaller snapshot's vertices that the other one lacks.
    - ``turnover``: the share of the smaller snapshot's ties that the other one lacks.
    - ``reshuffled``: the correlation between the two snapshots' log degrees, over their common
      vertices.
    - ``fell``, ``jumped``: the later number of edges divided by the earlier, adjusted for any
      daily, weekly or other cycle. In a cumulative series it compares the rates of new edges.
    - ``appeared``: the number of edges of a relation that the snapshot before lacked.
    - ``paused``: the number of periods without an edge.
    """

    # The event lies between the snapshot of this index and the next.
    step: int
    cause: str
    size: float
    # `usual` is the median of the quantity in `size`, over comparable pairs of snapshots.
    usual: float
    # If the event was reversed, that happened between the snapshot of this index and the next.
    until: int | None = None
    # `lasting` is false for a temporary event, and None if the series ends too soon to know.
    lasting: bool | None = None
    relation: str | None = None  # An event of the whole network has no relation.

    @property
    def is_of_vertices(self) -> bool:
        """Whether `size` is a fraction of the vertices, as for causes `roles` and `replaced`."""
        return self.cause in ("roles", "replaced")

    def followed_by(self, is_undone: np.ndarray, steps: np.ndarray) -> "NetworkEvent":
        """Set `until` and `lasting`, given whether the event is undone at each of `steps`."""
        if is_undone.any():
            return self._replace(until=int(steps[is_undone.argmax()]), lasting=False)
        return self._replace(lasting=True if len(is_undone) > 1 else None)
