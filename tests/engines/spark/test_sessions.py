"""Sharing a session and its workers with the user's own code."""

import networkx as nx
import pytest
from pyspark.errors import PySparkException

from eep_spark import partition
from eep_spark.engines.spark.shards.message_limits import Limits, limits_of
from eep_spark.engines.spark.shards.upload import to_frame

pytestmark = pytest.mark.connect

KARATE = nx.karate_club_graph()


def test_the_users_own_tasks_find_the_installed_package_after_ours(spark):
    def positions_of(edges):
        import sys

        import eep_spark

        assert eep_spark.__file__  # The copy that is shipped with eep's own tasks has no file.
        found = eep_spark.partition(edges[["src", "dst"]], 0).positions
        return edges[:1].assign(src=found, dst=int("_eep_spark_shipped" in sys.modules))

    edges = spark.createDataFrame([(0, *edge) for edge in KARATE.edges], "g int, src int, dst int")
    ours = partition(edges.drop("g"), 0)
    # Idle workers take turns, so each of them has soon run a task of ours.
    assert to_frame(spark, ours.to_arrow()).count() == len(KARATE)
    theirs = edges.groupBy("g").applyInPandas(positions_of, edges.schema)
    assert [tuple(row) for row in theirs.collect()] == [(0, ours.positions, 1)]
    assert partition(edges.drop("g"), 0).to_arrow() == ours.to_arrow()


def test_a_server_that_hides_its_settings_is_asked_once_for_each():
    class Secretive:
        def __init__(self):
            self.conf, self.asked = self, []

        def get(self, key, default):
            self.asked.append(key)
            raise PySparkException(f"[CONFIG_NOT_AVAILABLE] Configuration {key} is not available")

    for session in (Secretive(), Secretive()):
        assert limits_of(session) == limits_of(session) == Limits(512 << 20, 16 << 20)
        assert session.asked == ["spark.driver.maxResultSize", "spark.rpc.message.maxSize"]
