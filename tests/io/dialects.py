"""Random graphs, written in random dialects by Python's csv module."""

import csv
import gzip
import io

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


def write(folder, data):
    path = folder / ("edges.gz" if data.startswith(b"\x1f\x8b") else "edges")
    path.write_bytes(data)
    return path
