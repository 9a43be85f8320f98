"""What classic Spark holds while a run lasts, and after it."""

import logging
import math
import os
import time

import networkx as nx
import pytest
from pyspark import SparkContext

from eep_spark import partition
from eep_spark.cli.program import run
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.engines.spark.counter import BlockCounter
from eep_spark.engines.spark.shards.classic import ClassicStore, RawBytesStore, classic_store
from eep_spark.engines.spark.stages import described
from eep_spark.temporal.graph_loading import GraphOptions, open_graph
from tests.engines.spark.in_process import numbering_by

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
@pytest.mark.parametrize("failing", ["finding the ids", "building the adjacency", "refining"])
def test_everything_is_released_after_a_failure(spark, monkeypatch, failure, failing):
    before, during, ask = held(spark), set(), ClassicStore.ask

    def ask_then_fail(*arguments):
        answers = ask(*arguments)
        if arguments[-1].doing.startswith(failing):
            during.update(held(spark) - before)
            raise failure
        return answers

    monkeypatch.setattr(ClassicStore, "ask", ask_then_fail)
    with pytest.raises(failure):
        partition(KARATE, 1, spark=spark)
    assert during
    assert held(spark) <= before


def test_the_adjacency_is_a_persisted_hash_partitioned_rdd_and_jobs_say_what_they_do(
    spark, monkeypatch
):
    seen, run_job, context = {}, SparkContext.runJob, spark.sparkContext

    def noting(context, rdd, *arguments):
        seen[context.getLocalProperty("spark.job.description")] = rdd.is_cached, rdd.partitioner
        return run_job(context, rdd, *arguments)

    monkeypatch.setattr(SparkContext, "runJob", noting)
    context.setJobDescription("mine")
    partition(KARATE, 1, spark=spark, partitions=3)
    assert context.getLocalProperty("spark.job.description") == "mine"
    context.setJobDescription(None)
    stages = ["finding the ids", "building the adjacency", "refining, round 1"]
    assert list(seen)[:3] == [f"eep: {stage}" for stage in stages]
    cached, partitioner = seen[f"eep: {stages[-1]}"]
    assert (cached, partitioner.numPartitions) == (True, 3)


@pytest.mark.parametrize("way", ["sent", "joined"])
def test_lost_blocks_of_mutual_pairs_are_built_again(spark, way):
    arcs, options = list(KARATE.to_directed().edges), {"reciprocal": True, "spark": spark}
    with (
        numbering_by(way),
        open_engine([], EngineOptions.from_keywords(options)) as engine,
        open_graph(engine, arcs, GraphOptions.from_keywords(options)) as loaded,
    ):
        for rdd in list(spark.sparkContext._jsc.getPersistentRDDs().values()):
            rdd.unpersist(True)
        loaded.network.blocks.stored.cleanShuffleDependencies(blocking=True)
        assert loaded.network.to_graph("a test").edges == 78


def test_refining_takes_many_small_blocks_in_few_tasks(spark, monkeypatch):
    tasks, run_job = {}, SparkContext.runJob

    def noting(context, rdd, *arguments):
        tasks[context.getLocalProperty("spark.job.description")] = rdd.getNumPartitions()
        return run_job(context, rdd, *arguments)

    monkeypatch.setattr(SparkContext, "runJob", noting)
    result = partition(KARATE, 1, spark=spark, partitions=9)
    assert result.to_arrow() == partition(KARATE, 1).to_arrow()
    assert (tasks["eep: building the adjacency"], tasks["eep: refining, round 1"]) == (9, 4)


def test_a_pyspark_without_the_private_parts_gives_the_same_result(spark, monkeypatch, caplog):
    assert isinstance(classic_store(spark), RawBytesStore)
    caplog.set_level(logging.INFO, "eep_spark")
    monkeypatch.delattr("pyspark.serializers.NoOpSerializer")
    monkeypatch.setattr("eep_spark.engines.spark.counter.MIN_ARCS_TO_PRUNE", 0)
    rows = [(f"v{u}", f"v{v}") for u, v in KARATE.edges]
    before, edges = held(spark), spark.createDataFrame(rows, "src string, dst string")
    with numbering_by("joined"):
        assert partition(edges, 1).to_arrow() == partition(rows, 1).to_arrow()
    assert "uses only public ones" in caplog.text
    assert held(spark) <= before


def test_lost_copies_of_the_live_ties_are_built_again(spark, monkeypatch):
    count, copies = BlockCounter.count, set()

    def lose_then_count(counter, *arguments):
        for rdd in list(spark.sparkContext._jsc.getPersistentRDDs().values()):
            if rdd.name() == "eep live ties":
                copies.add(rdd.id())
                rdd.unpersist(True)
        return count(counter, *arguments)

    monkeypatch.setattr("eep_spark.engines.spark.counter.MIN_ARCS_TO_PRUNE", 0)
    monkeypatch.setattr(BlockCounter, "count", lose_then_count)
    assert (
        partition(KARATE, 0, spark=spark, budget=40).to_arrow() == partition(KARATE, 0).to_arrow()
    )
    assert len(copies) > 1


def test_a_long_job_reports_its_progress(spark, monkeypatch, caplog):
    monkeypatch.setattr("eep_spark.engines.spark.stages.SECONDS_BETWEEN_POLLS", 0.05)
    caplog.set_level(logging.INFO, "eep_spark")
    with described(spark, "waiting"):
        spark.sparkContext.parallelize([0.5, 2], 2).foreach(time.sleep)
    assert "waiting: 50%" in caplog.text


def test_a_command_leaves_a_running_session_running(spark, tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n")
    assert run(["partition", str(tmp_path / "edges.txt"), "-e", "0"], "spark") == 0
    assert spark.range(3).count() == 3


def test_a_spark_failure_gets_one_line_and_its_own_status(spark, tmp_path, monkeypatch, capsys):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n")
    monkeypatch.setattr("eep_spark.engines.spark.tasks.block_builder.measure", math.sqrt)
    assert run(["partition", str(tmp_path / "edges.txt"), "-e", "0"], "spark") == 3
    assert capsys.readouterr().err.endswith(
        "Spark failed: TypeError: must be real number, not BuiltBlock\n"
    )
