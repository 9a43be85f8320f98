"""Short ways to read a source and say what graph it is."""

from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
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


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(data) + 1)
        end = start + chance.choice([0, 1, 1, 5, 30, len(data)])
        scraps = [b"", b"\n", b'"', b"-1", b"0", b"9" * 25, b"[", b"]", b"<", b"\xff", b"\0", b" "]
        data = data[:start] + chance.choice([*scraps, data[start:end] * 2]) + data[end:]
    return data
