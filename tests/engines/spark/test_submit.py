"""Real spark-submit runs, started from outside the checkout."""

import json
import os
import subprocess
from pathlib import Path

import pyspark
import pytest

from eep_spark.cli.program import run
from tests.conftest import SPARK_SETTINGS

pytestmark = pytest.mark.jvm

ROOT = Path(__file__).parents[3]


def submit(folder, script, *arguments):
    settings = {key: value for key, value in SPARK_SETTINGS.items() if key != "spark.log.level"}
    conf = [part for item in settings.items() for part in ("--conf", "=".join(item))]
    command = ["spark-submit", "--master", "local[2]", *conf, script, *arguments]
    environment = {**os.environ, "SPARK_HOME": str(Path(pyspark.__file__).parent)}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_facebook_in_few_jobs_with_the_local_table(facebook, tmp_path):
    done = submit(tmp_path, ROOT / "jobs/eep.py", facebook, "-e", "1", "-o", "spark.csv", "--json")
    summary = json.loads(done.stdout)
    assert (summary["positions"], summary["iterations"]) == (13_207, 14_144)
    assert summary["spark_jobs"] <= 120
    assert " INFO " not in done.stderr
    assert run(["verify", str(facebook), str(tmp_path / "spark.csv"), "-e", "1"]) == 0
    assert run(["partition", str(facebook), "-e", "1", "-o", str(tmp_path / "local.csv")]) == 0
    assert (tmp_path / "spark.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()


def test_bad_input_exits_with_2_and_one_message(tmp_path):
    done = submit(tmp_path, ROOT / "jobs/eep.py", "edges.csv", "-e", "many")
    assert (done.returncode, done.stdout) == (2, "")
    assert "eep: error: epsilon must be a number, not 'many'" in done.stderr
    assert "Traceback" not in done.stderr
