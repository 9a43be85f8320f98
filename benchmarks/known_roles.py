"""Real networks whose publishers give each vertex a class."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from benchmarks.common import data_file

_FOLDERS = "acm adjnoun celegans english florida_bay mushroom serengeti texas wiod ythan"
_CLASSIC = {"lazega": "status", "krackhardt": "level", "world_trade": "world_system_1994"}


class Labelled(NamedTuple):
    """A network with `src`, `dst` and any `weight` and `relation`, and the known classes by id."""

    name: str
    edges: pd.DataFrame
    classes: pd.Series
    directed: bool = False

    @property
    def k(self) -> int:
        """The number of classes, up to 8."""
        return min(self.classes.nunique(), 8)


def _from_folder(folder: str, column: str, directed: bool = True) -> Labelled:
    path = data_file(folder)
    edges = pd.read_csv(next(path.glob("edges.csv*")), keep_default_na=False)
    vertices = pd.read_csv(path / "vertices.csv", index_col=0, keep_default_na=False)
    classes = vertices[column][vertices[column] != ""]
    edges = edges.rename(columns={"source": "src", "target": "dst"})
    return Labelled(path.name, edges, classes, directed)


def _from_lists(name: str, edge_file: str, label_file: str, header: int | None = None) -> Labelled:
    edges = pd.read_csv(data_file(edge_file), sep=r"\s+", names=["src", "dst"])
    labels = pd.read_csv(data_file(label_file), sep=r"\s+", names=["id", "class"], header=header)
    return Labelled(name, edges.drop_duplicates(), labels.groupby("id")["class"].first())


def _airports(name: str) -> Labelled:
    files = f"airports/{name}-airports.edgelist", f"airports/labels-{name}-airports.txt"
    return _from_lists(name, *files, header=0)


def sixteen_networks() -> Iterator[Labelled]:
    """Yield the networks on which the model's constants were chosen."""
    for name in _FOLDERS.split():
        yield _from_folder(f"known/{name}", "class", name not in ("acm", "adjnoun"))
    for name, column in _CLASSIC.items():
        yield _from_folder(f"classic/{name}", column)
    file = data_file("labelled/hospital_lyon_contacts.dat.gz")
    contacts = pd.read_csv(file, sep=r"\s+", usecols=[1, 2], names=["src", "dst"])
    status = pd.read_csv(data_file("labelled/hospital_people.csv"), index_col=0).iloc[:, 0]
    yield Labelled("hospital", contacts.assign(weight=1), status)
    yield from map(_airports, ("europe", "usa"))


def other_networks() -> Iterator[Labelled]:
    """Yield further networks, which played next to no part in choosing the constants."""
    yield _airports("brazil")
    for name in "film", "actor":
        yield _from_lists(name, f"labelled/{name}.edge.gz", f"labelled/{name}.lbl.gz")
    yield _from_folder("classic/bank_wiring", "job")
    yield _from_folder("classic/knoke", "sector")
