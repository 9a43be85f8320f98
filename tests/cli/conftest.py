import json
import shlex
from dataclasses import dataclass

import networkx as nx
import pytest

from eep_spark.cli.program import run


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def eep(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds karate.csv."""
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(nx.karate_club_graph()).to_csv("karate.csv", index=False)

    def command(line):
        return Done(run(shlex.split(line)), *capsys.readouterr())

    return command
