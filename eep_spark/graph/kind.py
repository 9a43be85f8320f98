"""The kind of a graph, and the layers in which its ties are counted."""

from typing import NamedTuple

from eep_spark._utils.errors import EepError

MAX_RELATIONS = 64
DIRECTIONS = ("out", "in")


class Kind(NamedTuple):
    """Whether a graph has directions, weights, two modes or several relations.

    A *layer* is one relation in one direction. Layers are numbered relation by relation, outgoing
    before incoming. So an undirected graph has one layer, a directed one has two, and three
    directed relations have six.
    """

    directed: bool = False
    weighted: bool = False
    two_mode: bool = False
    # The sorted names of the relations. It is empty if the ties are not divided into relations.
    relations: tuple[str, ...] = ()

    @property
    def directions(self) -> int:
        return 1 + self.directed

    @property
    def layers(self) -> int:
        return self.directions * max(len(self.relations), 1)

    @property
    def opposite(self) -> list[int]:
        """For each layer, the layer that holds the same ties as their other ends see them.

        That is "in" for "out" and the reverse, or the same layer in an undirected graph.
        """
        return [layer ^ self.directed for layer in range(self.layers)]

    def check_size(self, vertices: int) -> None:
        """Refuse a graph that has too many pairs of a layer and a vertex to number in 32 bits."""
        if self.layers * vertices >= 1 << 32:
            raise EepError(
                f"{vertices:,} vertices in {self.layers} layers are too many: their product must "
                "be below 2^32. Keep fewer relations, with --where"
            )

    def layers_of(self, other: "Kind") -> list[int]:
        """Return this kind's number for each layer of `other`, which may lack some relations."""
        places = [self.relations.index(name) for name in other.relations] or [0]
        return [at * self.directions + way for at in places for way in range(self.directions)]

    def relation_of(self, layer: int) -> str | None:
        return self.relations[layer // self.directions] if self.relations else None

    def direction_of(self, layer: int) -> str | None:
        return DIRECTIONS[layer % 2] if self.directed else None


PLAIN = Kind()
