"""What someone who has only installed the wheel needs in order to run on Spark."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from eep_spark import EepError
from eep_spark.engines.spark.job_scripts import jobs_folder
from eep_spark.engines.spark.session import current_session
from eep_spark.engines.spark.shards.shipped_source import DRIVER_ONLY

ROOT = Path(__file__).parents[3]


def scripts_in(folder):
    return {path.name: path.read_text() for path in Path(folder).glob("*.py")}


def test_a_checkout_finds_its_own_job_scripts():
    assert jobs_folder() == (ROOT / "jobs").resolve()


def test_an_installed_wheel_has_the_job_scripts_and_tells_where(tmp_path):
    source, prefix = tmp_path / "source", tmp_path / "prefix"
    for folder in ("eep_spark", "jobs", "conf"):
        shutil.copytree(ROOT / folder, source / folder, ignore=lambda *_: ["__pycache__"])
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    offline = "--no-index --no-deps --no-build-isolation --no-compile --ignore-installed --quiet"
    install = [sys.executable, "-m", "pip", "install", *offline.split(), "--prefix", prefix, source]
    subprocess.run(install, check=True)
    environment = {**os.environ, "PYTHONPATH": str(next(prefix.rglob("site-packages")))}
    command = [prefix / "bin" / "eep", "--jobs-folder"]
    folder = subprocess.check_output(command, env=environment, text=True).strip()
    assert Path(folder).is_relative_to(prefix.resolve())
    assert scripts_in(folder) == scripts_in(ROOT / "jobs")


def test_a_pandas_that_is_too_old_for_pyspark_is_named(monkeypatch):
    monkeypatch.setattr("pandas.__version__", "0.25.3")
    with pytest.raises(EepError, match=r'Pandas >= .* 0\.25\.3.*pip install "pyspark<4"'):
        current_session()


def test_the_packages_that_are_kept_from_the_executors_exist():
    assert [name for name in DRIVER_ONLY if find_spec(name) is None] == []
