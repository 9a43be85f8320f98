"""What an event of the network records."""

from typing import NamedTuple

import numpy as np

# An event is called an episode, and not lasting, if it is undone within this many steps.
MAX_EPISODE_STEPS = 3


class NetworkEvent(NamedTuple):
    """An unusual step. The meaning of its size depends on its cause.

    - ``roles``: the share of the shared vertices that changed role.
    - ``replaced``: the share of the smaller snapshot's vertices that the other one lacks.
    - ``turnover``: the share of the smaller snapshot's ties that the other one lacks.
    - ``reshuffled``: the correlation of the shared vertices' log degrees.
    - ``fell``, ``jumped``: the ratio of the later edges to the earlier ones, with the rhythm taken
      out. In a cumulative series it compares the rates of new edges.
    - ``appeared``: the edges of a relation that the snapshot before lacked.
    - ``paused``: the number of periods without an edge.
    """

    step: int  # The step leads from the snapshot of this index to the next.
    cause: str
    size: float
    # `usual` is the median of the same figure at comparable steps.
    usual: float
    until: int | None = None  # If the change was undone, this is the step that undid it.
    # `lasting` is false for an episode, and None if the series ends too soon to know.
    lasting: bool | None = None
    relation: str | None = None  # An event of the whole network has no relation.

    @property
    def is_of_vertices(self) -> bool:
        """Whether the size is a share of the vertices."""
        return self.cause in ("roles", "replaced")

    def followed_by(self, is_undone: np.ndarray, steps: np.ndarray) -> "NetworkEvent":
        """Set `until` and `lasting`, given whether the event is undone at each of `steps`."""
        if is_undone.any():
            return self._replace(until=int(steps[is_undone.argmax()]), lasting=False)
        return self._replace(lasting=True if len(is_undone) > 1 else None)
