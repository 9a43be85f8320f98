"""Tables past the limits on messages and results, which the test session lowers to a few MB."""

import numpy as np
import pyarrow as pa
import pytest

from eep_spark import embed, partition, verify
from eep_spark.engines.spark.shards.message_limits import limits_of

pytestmark = pytest.mark.connect


@pytest.fixture(scope="module")
def edges():
    """Make edges with 4.8 MB of random ids, which do not compress."""
    ids = np.random.default_rng(0).integers(2**62, size=600_000)
    return pa.table({"src": ids[1:], "dst": ids[np.arange(len(ids) - 1) // 30]})


def test_the_session_has_the_lowered_limits(spark):
    assert limits_of(spark) == (2 << 20, 1 << 20)


def test_the_edges_the_ids_and_the_positions_each_pass_every_limit(spark, edges):
    result = partition(edges, 40)
    assert partition(edges, 40, spark=spark).to_arrow() == result.to_arrow()
    refused = verify(edges, result.to_spark(spark), 3)
    assert not refused
    assert refused == verify(edges, result, 3)


def test_a_result_many_times_the_drivers_limit(spark, edges):
    edges = edges.slice(0, 200_000)
    result = partition(edges, 40)
    there = embed(edges, result, spark=spark).to_arrow()
    assert there == embed(edges, result).to_arrow()
    assert there.nbytes > 4 << 20
