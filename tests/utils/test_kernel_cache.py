"""A cached kernel is compiled again when any source that it draws on has changed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import eep_spark

KERNEL = """
from eep_spark._utils.jit import bare_kernel
from eep_spark.temporal import (
    trial_step,
)

@bare_kernel
def answer():
    return trial_step.doubled()
"""
STEP = """
from eep_spark._utils.jit import step
from eep_spark.io.trial_constant import VALUE

@step
def doubled():
    return 2 * VALUE
"""
CALL = (
    "from eep_spark.graph.trial_kernel import answer;print(answer(), len(answer.stats.cache_hits))"
)


@pytest.fixture
def package(tmp_path):
    """A copy of the package, with a kernel whose step and constant lie in other folders."""
    copy = tmp_path / "eep_spark"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(eep_spark.__file__).parent, copy, ignore=ignored)
    (copy / "graph" / "trial_kernel.py").write_text(KERNEL)
    (copy / "temporal" / "trial_step.py").write_text(STEP)
    (copy / "io" / "trial_constant.py").write_text("VALUE = 1\n")
    return copy


def answer_and_cache_hits(package):
    command = [sys.executable, "-B", "-c", CALL]
    output = subprocess.check_output(command, cwd=package.parent, text=True)
    return tuple(map(int, output.split()))


def test_a_kernel_follows_the_source_that_it_uses_and_no_other(package):
    assert answer_and_cache_hits(package) == (2, 0)
    (package / "io" / "unrelated.py").write_text("VALUE = 7\n")
    assert answer_and_cache_hits(package) == (2, 1)
    (package / "io" / "trial_constant.py").write_text("VALUE = 3\n")
    assert answer_and_cache_hits(package) == (6, 0)
    (package / "temporal" / "trial_step.py").write_text(STEP.replace("2 *", "5 *"))
    assert answer_and_cache_hits(package) == (15, 0)
