"""2M vertices with 10M and 100M edges: the driver's memory should follow the vertices alone."""

from collections.abc import Iterator

from benchmarks.common import generated_file, print_table
from benchmarks.submitting import POSITIONS, on_both_engines, submit

VERTICES, EPSILON = 2_000_000, 2


def rows() -> Iterator[list[str]]:
    peaks = []
    for edges in (10_000_000, 100_000_000):
        path = generated_file(VERTICES, edges, ".parquet")
        job, local = on_both_engines(path, EPSILON)
        check = submit("verify", path, POSITIONS, "-e", EPSILON)  # fails unless ε-equitable
        peaks.append(job.driver_megabytes)
        yield [
            f"{job.summary['edges']:,}",
            f"{job.summary['positions']:,}",
            f"{job.seconds:.0f} s ({job.summary['seconds']['read']:.0f} s to load)",
            str(job.summary["spark_jobs"]),
            f"{peaks[-1]:,.0f} MB ({peaks[-1] / peaks[0]:.2f})",
            f"{check.seconds:.0f} s",
            f"{local.seconds:.1f} s, {local.megabytes:,.0f} MB",
        ]


def main() -> None:
    header = ["Edges", "Positions", "Spark", "Jobs", "Driver's Python peak", "Verify", "Local"]
    print_table(f"{VERTICES:,} vertices, ε = {EPSILON}", header, rows())


if __name__ == "__main__":
    main()
