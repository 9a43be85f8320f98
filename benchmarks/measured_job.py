"""A stand-in for the scripts in jobs/, which runs a command and then prints what it measured.

The measurements are one line of JSON. They hold the peak memory, in kB, of the driver's Python, the
JVM and the largest Python worker. With --timeline before the command, they also hold the times.
"""

import json
import os
import re
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from eep_spark.cli import job

JVM = Path("/proc", str(os.getppid()))  # spark-submit's JVM starts this script.
EMPTY_JOBS = 5


def peak(process: Path) -> int:
    return int(re.findall(r"VmHWM:\s*(\d+)", (process / "status").read_text())[0])


def parent(process: Path) -> Path:
    return Path("/proc", (process / "stat").read_text().rpartition(")")[2].split()[1])


def watch_workers(peaks: list[int]) -> None:
    """Note the workers' peaks each second. Their parent is Spark's daemon, a child of the JVM."""
    while True:
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError, IndexError):  # The process has ended meanwhile.
                if parent(parent(process)) == JVM:
                    peaks.append(peak(process))
        time.sleep(1)


def job_seconds(spark: Any) -> list[float]:
    """Return how long each job took by Spark's own record, with the latest job first."""
    context = spark.sparkContext._jsc.sc()
    context.listenerBus().waitUntilEmpty()
    jobs = context.statusStore().jobsList(None)
    return [
        (each.completionTime().get().getTime() - each.submissionTime().get().getTime()) / 1000
        for each in map(jobs.apply, range(jobs.size()))
    ]


def run_with_timeline(command: str) -> dict[str, float]:
    """Run a command, and then some jobs without work, which show what any job must cost."""
    from eep_spark.engines.spark.session import job_session
    from eep_spark.engines.spark.shards.collection import Cluster

    with job_session() as spark, ExitStack() as held:
        started = time.perf_counter()
        job(command)
        ended = time.perf_counter()
        nothing = Cluster.of(spark).spread([0, 1], held)
        for _ in range(EMPTY_JOBS):
            list(nothing.collect("doing nothing"))
        seconds = job_seconds(spark)
        return {
            "command": ended - started,
            "in_jobs": sum(seconds[EMPTY_JOBS:]),
            "jobs": len(seconds) - EMPTY_JOBS,
            "latency": min(seconds[:EMPTY_JOBS]),
            "measuring": time.perf_counter() - ended,
        }


if __name__ == "__main__":
    workers, timeline = [0], {}
    threading.Thread(target=watch_workers, args=(workers,), daemon=True).start()
    if (first := sys.argv.pop(1)) == "--timeline":
        timeline = run_with_timeline(sys.argv.pop(1))
    else:
        job(first)
    peaks = [peak(Path("/proc/self")), max(workers), peak(JVM)]
    print(json.dumps({"peaks": peaks, "timeline": timeline}))
