"""The keywords that the public functions share."""

import inspect

import pytest

import eep_spark
from eep_spark.api.keywords import EdgeKeywords, defaults_of
from eep_spark.cli.program import parse

READ_EDGES = [
    "roles",
    "features",
    "partition",
    "verify",
    "evolve",
    "profile",
    "blockmodel",
    "embed",
]


@pytest.mark.parametrize("name", READ_EDGES)
def test_each_keyword_is_shown_with_its_default_and_is_a_flag(name):
    shown = inspect.signature(getattr(eep_spark, name)).parameters
    assert {key: shown[key].default for key in defaults_of(EdgeKeywords)} == defaults_of(
        EdgeKeywords
    )
    assert (shown["directed"].default, shown["relation"].default) == (False, None)
    rest = {"partition": [], "roles": [], "features": [], "evolve": ["-o", "study"]}.get(
        name, ["positions.csv"]
    )
    flags = vars(parse([name, "edges.csv", *rest], "local"))
    assert defaults_of(EdgeKeywords).keys() - flags.keys() == {"spark"}


def test_an_unknown_keyword_is_refused_as_python_would():
    with pytest.raises(TypeError, match=r"partition\(\) got an unexpected keyword .*'direct'"):
        eep_spark.partition([(1, 2)], 0, direct=True)
    with pytest.raises(TypeError, match="'budget'"):
        eep_spark.verify([(1, 2)], {1: 0, 2: 0}, 0, budget=5)


def test_where_in_a_config_file(tmp_path):
    (tmp_path / "job.toml").write_text('where = ["kind=a, b", "year=2020"]')
    command = ["partition", "edges.csv", "--config", str(tmp_path / "job.toml")]
    assert parse(command, "local").where == ["kind=a, b", "year=2020"]
    assert parse([*command, "--where", "kind=c"], "local").where == ["kind=c"]
