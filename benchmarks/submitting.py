"""Running a command on Spark with two cores, and checking it against the local engine."""

import filecmp
import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT, SCRATCH, TOOLS, Run, environment, run
from eep_spark.engines.spark.session import LOCAL_DEFAULTS

POSITIONS = SCRATCH / "spark-positions.csv"
SCRIPT = Path(__file__).with_name("measured_job.py")
CORES = 2
SUBMIT = [ROOT / "conf/submit", ROOT / "conf/local.properties", "--master", f"local[{CORES}]"]


@dataclass(frozen=True)
class Job:
    """A finished command: its time, its peaks of memory, and what it printed for --json."""

    seconds: float
    driver_megabytes: float
    worker_megabytes: float
    jvm_megabytes: float
    summary: dict[str, Any]
    timeline: dict[str, float]  # measured_job.py fills this in if it is asked to.


def submit(
    command: str,
    *arguments: object,
    tree: Path = ROOT,
    remote: str | None = None,
    timeline: bool = False,
) -> Job:
    """Run the code in `tree` through spark-submit, or as the client of a Connect server."""
    start = [*([sys.executable] if remote else SUBMIT), SCRIPT, *["--timeline"] * timeline]
    settings = {"PYTHONPATH": str(tree), **({"SPARK_REMOTE": remote} if remote else {})}
    done = run([*start, command, *arguments, "--json"], **settings)
    summary, measured = map(json.loads, done.output.splitlines())
    driver, worker, jvm = (kilobytes / 1024 for kilobytes in measured["peaks"])
    seconds = done.seconds - measured["timeline"].get("measuring", 0)
    return Job(seconds, driver, worker, jvm, summary, measured["timeline"])


def count_degrees(edges: Path) -> Run:
    """Run the job that only reads the edges and groups their ends."""
    return run([*SUBMIT, SCRIPT.with_name("degrees_job.py"), edges, SCRATCH / "degrees.parquet"])


def partition_locally(edges: Path, epsilon: int) -> Run:
    expected = SCRATCH / "local-positions.csv"
    return run([TOOLS / "eep", "partition", edges, "-e", epsilon, "-o", expected, "--overwrite"])


def partition_on_spark(edges: Path, epsilon: int, *flags: object, **how: Any) -> Job:
    """Run the job, and fail unless it writes the same bytes as `partition_locally` last did."""
    job = submit("partition", edges, "-e", epsilon, "-o", POSITIONS, "--overwrite", *flags, **how)
    if not filecmp.cmp(POSITIONS, SCRATCH / "local-positions.csv", shallow=False):
        sys.exit(f"the engines disagree on {edges}")
    return job


@contextmanager
def connect_server() -> Iterator[tuple[str, float]]:
    """Start a server on loopback, and yield its address and the seconds that it took to start."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [*SUBMIT, "--class", "org.apache.spark.sql.connect.service.SparkConnectServer"]
    for setting in ("address=127.0.0.1", f"port={port}"):
        command += ["--conf", f"spark.connect.grpc.binding.{setting}"]
    for key, value in LOCAL_DEFAULTS.items():  # A classic session that eep starts has these too.
        command += ["--conf", f"{key}={value}"]
    started = time.perf_counter()
    with (
        (SCRATCH / "connect-server.txt").open("w") as log,
        subprocess.Popen(
            list(map(str, [*command, "--conf", "spark.log.level=ERROR", "spark-internal"])),
            stdout=log,
            stderr=log,
            env=environment(),
            start_new_session=True,
        ) as server,
    ):
        try:
            while not _listens(port):
                if server.poll() is not None:
                    sys.exit(f"the Connect server did not start: see {log.name}")
                time.sleep(0.1)
            yield f"sc://127.0.0.1:{port}", time.perf_counter() - started
        finally:
            if server.poll() is None:
                os.killpg(server.pid, signal.SIGTERM)


def _listens(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
