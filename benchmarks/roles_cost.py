"""The large planted series on which the cost of roles and of their changes is measured."""

import sys
from pathlib import Path

from benchmarks.common import SCRATCH, run

_DRAW = """
import sys
from eep_spark.examples import planted_roles
planted_roles(int(sys.argv[1]), months=int(sys.argv[2])).edges.to_parquet(sys.argv[3], index=False)
"""


def planted_file(vertices: int, months: int) -> Path:
    """Return the path of a series of monthly snapshots, which is drawn once and then kept."""
    if not (path := SCRATCH / f"planted-{vertices}-{months}.parquet").exists():
        # A child's peak memory starts at its parent's, so another process draws the series.
        run([sys.executable, "-c", _DRAW, vertices, months, path])
    return path
