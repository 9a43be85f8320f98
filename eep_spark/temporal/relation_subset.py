"""A view of a graph that shows only some of its relations. Spark's executors run this module."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from eep_spark.graph.blocks import Block, graph_of, whole_block
from eep_spark.graph.csr import Graph
from eep_spark.graph.kind import Kind
from eep_spark.graph.protocols import Adjacency

Result = TypeVar("Result")


class RelationSubset:
    """An `Adjacency` with all the vertices of another, and the relations of `kind` alone.

    A refit uses this view to assign roles by the stored model, which does not know the relations
    that are new in the data.
    """

    def __init__(self, whole: Adjacency, kind: Kind) -> None:
        self._whole, self._layers, self.kind = whole, whole.kind.layers_of(kind), kind
        self.layer_degrees = whole.layer_degrees[self._layers]
        self.strengths = whole.strengths[self._layers]
        self.degrees = self.layer_degrees.sum(axis=0)

    @cached_property
    def graph(self) -> Graph | None:
        if self._whole.graph is None:
            return None
        blocks = whole_block(self._whole.graph).slices()
        kept = (_with_layers(block, self._layers) for block in blocks)
        return graph_of(kept, self.layer_degrees, self.kind)

    def scan(self, stage: str, task: Callable[..., Result], *shared: Any) -> Iterator[Result]:
        return self._whole.scan(stage, _on_layers, self._layers, task, *shared)

    def close(self) -> None:
        """Do nothing, because the underlying graph is closed by its owner."""


def _on_layers(
    block: Block, layers: list[int], task: Callable[..., Result], *shared: Any
) -> Result:
    return task(_with_layers(block, layers), *shared)


def _with_layers(block: Block, layers: list[int]) -> Block:
    """Return a copy of the block that has only these layers."""
    arcs = np.r_[tuple(block.span(layer) for layer in layers)]
    offsets = block.offsets[layers] - block.offsets[layers, :1]
    offsets += (np.cumsum(offsets[:, -1]) - offsets[:, -1])[:, None]
    weights = None if block.weights is None else block.weights[arcs]
    return Block(block.members, offsets, block.neighbours[arcs], weights)
