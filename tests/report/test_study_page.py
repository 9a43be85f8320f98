import json
import sys
from dataclasses import replace
from html.parser import HTMLParser

import networkx as nx
import pandas as pd
import pytest

from eep_spark import EepError, evolve
from eep_spark.cli.program import run
from tests.evolution.studies import DATES, TABLES, growing_edges, rows
from tests.report.browsing import overflows

MARKUP = "<img src=x onerror=alert(1)>&" + "long" * 20


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


@pytest.fixture(scope="module")
def study():
    return evolve(growing_edges(), [1, 2], at=DATES[:2])


@pytest.fixture
def edges(tmp_path):
    growing_edges().to_csv(tmp_path / "edges.csv", index=False)
    return str(tmp_path / "edges.csv")


@pytest.fixture
def blank_images(monkeypatch):
    """Drawing takes most of a report's time."""
    monkeypatch.setattr("eep_spark.report.study.plots.to_png", lambda figure, dpi: b"")


def test_the_commands_write_the_study_and_read_its_positions(study, edges, tmp_path, capsys):
    folder = tmp_path / "study"
    moments = ["--at", DATES[0], "--at", DATES[1]]
    assert run(["evolve", edges, *moments, "-e", "1,2", "-o", str(folder), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["similarity"] == study.similarity.to_dict("records")
    for name in TABLES:
        expected = getattr(study, name)
        written = pd.read_csv(folder / f"{name}.csv", dtype=expected.dtypes.to_dict())
        # pandas 1.5 reads a file without rows to an index of objects.
        pd.testing.assert_frame_equal(written.reset_index(drop=True), expected)
    settings = json.loads((folder / "settings.json").read_text())
    assert (settings["epsilon"], settings["at"], settings["seed"]) == ([0, 1, 2], DATES[:2], 0)

    first, second = (str(folder / "positions" / f"{name}-epsilon-1.csv") for name in ("G1", "G2"))
    assert run(["similarity", first, second, "--json"]) == 0
    scores, expected = json.loads(capsys.readouterr().out), summary["similarity"][1]
    for key in ("similarity", "chance", "adjusted_rand", "intersection", "vertices"):
        assert scores[key] == expected[key]
    assert run(["verify", edges, second, "-e", "1", "--until", DATES[1]]) == 0
    assert summary["forecast"] == study.forecast.to_dict("records")

    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert summary["report"] == str(folder / "report.html")
    assert {f"{100 * expected[key]:.2f}" for key in ("similarity", "chance")} <= set(page.texts)
    assert all(address.startswith(("data:image/png", "#")) for address in page.addresses)
    assert not page.tags & {"script", "link", "iframe"}


@pytest.mark.usefixtures("blank_images")
def test_ids_and_file_names_are_escaped(tmp_path):
    star = pd.DataFrame({"src": "hub", "dst": [MARKUP, "b", "c", "d"]})
    paths = [tmp_path / "<script>.csv", tmp_path / "later.csv"]
    star.to_csv(paths[0], index=False)
    pd.concat([star, pd.DataFrame({"src": [MARKUP], "dst": ["e"]})]).to_csv(paths[1], index=False)
    study = evolve(paths, 1)
    page = Page(study.write(tmp_path / "study").read_text(encoding="utf-8"))
    assert {MARKUP, str(paths[0])} <= set(page.texts)
    assert "script" not in page.tags | Page(study._repr_html_()).tags
    assert "x" not in page.addresses


@pytest.mark.usefixtures("blank_images")
def test_a_study_without_pairs_or_movers_is_written_as_parquet(tmp_path):
    lone = nx.empty_graph(["a"])
    study = evolve([lone, lone], 0)
    assert "No vertex departed" in study.write(tmp_path, format="parquet").read_text("utf-8")
    assert list(pd.read_parquet(tmp_path / "movers.parquet")) == list(study.movers)
    assert pd.read_parquet(tmp_path / "coevolution.parquet")["pairs"].sum() == 0
    with pytest.raises(EepError, match="already exists"):
        study.write(tmp_path)


def test_plots_draw_the_tables(study):
    shares = rows(study.coevolution, centrality="triangles", partition="epsilon=1")["share"]
    for cumulative, expected in (True, shares.cumsum()), (False, shares):
        panel = study.plot_coevolution(cumulative=cumulative).axes[1]
        assert (panel.get_title(), panel.lines[1].get_label()) == ("Triangles", "ε = 1")
        assert panel.lines[1].get_ydata().tolist() == expected.tolist()
    line, baseline = study.plot_similarity().axes[0].lines[:2]
    assert [*line.get_ydata(), *baseline.get_ydata()] == study.similarity["similarity"].tolist()
    figure = study.plot_positions()
    drawn = [count for line in figure.axes[1].lines for count in line.get_ydata()]
    assert drawn == study.partitions["singletons"].tolist()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_unknown_names_list_the_known_ones(study):
    with pytest.raises(EepError, match="does not compare G1 with G3; it has G1 → G2"):
        study.plot_coevolution("G1", "G3")
    with pytest.raises(EepError, match="one of epsilon=0, epsilon=1, epsilon=2, degree"):
        study.positions("G1", 7)


def test_a_missing_matplotlib_is_named_before_the_input_is_read(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert run(["evolve", "absent.csv", "--every", "1d", "-e", "1", "-o", str(tmp_path / "s")]) == 2
    assert "'plot' extra" in capsys.readouterr().err


@pytest.mark.usefixtures("blank_images")
def test_the_page_opens_with_the_findings_and_features_the_best_partition(tmp_path, caplog):
    edges = growing_edges().astype({"src": str, "dst": str}).replace("3", "=1+2")
    study = evolve(edges, [1, 3], relative="50%", every="1mo", window="2mo", betweenness="none")
    steps = study.forecast[
        study.forecast["later"].str[1].astype(int) - 1
        == study.forecast["earlier"].str[1].astype(int)
    ]
    means = steps.groupby("partition")["r2"].mean()
    best = max(["epsilon=1,relative=0.5", "epsilon=3,relative=0.5"], key=means.get)
    label = f"ε = {best[8]}, relative 0.5"
    html = study.write(tmp_path).read_text("utf-8")
    assert (
        html.index("In short")
        < html.index(f"those at {label} forecast best")
        < html.index("<table")
    )
    assert html.count(f"<small>{label}</small>") == 2
    assert "The scores over time" in html
    assert "reach beyond the first or last row" in html
    assert caplog.text.count("run as a formula") == 1
    assert (tmp_path / "positions" / "G4-epsilon-3-relative-0.5.csv").exists()
    [line] = (line for line in study.plot_over_time().axes[0].lines if line.get_label() == label)
    assert line.get_ydata()[1:].tolist() == rows(steps, partition=best)["r2"].tolist()
    bars = study.plot_forecast().axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx(
        means[steps["partition"].unique()].tolist()
    )


@pytest.mark.parametrize(
    ("positions", "bands", "finding"),
    [
        (0.5, 0.4, "They beat degree bands."),
        (0.41, 0.4, "None beats degree bands: the best draw level."),
        (0.2, 0.4, "None beats degree bands, which forecast better."),
        (-0.1, -0.3, "No positions forecast who gains ties."),
        (float("nan"), float("nan"), "There is nothing to forecast."),
    ],
)
def test_the_verdict_follows_the_forecast(study, positions, bands, finding):
    scores = [positions - 0.1, positions - 0.1, positions, bands, bands]
    text = " ".join(str(replace(study, forecast=study.forecast.assign(r2=scores))).split())
    assert finding in text
    assert ("They beat" in text) == (positions == 0.5)
    assert ("those at ε = 2 forecast best" in text) == (positions > 0)


@pytest.mark.usefixtures("blank_images")
@pytest.mark.parametrize("broken", ["trends.plot_forecast", "study_page.render"])
def test_a_failure_in_drawing_costs_no_table(study, tmp_path, monkeypatch, caplog, broken):
    monkeypatch.setattr(f"eep_spark.report.study.{broken}", lambda *_: 1 / 0)
    page = study.write(tmp_path).read_text("utf-8")
    assert all("could not be drawn" in text for text in (page, caplog.text))
    assert ("In short" in page) == (broken != "study_page.render")
    assert all((tmp_path / f"{name}.csv").exists() for name in TABLES)


def test_a_long_series_is_drawn_over_dates_and_listed_by_its_ends():
    study = evolve(growing_edges(), 1, every="2d", window="30d", betweenness="none")
    assert len(study.snapshots) > 40
    for figure in study.plot_over_time(), study.plot_positions():
        labels = [label.get_text() for label in figure.axes[-1].get_xticklabels()]
        assert len(labels) <= 10
        assert labels[0] == f"G1\n{study.snapshots['since'][0]}"
        assert len(figure.legends[0].texts) <= 4
    assert len(str(study).splitlines()) < 40


def test_the_mean_rand_index_leaves_out_steps_with_one_position():
    paths = [nx.path_graph(8), nx.relabel_nodes(nx.path_graph(8), {0: 1, 1: 0})]
    study = evolve([nx.cycle_graph(8), nx.cycle_graph(8), *paths], 0, betweenness="none")
    scores = rows(study.similarity, partition="epsilon=0").set_index(["earlier", "later"])
    assert scores["adjusted_rand"]["G1", "G2"] == 1
    text = " ".join(str(study).split())
    assert f"agrees with the next by {scores['adjusted_rand']['G3', 'G4']:.2f}," in text
    assert "leaves out 2 steps" in text
    assert "cannot be told" in str(evolve([nx.cycle_graph(8)] * 3, 0, betweenness="none"))


def test_the_page_fits_a_phone_and_its_plots_stay_legible(study, opened):
    page = opened(study, phone=True)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert not overflows(page)
    widths = [image.bounding_box()["width"] for image in page.locator("img").all()]
    assert min(widths) >= 700
