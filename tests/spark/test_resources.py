"""What classic Spark holds while a run lasts, and after it."""

import os

import networkx as nx
import pytest

from eep_spark import EepError, partition
from eep_spark.cli.program import run
from eep_spark.spark.adjacency import BlockCounter

KARATE = nx.karate_club_graph()


def held(spark):
    context = spark.sparkContext
    return {*context._jsc.getPersistentRDDs().keys(), *os.listdir(context._temp_dir)}


def test_everything_is_released_and_the_session_is_as_it_was(spark):
    before, settings = held(spark), spark.sql("SET").collect()
    assert partition(KARATE, 1, spark=spark).positions == 13
    assert held(spark) <= before
    assert spark.sql("SET").collect() == settings


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize("failing_job", [1, 2])
def test_everything_is_released_after_a_failure(spark, monkeypatch, failure, failing_job):
    before, during, collect = held(spark), set(), BlockCounter._collect

    def collect_then_fail(counter, *arguments):
        yield from collect(counter, *arguments)
        if counter.jobs == failing_job:
            during.update(held(spark) - before)
            raise failure

    monkeypatch.setattr(BlockCounter, "_collect", collect_then_fail)
    with pytest.raises(failure):
        partition(KARATE, 1, spark=spark)
    assert len(during) == failing_job  # the adjacency, then a broadcast too
    assert held(spark) <= before


def test_a_command_leaves_a_running_session_running(spark, tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n")
    assert run(["partition", str(tmp_path / "edges.txt"), "-e", "0"], "spark") == 0
    assert spark.range(3).count() == 3


def test_a_spark_failure_gets_one_line_and_its_own_status(spark, tmp_path, monkeypatch, capsys):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n")
    monkeypatch.setattr("eep_spark.spark.block_worker.describe", lambda _: 1 / 0)
    assert run(["partition", str(tmp_path / "edges.txt"), "-e", "0"], "spark") == 3
    assert capsys.readouterr().err.endswith("Spark failed: ZeroDivisionError: division by zero\n")


def test_results_are_kept_below_the_drivers_limit(spark, monkeypatch, caplog):
    graph = nx.barabasi_albert_graph(150, 2, seed=2)
    monkeypatch.setattr(BlockCounter, "_result_limit", lambda _: 100 * 32)
    result = partition(graph, 5, spark=spark, partitions=4)
    assert result.to_arrow() == partition(graph, 5).to_arrow()
    assert "could pass spark.driver.maxResultSize" in caplog.text
    with pytest.raises(EepError, match="maxResultSize: raise that, or the number of partitions"):
        partition(graph, 5, spark=spark, partitions=1)
