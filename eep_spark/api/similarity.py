"""The public function `similarity`."""

from typing import Unpack

from eep_spark._utils.argument_checks import check_seed
from eep_spark.api.class_labels import as_source
from eep_spark.api.input_types import Positions
from eep_spark.api.keywords import EngineKeywords, with_shared_keywords
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.evolution.partition_similarity import Similarity


@with_shared_keywords
def similarity(
    first: Positions,
    second: Positions,
    *,
    seed: int = 0,
    **keywords: Unpack[EngineKeywords],
) -> Similarity:
    """How alike two partitions are, on the vertices that both have.

    The score of [1]_ rises by chance alone as positions get fewer, so the result also has its
    chance level and the adjusted Rand index.

    Parameters
    ----------
    first, second : Partition, dict, path or table
        The two partitions. A table has the columns ``id`` and ``position``, and positions may be
        any labels. A Spark DataFrame is compared on Spark.
    seed : int
        The seed of the shuffles that give the chance level.

    Returns
    -------
    Similarity
        The score, its chance level, and the adjusted Rand index.

    Examples
    --------
    >>> import pandas as pd
    >>> first = pd.DataFrame({"id": [1, 2, 3, 4], "position": [0, 0, 0, 1]})
    >>> second = pd.DataFrame({"id": [1, 2, 3, 4], "position": [0, 0, 1, 1]})
    >>> similarity(first, second).similarity
    0.5

    References
    ----------
    .. [1] Gupte and Ravindran, "Scalable Positional Analysis for Studying Evolution of Nodes in
       Networks", 2014.
    """
    check_seed(seed)
    tables = [as_source(each) for each in (first, second)]
    with open_engine(tables, EngineOptions.from_keywords(keywords)) as chosen:
        return chosen.compare(*tables, seed=seed)
