"""Times the command `eep roles -k 8` beside `eep partition`. With --local, Spark is left out."""

import filecmp
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.commands import EEP, best, partition
from benchmarks.common import FACEBOOK, FLICKR, SCRATCH, data_file, generated_file, print_table
from benchmarks.roles_cost import planted_file
from benchmarks.submitting import submit

EPSILON = 2
LOCAL, SPARK = SCRATCH / "roles", SCRATCH / "spark-roles"


def row(name: str, ours: tuple[float, float], peer: tuple[float, float]) -> list[str]:
    figures = (f"{seconds:.2f} s, {megabytes:,.0f} MB" for seconds, megabytes in (ours, peer))
    return [name, *figures, f"{ours[0] / peer[0]:.1f}", f"{ours[1] / peer[1]:.1f}"]


def local(name: str, edges: Path, repeats: int, *flags: object) -> list[str]:
    ours = best([EEP, "roles", edges, *flags, "-k", 8, "-o", LOCAL, "--overwrite"], repeats)
    peer = best(partition(edges, EPSILON), repeats)
    return row(name, (ours.seconds, ours.megabytes), (peer.seconds, peer.megabytes))


def rows() -> Iterator[list[str]]:
    large = generated_file(FLICKR["vertices"], FLICKR["edges"], ".csv")
    yield local("Facebook", data_file(FACEBOOK), 5)
    yield local("8 snapshots of 200,000 vertices", planted_file(200_000, 8), 2, "--window", "1mo")
    yield local("Flickr's size", large, 2)
    if "--local" in sys.argv:
        return
    ours = submit("roles", large, "-k", 8, "-o", SPARK, "--overwrite")
    if not filecmp.cmp(SPARK / "roles.csv", LOCAL / "roles.csv", shallow=False):
        sys.exit("the engines disagree on the roles")
    output = SCRATCH / "spark-positions.csv"
    peer = submit("partition", large, "-e", EPSILON, "-o", output, "--overwrite")
    figures = [(job.seconds, job.driver_megabytes) for job in (ours, peer)]
    yield row("Flickr's size, on Spark (the driver's Python)", *figures)


def main() -> None:
    header = ["Graph", "Roles", f"Partition, ε = {EPSILON}", "Time ratio", "Memory ratio"]
    print_table("Roles, as whole commands", header, rows())


if __name__ == "__main__":
    main()
