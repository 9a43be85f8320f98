"""Installing on the oldest Databricks runtime must upgrade none of its libraries."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[3]
RUNTIME_15_4 = {
    "matplotlib": "3.7.2",
    "numpy": "1.23.5",
    "pandas": "1.5.3",
    "pyarrow": "14.0.1",
    "scipy": "1.11.1",
}


def test_every_requirement_admits_the_runtimes_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lists = [project["dependencies"], *project["optional-dependencies"].values()]
    asked = [Requirement(line) for lines in lists for line in lines]
    shared = [each for each in asked if each.name in RUNTIME_15_4]
    assert {each.name for each in shared} == RUNTIME_15_4.keys()
    assert [each for each in shared if RUNTIME_15_4[each.name] not in each.specifier] == []


def test_the_oldest_tests_run_on_those_versions():
    pinned = (ROOT / "constraints-oldest.txt").read_text().splitlines()
    assert {f"{name}=={version}" for name, version in RUNTIME_15_4.items()} <= set(pinned)
