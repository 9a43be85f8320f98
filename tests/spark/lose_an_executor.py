"""Submitted by a test: partitions twice, and kills one of its own executors in the second run."""

import importlib
import json
import os
import signal
from pathlib import Path

from pyspark.sql import SparkSession

import eep_spark
from eep_spark.spark.adjacency import BlockCounter


def executor_process(_):
    """A task's Python worker is a child of the daemon, which is a child of the executor."""
    status = Path(f"/proc/{os.getppid()}/stat").read_text()
    return int(status.rpartition(")")[2].split()[1])


def imports_eep(_):
    try:
        return bool(importlib.import_module("eep_spark"))
    except ImportError:
        return False


spark = SparkSession.builder.getOrCreate()
report, count = {}, BlockCounter.count


def on_executors(task):
    return sorted(set(spark.sparkContext.range(8, numSlices=8).map(task).collect()))


def positions():
    result = eep_spark.partition("edges.csv", 3, spark=spark, partitions=4)
    return result.to_pandas()["position"].tolist()


def kill_then_count(counter, *arguments):
    if counter.jobs == 2:
        report["executors"] = sorted(set(counter._blocks.map(executor_process).collect()))
        report["killed"] = report["executors"][0]
        os.kill(report["killed"], signal.SIGKILL)
    return count(counter, *arguments)


report["executors_import_eep"] = any(on_executors(imports_eep))
report["undisturbed"] = positions()
BlockCounter.count = kill_then_count
report["disturbed"] = positions()
report["executors_afterwards"] = on_executors(executor_process)
Path("report.json").write_text(json.dumps(report))
spark.stop()
