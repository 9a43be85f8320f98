"""What shifts, surprises and events add to `eep roles`: python -m benchmarks.changes_cost

The command runs as it is, and with change detection replaced by empty results. That also leaves
its part of the state, and its part of the page, unwritten.
"""

import sys
from collections.abc import Iterator

from benchmarks.common import SCRATCH, data_file, print_table, run
from benchmarks.roles_cost import planted_file

REPEATS = 2
WITH_CHANGES = "from eep_spark.cli import main; main()"
WITHOUT_CHANGES = f"""
import numpy as np
from eep_spark.temporal import series_history
from eep_spark.temporal.change_detection.detector import DetectorState, no_changes

def detect_nothing(adjacency, series, *_):
    zeros, steps = np.zeros(len(series.everyone), np.int32), len(series.snapshots) - 1
    state = DetectorState.from_version_1(series.snapshots[-1:], [], zeros, zeros, zeros)
    nothing = no_changes(series.everyone, adjacency.kind, series.dates is not None, state)
    return nothing._replace(unusual=np.zeros(steps, bool), turnover=np.full(steps, np.nan))

series_history.detect_changes = detect_nothing
{WITH_CHANGES}
"""


def rows() -> Iterator[list[str]]:
    arms = data_file("history/arms/edges.csv.gz")
    series: dict[str, list[object]] = {
        "Arms trade, 30 years": [arms, "--window", 1, "--directed", "--weight", "weight"],
        "100 snapshots of 5,000 vertices": [planted_file(5000, 100), "--window", "1mo"],
        "8 snapshots of 200,000 vertices": [planted_file(200_000, 8), "--window", "1mo"],
    }
    for name, arguments in series.items():
        arguments = ["roles", *arguments, "-o", SCRATCH / "changes", "--overwrite"]
        pairs = [
            [
                run([sys.executable, "-c", code, *arguments]).seconds
                for code in (WITH_CHANGES, WITHOUT_CHANGES)
            ]
            for _ in range(REPEATS)
        ]
        with_changes, without = map(min, zip(*pairs, strict=True))
        yield [
            name,
            f"{without:.2f} s",
            f"{with_changes:.2f} s",
            f"{with_changes / without - 1:.0%}",
        ]


if __name__ == "__main__":
    print_table("The cost of change detection", ["Series", "Without", "With", "Added"], rows())
