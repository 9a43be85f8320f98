"""The two ways in which features build on roles. Each runs while the graph is still loaded."""

from contextlib import ExitStack

import numpy as np
import pyarrow as pa

from eep_spark.role_discovery.pipeline import Discovery, discover_roles
from eep_spark.role_discovery.role_assignment import RoleOptions
from eep_spark.temporal.series import SeriesLoader
from eep_spark.vertex_features.feature_table import FeatureTable
from eep_spark.vertex_features.nearest import page_peers


def roles_with_peers(
    loader: SeriesLoader, options: RoleOptions, attributes: pa.Table | None
) -> tuple[Discovery, np.ndarray | None]:
    """Find the roles, and the similar vertices that the report lists. Then release the graph."""
    with ExitStack() as held:
        result, adjacency = discover_roles(loader, options, held, attributes=attributes)
        return result, None if adjacency is None else page_peers(adjacency, result.found)


def roles_with_features(
    loader: SeriesLoader, options: RoleOptions, held: ExitStack
) -> tuple[Discovery, FeatureTable]:
    """Find the roles, and prepare the table of features.

    The graph that the table reads stays loaded until the caller closes `held`.
    """
    result, adjacency = discover_roles(loader, options, held, history=False)
    assert adjacency is not None, "only a resumed series may have no snapshot"
    return result, FeatureTable(adjacency, result.found)
