"""The public function `profile`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self, Unpack

import pyarrow as pa

from eep_spark.api.attribute_keyword import read_attributes
from eep_spark.api.class_labels import open_with_positions
from eep_spark.api.input_types import Column, Graph, Positions
from eep_spark.api.keywords import EdgeKeywords, with_shared_keywords
from eep_spark.attributes.attribute_table import attributes_for
from eep_spark.attributes.contingency import CrossTabulation, cross
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.positions.member_statistics import attribute_columns, profile_table
from eep_spark.temporal.graph_loading import GraphOptions

if TYPE_CHECKING:
    import pandas as pd


@with_shared_keywords
def profile(
    edges: Graph,
    positions: Positions,
    *,
    attributes: Any = None,
    attributes_id: Column | None = None,
    **keywords: Unpack[EdgeKeywords],
) -> pd.DataFrame:
    """Describe each position: its size, its members' degrees, and examples.

    Parameters
    ----------
    attributes : path, table or dict, optional
        A table of the vertices. The default is the attributes of a graph file or graph object.
        Each position then gets its examples' names, its commonest value of each category, and its
        median of each number.

    Returns
    -------
    pandas.DataFrame
        A row for each position. With attributes, ``attrs["attributes"]`` has the rows of the whole
        contingency table.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import partition
    >>> star = nx.star_graph(5)
    >>> profile(star, partition(star, 0))[["position", "size", "greatest_degree", "examples"]]
       position  size  greatest_degree examples
    0         0     5                1  1, 2, 3
    1         1     1                5        0
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    found = describe_positions(edges, positions, attributes, attributes_id, options, placement)
    frame = found.table.to_pandas()
    if found.crossed is not None:
        frame.attrs["attributes"] = _Records(found.crossed.to_pylist())
    return frame


class _Records(list):
    """A list that is never copied, because pandas copies a frame's `attrs` at each operation."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class PositionProfile(NamedTuple):
    """The table of `profile`, and any contingency tables of the attributes and the positions."""

    table: pa.Table
    crossing: CrossTabulation | None = None
    crossed: pa.Table | None = None  # This holds the rows of `crossing`.


def describe_positions(
    edges: Any,
    positions: Any,
    attributes: Any,
    attributes_id: Column | None,
    options: GraphOptions,
    placement: EngineOptions,
) -> PositionProfile:
    with open_engine([edges, positions, attributes], placement) as engine:
        given = read_attributes(engine, attributes, attributes_id)
    reading = replace(options, needs_attributes=given is None)
    with open_with_positions(edges, positions, reading, placement) as (loaded, names, labels):
        people = attributes_for(loaded.network.vertices, given, own=[loaded.attributes])
        table = profile_table(loaded.network, names, labels, people and people.names)
    if people is None:
        return PositionProfile(table)
    crossing = cross(people, labels, len(names))
    crossed = crossing.table("position", names)
    for title, column in attribute_columns(crossed, names).items():
        if title not in table.column_names:
            table = table.append_column(title, column)
    return PositionProfile(table, crossing, crossed)
