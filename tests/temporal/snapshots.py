"""Short ways to cut edges into snapshots, and to say what each holds."""

import pandas as pd

from eep_spark.engines.local import LocalEngine
from eep_spark.temporal.checkpoint import Continuation
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import load_series
from eep_spark.temporal.series_plan import plan_series


def table(rows):
    return pd.DataFrame(rows, columns=["src", "dst", "time", "weight"][: len(rows[0])])


def chain(times):
    """Give each time an edge of its own, from its row's number to -7."""
    return table([(row, -7, time) for row, time in enumerate(times)])


def members(edges, at=None, every=None, window=None, checkpoint=None, **options):
    earlier = checkpoint and Continuation(checkpoint)
    series = plan_series(edges, at, every, window, single=bool(earlier), earlier=earlier)
    return list(load_series(LocalEngine(), series, GraphOptions(**options)))


def held(member):
    """Return the numbers of the rows of a chain that a snapshot holds."""
    return [vertex for vertex in member.loaded.network.vertices.ids.to_pylist() if vertex >= 0]


def sizes(edges, **arguments):
    return [member.loaded.network.edges for member in members(edges, **arguments)]
