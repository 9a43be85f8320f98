"""The public `generate`."""

from typing import Any

from eep_spark.api.engines import choose_engine
from eep_spark.api.options import check_positive
from eep_spark.core.generation import power_law_model


def generate(
    vertices: int,
    *,
    gamma: float = 2.5,
    edges: int | None = None,
    seed: int = 0,
    timestamps: bool = False,
    spark: Any = None,
) -> Any:
    """Draw a random graph whose degrees follow a power law with exponent `gamma`.

    Parameters
    ----------
    edges
        The exact number of edges. Without it, `gamma` decides.
    timestamps
        Add a column ``time``, in Unix seconds: the graph grows from 2020 to the end of 2023.
    spark
        A session on which to draw the same graph.

    Returns
    -------
    A pandas DataFrame, or with `spark` a Spark DataFrame, of distinct ``src`` and ``dst``.

    Examples
    --------
    >>> generate(1000, edges=5000, seed=1).shape
    (5000, 2)
    """
    check_positive("vertices", vertices)
    check_positive("edges", edges)
    model = power_law_model(vertices, gamma=gamma, edges=edges, seed=seed, timestamps=timestamps)
    return choose_engine([], {"spark": spark}).random_edges(model)
