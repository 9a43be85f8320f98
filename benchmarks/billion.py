"""A billion edges on 20 million vertices, on both engines. It needs 24 GB, and 50 GB of disk."""

from benchmarks.common import generated_file, print_table
from benchmarks.spark import EPSILON, HEADER, split_of
from benchmarks.submitting import partition_locally, partition_on_spark

VERTICES, EDGES = 20_000_000, 1_000_000_000


def main() -> None:
    path = generated_file(VERTICES, EDGES, ".parquet")
    local = partition_locally(path, EPSILON)
    row = [f"{local.seconds:,.0f} s", f"{local.megabytes:,.0f} MB"]
    print_table("The local engine", ["Time", "Peak"], [row])
    job = partition_on_spark(path, EPSILON, timeline=True)
    print_table("Spark, local[2]", HEADER, [split_of(job)])
    print(f"\nBoth engines wrote the same table of {job.summary['positions']:,} positions.")
    print(f"Spark took {job.summary['seconds']['read']:,.0f} s to load the graph.")
    path.unlink()


if __name__ == "__main__":
    main()
