"""Running a command through spark-submit on two cores, and checking it against the local engine."""

import filecmp
import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT, SCRATCH, TOOLS, Run, run

POSITIONS = SCRATCH / "spark-positions.csv"


@dataclass(frozen=True)
class Job:
    seconds: float
    driver_megabytes: float
    summary: dict[str, Any]


def submit(command: str, *arguments: object) -> Job:
    spark = ["--master", "local[2]", "--properties-file", ROOT / "conf" / "local.properties"]
    script = Path(__file__).with_name("measured_job.py")
    done = run([TOOLS / "spark-submit", *spark, script, command, *arguments, "--json"])
    summary, kilobytes = done.output.splitlines()
    return Job(done.seconds, int(kilobytes) / 1024, json.loads(summary))


def on_both_engines(edges: Path, epsilon: int, *flags: object) -> tuple[Job, Run]:
    arguments, expected = [edges, "-e", epsilon, "--overwrite"], SCRATCH / "local-positions.csv"
    job = submit("partition", *arguments, "-o", POSITIONS, *flags)
    local = run([TOOLS / "eep", "partition", *arguments, "-o", expected])
    if not filecmp.cmp(POSITIONS, expected, shallow=False):
        sys.exit(f"the engines disagree on {edges}")
    return job, local
