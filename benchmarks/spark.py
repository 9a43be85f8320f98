"""Whole Spark commands on local[2], beside the first release and beside the local engine."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import (
    FACEBOOK,
    FLICKR,
    data_file,
    generated_file,
    print_table,
    released,
    run,
)
from benchmarks.submitting import (
    POSITIONS,
    SCRIPT,
    Job,
    connect_server,
    partition_locally,
    partition_on_spark,
    submit,
)


def row(name: str, ours: Job, peer: float, local: str = "") -> list[str]:
    jobs = ours.summary.get("spark_jobs", "")
    times = f"{ours.seconds:.1f} s", f"{peer:.1f} s", f"{ours.seconds / peer:.2f}"
    return [name, *times, str(jobs), f"{ours.driver_megabytes:,.0f} MB", local]


def beside_release(name: str, edges: Path, epsilon: int) -> tuple[Job, list[str]]:
    local = partition_locally(edges, epsilon)
    old, ours = (
        partition_on_spark(edges, epsilon, tree=released()),
        partition_on_spark(edges, epsilon),
    )
    return ours, row(f"`jobs/eep.py`, {name}", ours, old.seconds, f"{local.seconds:.1f} s")


def rows() -> Iterator[list[str]]:
    compiling = [sys.executable, "-P", SCRIPT, "partition", data_file(FACEBOOK), "-e", 1]
    run([*compiling, "--engine", "local"], PYTHONPATH=str(released()))  # off its clock, as ours is
    yield beside_release("Facebook", data_file(FACEBOOK), 1)[1]
    flickr = generated_file(FLICKR["vertices"], FLICKR["edges"], ".csv")
    classic, line = beside_release("Flickr's size as CSV", flickr, 2)
    yield line
    check = "verify", flickr, POSITIONS, "-e", 2  # fails unless ε-equitable
    yield row("`jobs/verify.py`, the same", submit(*check), submit(*check, tree=released()).seconds)
    with connect_server() as (remote, starting):
        job = partition_on_spark(flickr, 2, remote=remote)
    whole = Job(starting + job.seconds, job.driver_megabytes, job.summary)
    yield row("Connect with its server's start, beside our classic", whole, classic.seconds)
    yield beside_release("100M edges", generated_file(2_000_000, 100_000_000, ".parquet"), 2)[1]


def main() -> None:
    header = ["Work", "Time", "Beside", "Ratio", "Jobs", "Driver's Python", "Local engine"]
    print_table("Spark, local[2]", header, rows())


if __name__ == "__main__":
    main()
