"""The public function `generate`."""

from typing import Any, Unpack

from eep_spark._utils.argument_checks import check_positive, check_seed
from eep_spark.api.keywords import EngineChoiceKeywords, with_shared_keywords
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.graph.power_law import power_law_model


@with_shared_keywords
def generate(
    vertices: int,
    *,
    gamma: float = 2.5,
    edges: int | None = None,
    seed: int = 0,
    timestamps: bool = False,
    **keywords: Unpack[EngineChoiceKeywords],
) -> Any:
    """Draw a random graph whose degrees follow a power law with exponent `gamma`.

    Parameters
    ----------
    vertices : int
        The number of vertices.
    gamma : float
        The exponent of the power law.
    edges : int, optional
        The exact number of edges. Without it, `gamma` decides.
    seed : int
        The seed of the random numbers. Both engines draw the same graph from it.
    timestamps : bool
        Add a column ``time``, in Unix seconds. The graph grows from 2020 to the end of 2023.

    Returns
    -------
    pandas.DataFrame or pyspark.sql.DataFrame
        The distinct pairs of ``src`` and ``dst``, in the engine's kind of DataFrame.

    Examples
    --------
    >>> generate(1000, edges=5000, seed=1).shape
    (5000, 2)
    """
    check_positive("vertices", vertices)
    check_positive("edges", edges)
    check_seed(seed)
    model = power_law_model(vertices, gamma=gamma, edges=edges, seed=seed, timestamps=timestamps)
    with open_engine([], EngineOptions.from_keywords(keywords)) as chosen:
        return chosen.random_edges(model)
