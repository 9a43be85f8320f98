"""Short ways to read a source and say what graph it is."""

from eep_spark.io.read_options import ReadOptions
from eep_spark.io.reading import read_edges
from tests.io.forms import rows_of


def read(source, **options):
    return rows_of(read_edges(source, ReadOptions(**options)).rows)


def graph_of(source, **options):
    """The vertices, as one list or one for each side, and the sorted rows."""
    edges = read_edges(source, ReadOptions(**options))
    return *(side.to_pylist() for side in edges.declared), sorted(rows_of(edges.rows))


def warnings_in(caplog):
    return "\n".join(r.getMessage() for r in caplog.records if r.levelname == "WARNING")


def write(folder, content, name="graph"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name
