"""A billion edges on 20 million vertices, on both engines. It needs 24 GB, and 50 GB of disk."""

from collections.abc import Iterator

from benchmarks.common import TOOLS, generated_file, print_table, run
from benchmarks.submitting import POSITIONS, partition_locally, partition_on_spark, submit

VERTICES, EDGES, EPSILON = 20_000_000, 1_000_000_000, 2


def rows() -> Iterator[list[str]]:
    path = generated_file(VERTICES, EDGES, ".parquet")
    local = partition_locally(path, EPSILON)
    yield ["`eep partition`", f"{local.seconds:,.0f} s", f"{local.megabytes:,.0f} MB", ""]
    job = partition_on_spark(path, EPSILON)
    found = "{edges:,} edges, {positions:,} positions, {spark_jobs} jobs; ".format(**job.summary)
    found += f"{job.summary['seconds']['read']:,.0f} s to load"
    yield ["`jobs/eep.py`", f"{job.seconds:,.0f} s", f"{job.driver_megabytes:,.0f} MB", found]
    here = run([TOOLS / "eep", "verify", path, POSITIONS, "-e", EPSILON])  # fails unless it holds
    yield [
        "`eep verify`",
        f"{here.seconds:,.0f} s",
        f"{here.megabytes:,.0f} MB",
        here.output.strip(),
    ]
    check = submit("verify", path, POSITIONS, "-e", EPSILON)
    found = f"the largest spread is {check.summary['spread']}"
    yield [
        "`jobs/verify.py`",
        f"{check.seconds:,.0f} s",
        f"{check.driver_megabytes:,.0f} MB",
        found,
    ]
    path.unlink()


def main() -> None:
    header = ["Command", "Time", "Python's peak", "Result"]
    print_table(f"{EDGES:,} edges, {VERTICES:,} vertices, ε = {EPSILON}", header, rows())


if __name__ == "__main__":
    main()
