"""A stand-in for jobs/eep.py that kills the test's own worker in the middle of refinement."""

import importlib.util
import os
import signal
import sys

from pyspark import SparkContext

from eep_spark.cli import job
from eep_spark.engines.spark.counter import BlockCounter

worker, count = int(sys.argv.pop(1)), BlockCounter.count
calls = 0


def look_around(_):
    """Return the executor's process group, and those of the driver's packages that it has."""
    found = [name for name in ("numba", "pandas", "scipy") if importlib.util.find_spec(name)]
    # This worker's parent is Spark's daemon, whose parent is the executor.
    with open(f"/proc/{os.getppid()}/stat") as status:
        executor = int(status.read().rpartition(")")[2].split()[1])
    return os.getpgid(executor), *found


def kill_then_count(counter, *arguments):
    global calls
    calls += 1
    if calls == 2:
        holders = set(counter._blocks.stored.map(look_around).collect())
        assert len(holders) == 2, holders
        assert (worker,) in holders, holders
        os.killpg(worker, signal.SIGKILL)
    if calls == 3:
        assert SparkContext.getOrCreate().getConf().get("spark.eep.site") == "kept"
        holders = set(counter._blocks.stored.map(look_around).collect())
        assert len(holders) == 1, holders
        assert (worker,) not in holders
        print("the blocks were built again", file=sys.stderr)
    return count(counter, *arguments)


BlockCounter.count = kill_then_count
job("partition")
