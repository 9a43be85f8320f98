"""Real spark-submit runs, started from outside the checkout."""

import json
import os
import subprocess
from pathlib import Path

import pyspark

from eep_spark import generate, partition
from eep_spark.cli.program import run
from tests.conftest import SPARK_SETTINGS

ROOT = Path(__file__).parents[2]


def submit(folder, script, *arguments, master="local[2]", settings=()):
    settings = {**SPARK_SETTINGS, **dict(settings)}
    del settings["spark.log.level"]
    conf = [part for item in settings.items() for part in ("--conf", "=".join(item))]
    command = ["spark-submit", "--master", master, *conf, script, *arguments]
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


def test_two_executors_without_this_package_and_one_killed_mid_run(tmp_path):
    edges = generate(3000, edges=9000, seed=4)
    edges.to_csv(tmp_path / "edges.csv", index=False)
    # The executors' Python finds these stand-ins first, and so cannot import the real ones.
    for name in ("eep_spark", "numba"):
        (tmp_path / "bare").mkdir(exist_ok=True)
        (tmp_path / "bare" / f"{name}.py").write_text("raise ImportError('not on executors')")
    done = submit(
        tmp_path,
        Path(__file__).with_name("lose_an_executor.py"),
        master="local-cluster[2,1,1024]",
        settings={
            "spark.executorEnv.PYTHONPATH": str(tmp_path / "bare"),
            "spark.executor.extraJavaOptions": SPARK_SETTINGS["spark.driver.extraJavaOptions"],
            "spark.scheduler.minRegisteredResourcesRatio": "1",
        },
    )
    assert done.returncode == 0, done.stdout + done.stderr
    report = json.loads((tmp_path / "report.json").read_text())
    expected = partition(edges, 3).to_pandas()["position"].tolist()
    assert report["undisturbed"] == report["disturbed"] == expected
    assert len(report["executors"]) == 2
    assert report["killed"] in report["executors"]
    assert report["killed"] not in report["executors_afterwards"]
    assert not report["executors_import_eep"]
