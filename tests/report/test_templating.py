"""Jinja2 is loaded only for a page, and its cache of compiled templates is optional."""

import subprocess
import sys

import jinja2
import networkx as nx
import pytest

from eep_spark import roles
from eep_spark.report import templating


@pytest.fixture
def found():
    templating._environment.cache_clear()
    yield roles(nx.star_graph(5), 2)
    templating._environment.cache_clear()


def test_a_summary_in_the_terminal_does_not_import_jinja():
    code = "import sys, eep_spark; str(eep_spark.roles([(0, 1), (0, 2)], 2)); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, text=True
    )
    assert "eep_spark.report.roles.summary" in loaded.stdout.split()
    assert "jinja2" not in loaded.stdout.split()


def test_a_cache_that_cannot_be_used_costs_no_page(found, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("No space left on device")

    for method in "load_bytecode", "dump_bytecode":
        monkeypatch.setattr(jinja2.FileSystemBytecodeCache, method, refuse)
    assert "2 roles in a network" in found.write(tmp_path / "out").read_text()


def test_a_page_can_be_uploaded_line_by_line(tmp_path):
    page = roles(nx.star_graph(["a\rb", "c", "d"]), 2).write(tmp_path / "out").read_bytes()
    assert page.endswith(b"</html>\n")
    assert b"\r" not in page


def test_without_jinja_the_tables_are_still_written(found, tmp_path, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    assert "could not be drawn" in found.write(tmp_path / "out").read_text()
    assert "jinja2" in caplog.text
    assert (tmp_path / "out" / "roles.csv").exists()
