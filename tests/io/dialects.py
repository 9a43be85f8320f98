"""Random graphs, written in random dialects by Python's csv module."""

import csv
import gzip
import io
import itertools
import random

from hypothesis import strategies as st

INTEGERS = st.integers(-(2**63), 2**63 - 1) | st.integers(0, 9)
NAMES = st.text("abZé€7 ,;#%\"'|\n-", max_size=5).map(lambda middle: f"v{middle}x")
AWKWARD = st.sampled_from(["NA", "null", "007", "1.0", "\\N", "=1+1", str(2**64)])


@st.composite
def edge_files(draw):
    """The bytes of a file, and the pairs in it."""
    named = draw(st.booleans())
    pair = st.tuples(NAMES | AWKWARD, NAMES) if named else st.tuples(INTEGERS, INTEGERS)
    pairs = draw(st.lists(pair, min_size=1, max_size=12))
    separator, newline = draw(st.sampled_from(",;\t ")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    # Without a header, names that hold other separators have no single reading.
    headers = [("Source", "Target"), ("from", "to"), ("node_1", "node_2")]
    header = draw(st.sampled_from(headers if named else [*headers, None]))
    order = draw(st.permutations(range(3))) if header else range(draw(st.integers(2, 3)))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))

    def line(row):
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=quoting).writerow(row[i] for i in order)
        return text.getvalue().removesuffix("\r\n")

    lines = draw(st.lists(st.sampled_from(['# a "comment, here', "% 1 2", ""]), max_size=2))
    if header:
        lines += [
            *draw(st.sampled_from([[], ["Links of our lab, 2020", ""]])),
            line([*header, "w"]),
        ]
    for pair in pairs:
        lines += [line([*pair, 0.5]), *[""] * draw(st.integers(0, 1))]
    text = newline.join(lines) + newline * draw(st.integers(0, 1))
    data = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return gzip.compress(data) if draw(st.booleans()) else data, pairs


def _times(start):
    return lambda rng, rows: list(
        itertools.accumulate(rng.choices([0, 20, 40, 600], k=rows - 1), initial=start)
    )


DECOYS = {
    "unix time": _times(1_600_000_000),
    "seconds": _times(20),
    "dates": lambda rng, rows: [f"2020-01-{rng.randint(1, 28):02}" for _ in range(rows)],
    "row numbers": lambda rng, rows: list(range(rows)),
    "ratings": lambda rng, rows: rng.choices(range(1, 6), k=rows),
    "weights": lambda rng, rows: [round(rng.random(), 3) for _ in range(rows)],
    "layers": lambda rng, rows: sorted(rng.choices(range(1, 4), k=rows)),
    "layer names": lambda rng, rows: rng.choices(["work", "lunch"], k=rows),
}
LABELS = {
    "from 0": lambda vertex: vertex,
    "from 1000": lambda vertex: 1000 + vertex,
    "9 digits": lambda vertex: 10**8 + 7919 * vertex,
    "like Unix times": lambda vertex: 1_500_000_000 + 7919 * vertex,
    "19 digits": lambda vertex: 10**18 + 10**15 * vertex + 1,
    "names": lambda vertex: f"v{vertex}",
}


@st.composite
def decoyed_tables(draw):
    """Columns in any order, two of which are the ends of a random graph, and where those are."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    vertices = draw(st.sampled_from([15, 40, 100]))
    pairs = rng.sample(list(itertools.combinations(range(vertices), 2)), 3 * vertices)
    pairs = sorted(pairs) if draw(st.booleans()) else [rng.sample(pair, 2) for pair in pairs]
    label = LABELS[draw(st.sampled_from([name for name in LABELS if "Unix" not in name]))]
    columns = [[label(pair[end]) for pair in pairs] for end in (0, 1)]
    decoys = draw(st.lists(st.sampled_from(list(DECOYS)), min_size=1, max_size=3, unique=True))
    columns += [DECOYS[name](rng, len(pairs)) for name in decoys]
    order = draw(st.permutations(range(len(columns))))
    return [columns[index] for index in order], sorted([order.index(0), order.index(1)])


def as_text(columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def write(folder, data):
    path = folder / ("edges.gz" if data.startswith(b"\x1f\x8b") else "edges")
    path.write_bytes(data)
    return path
