"""jobs/eep.py on local[2], beside one groupBy on Spark and beside the local engine.

Each run's time is split into the start, the executors and the driver alone. From that split
follows an estimate for more cores. Every table is compared with the local engine's.
"""

from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import FLICKR, generated_file, print_table
from benchmarks.submitting import (
    CORES,
    Job,
    connect_server,
    count_degrees,
    partition_locally,
    partition_on_spark,
)

EPSILON = 2
INPUTS = {
    "flickr": (FLICKR["vertices"], FLICKR["edges"], ".csv"),
    "large": (2_000_000, 100_000_000, ".parquet"),
}
HEADER = [
    *("Edges", "Time", "Start", "Executors", "Driver alone", "Jobs", "Latency of a job"),
    *("10 cores (estimate)", "100 cores (estimate)", "Peaks: driver's Python, worker, JVM"),
]


def estimate(job: Job, cores: int) -> float:
    """Assume that the work in the jobs, beyond each job's latency, divides evenly among cores."""
    work = job.timeline["in_jobs"] - job.timeline["jobs"] * job.timeline["latency"]
    return job.seconds - work + work * CORES / cores


def split_of(job: Job) -> list[str]:
    """Make a row for `HEADER`. The start includes the session's end, which is as fixed a cost."""
    command, in_jobs = job.timeline["command"], job.timeline["in_jobs"]
    parts = job.seconds, job.seconds - command, in_jobs, command - in_jobs
    peaks = job.driver_megabytes, job.worker_megabytes, job.jvm_megabytes
    return [
        f"{job.summary['edges']:,}",
        *(f"{seconds:.1f} s" for seconds in parts),
        str(job.timeline["jobs"]),
        f"{job.timeline['latency']:.3f} s",
        *(f"{estimate(job, cores):.1f} s" for cores in (10, 100)),
        ", ".join(f"{peak:,.0f}" for peak in peaks) + " MB",
    ]


def peers(name: str, beside: Path | None, jobs: list[Job]) -> Iterator[list[str]]:
    """Time our job and its peers on one input, and add our job to `jobs`."""
    edges = generated_file(*INPUTS[name])
    # The better of two runs leaves out the compiling of the kernels.
    local = min(partition_locally(edges, EPSILON).seconds for _ in range(2))
    jobs.append(ours := partition_on_spark(edges, EPSILON, timeline=True))

    def row(peer: str, seconds: float) -> list[str]:
        times = (f"{each:.1f} s" for each in (ours.seconds, seconds))
        return [f"{ours.summary['edges']:,}", peer, *times, f"{ours.seconds / seconds:.2f}"]

    yield row("The local engine", local)
    if beside:
        yield row(str(beside), partition_on_spark(edges, EPSILON, tree=beside).seconds)
    yield row("Reading and one `groupBy`", count_degrees(edges).seconds)
    if name == "flickr":
        with connect_server() as (remote, starting):
            on_connect = partition_on_spark(edges, EPSILON, remote=remote).seconds
        yield row("Ours on a new Connect server", on_connect)
        yield row("The same with the server's start", starting + on_connect)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", help=f"some of: {', '.join(INPUTS)}")
    parser.add_argument("--beside", type=Path, help="another checkout, to be timed as a peer")
    args = parser.parse_args()
    jobs: list[Job] = []
    rows = (row for name in args.inputs or INPUTS for row in peers(name, args.beside, jobs))
    print_table("Spark, local[2]", ["Edges", "Peer", "Ours", "The peer", "Ratio"], rows)
    print_table("Where the time goes", HEADER, map(split_of, jobs))


if __name__ == "__main__":
    main()
