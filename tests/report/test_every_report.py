"""`roles` and `evolve` reach their written reports, whatever the graph and the series."""

import re
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from eep_spark import evolve, roles
from eep_spark.cli.program import run
from eep_spark.report.study import plots

KINDS = st.fixed_dictionaries(
    {"directed": st.booleans(), "bipartite": st.booleans()},
    optional={"weight": st.just("w"), "relation": st.just("r"), "sign": st.just("s")},
)
DAYS, FORGETFUL = {"window": "1d"}, {"window": "1d", "memory": False}
EVERYTHING = {"directed": True, "weight": "w", "relation": "r", "sign": "s"}


def random_series(snapshots, vertices, seed):
    """Days of very different sizes, on which some vertices are far busier than others."""
    random = np.random.default_rng(seed)
    day = np.repeat(np.arange(snapshots), random.choice([1, vertices, 4 * vertices], snapshots))
    src = (vertices * random.random(len(day)) ** 2).astype(int)
    columns = {
        "src": src,
        "dst": (src + random.integers(1, vertices, len(day))) % vertices,
        "time": np.datetime64("2020-01-01") + day,
        "w": random.choice([0.5, 1, 3000], len(day)),
        "r": random.choice(["a<b", "c&d", "$e"], len(day), p=[0.8, 0.19, 0.01]),
        "s": random.choice([-1, 1], len(day)),
    }
    return pd.DataFrame(columns)


def written(result):
    with tempfile.TemporaryDirectory() as folder:
        page = result.write(Path(folder, "out")).read_text(encoding="utf-8")
    shown = re.sub(r"<(script|style).*?</\1>|base64,[^\"]*", "", page, flags=re.S)
    assert not re.search(r"\b(nan|inf)\b", shown)
    assert "could not be drawn" not in shown
    assert "a<b" not in shown
    for picture in re.findall("<svg.*?</svg>", shown, re.S):
        ElementTree.fromstring(picture)
    return shown


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=20)
@given(
    KINDS,
    st.sampled_from([2, 3, 8, 17, "auto"]),
    st.sampled_from([1, 2, 3, 5, 14, 15, 40]),
    st.sampled_from([2, 5, 40]),
    st.sampled_from([DAYS, FORGETFUL, {"every": "1d"}, {"every": "1d", "window": "3d"}]),
    st.integers(0, 1000),
)
@example({}, 1, 200, 5, DAYS, 0)
@example({}, 64, 200, 40, FORGETFUL, 0)
@example(EVERYTHING, 8, 200, 40, DAYS, 0)
@example({"directed": True}, 64, 1, 200, {}, 0)
def test_roles(kind, k, snapshots, vertices, cut, seed):
    edges = random_series(snapshots, vertices, seed)
    found = roles(edges, k, **kind, **(cut if snapshots > 1 else {}))
    page = written(found)
    assert page.count('<section class="card" id="role-') == found.k
    assert found.overview["name"].is_unique
    if snapshots > 3:
        assert len(set(re.findall(r">(2020-\d\d-\d\d)</text>", page))) > 1


@settings(max_examples=4)
@given(KINDS, st.sampled_from([2, 3, 15]), st.sampled_from([2, 5, 40]), st.integers(0, 1000))
@example(EVERYTHING, 3, 40, 0)
@example({}, 200, 5, 0)
def test_evolve(monkeypatch, kind, snapshots, vertices, seed):
    # Rendering the plots is slow, so only the longest series does it.
    monkeypatch.undo()
    if snapshots < 200:
        monkeypatch.setattr(plots, "to_png", lambda figure, dpi: b"")
    study = evolve(
        random_series(snapshots, vertices, seed), 1, window="1d", betweenness="none", **kind
    )
    assert f"G{snapshots}" in written(study)


def test_fifteen_months(tmp_path):
    months = str(Path(__file__).with_name("months-15.csv"))
    assert run(["roles", months, "--window", "1mo", "-o", str(tmp_path / "out")]) == 0
    assert len(pd.read_csv(tmp_path / "out" / "snapshots.csv")) == 15
    assert "through 15 snapshots" in (tmp_path / "out" / "report.html").read_text()
