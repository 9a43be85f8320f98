"""The page, in a real browser, and the pictures."""

import re
import shutil
from xml.etree import ElementTree

import networkx as nx
import pandas as pd
import pytest

from eep_spark import EepError, roles
from eep_spark.analysis.roles import words
from eep_spark.examples import planted_roles
from eep_spark.report.roles import search

OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
HOSTILE = ["</script><img src=x onerror=alert(1)>", "<!--", "a\"b'c&amp;", "__proto__", "$data"]


@pytest.fixture(scope="module")
def browser():
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("chromium is not on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE.split())


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page, which must neither complain nor ask for anything else."""
    page, trouble = browser.new_page(), []
    page.on("request", lambda r: r.url.endswith("/report.html") or trouble.append(r.url))
    for event in ("pageerror", "console", "dialog"):
        page.on(event, lambda what: trouble.append(what))

    def open_page(found):
        page.goto(found.write(tmp_path / "out").as_uri())
        return page

    yield open_page
    page.close()
    assert trouble == []


def look_up(page, query):
    """Each vertex that the search shows, with its role in each snapshot."""
    page.fill("#query", query)
    return {
        entry.locator("bdi").text_content(): [
            stay.locator(".chip").all_text_contents() for stay in entry.locator(".stay").all()
        ]
        for entry in page.locator("#results .entry").all()
    }


def test_the_search_box_shows_a_vertexs_role_in_each_snapshot(opened):
    stars = ["Ann", "Bo", "Cy", *HOSTILE], ["Bo", "Cy", *HOSTILE], [HOSTILE[0], "Ann", "Bo", "Cy"]
    page = opened(roles([nx.star_graph(members) for members in stars], 2))
    assert look_up(page, " ann") == {"Ann": [["1"], [], ["0"]]}
    assert look_up(page, "nobody") == {}
    assert page.inner_text("#results") == "No vertex has that id."
    assert look_up(page, "onerror") == {HOSTILE[0]: [["0"], ["0"], ["1"]]}
    for hostile in HOSTILE[1:]:
        assert look_up(page, hostile) == {hostile: [["0"], ["0"], []]}
    assert page.locator("img").count() == 0
    page.locator(".changes button", has_text="Bo").click()
    assert page.input_value("#query") == "Bo"
    assert page.locator("#results .chip").all_text_contents() == ["0", "1", "0"]
    page.click("#role-0 summary")
    members = page.locator("#role-0 details button")
    members.first.wait_for()
    assert members.all_text_contents() == ["Ann", "Bo", "Cy"]


def test_long_names_of_roles_are_not_cut_off(opened, monkeypatch):
    names = ["Average receivers, drawn to role 10", "Average senders, inward-looking"]
    monkeypatch.setattr(words, "names", lambda _: names)
    page = opened(roles([nx.star_graph("abcdef"), nx.star_graph("bacdef")], 2))
    flows = page.locator("svg[aria-label^='How vertices move']")
    frame, name = flows.bounding_box(), flows.get_by_text(names[0]).bounding_box()
    assert name["x"] + name["width"] <= frame["x"] + frame["width"]
    assert page.locator(".changes").evaluate("t => t.offsetWidth <= t.parentNode.clientWidth")


def test_long_integers_stay_apart_and_a_large_page_holds_the_most_notable(opened, monkeypatch):
    monkeypatch.setattr(search, "MOST_VERTICES", 10)
    hub = 2**62 + 1
    page = opened(roles(pd.DataFrame({"src": hub, "dst": range(hub + 1, hub + 30)}), 2))
    assert "the 10 most notable of 30 vertices" in page.inner_text("body")
    assert look_up(page, str(hub)) == {str(hub): [["1"]]}
    assert look_up(page, str(hub + 1)) == {str(hub + 1): [["0"]]}
    assert look_up(page, str(hub + 29)) == {}
    assert "not in this page" in page.inner_text("#results")


def test_the_page_opens_with_what_the_tables_show(tmp_path):
    found = roles(planted_roles(2000, months=3).edges, 4, window="1mo")
    page = found.write(tmp_path / "out").read_text()
    counts = found.transitions.groupby("kind")["vertices"].sum()
    assert f"{counts['stayed'] / (counts['stayed'] + counts['changed']):.0%} keep their" in page
    assert "Role 1 may be a community" in re.sub("<.*?>", "", page)
    assert all(description in page for description in found.overview["description"])
    assert re.findall(r'(?:src|href)="[^#]', page) == []


@pytest.mark.parametrize("k", [1, 3, 21])
@pytest.mark.parametrize("options", [{}, {"directed": True, "weight": "w"}, {"bipartite": True}])
def test_the_pictures_are_sound_svg(k, options, tmp_path):
    edges = planted_roles(60, months=2).edges.assign(w=1.5)
    found = roles(edges, k + ("bipartite" in options), window="1mo", **options)
    for picture in found.plot_diagram(), found.plot_ties("in"), found.plot_fit():
        assert ElementTree.fromstring(picture._repr_svg_()).tag.endswith("svg")
    found.plot_flows().save(tmp_path / "flows.svg")
    ribbons = ElementTree.parse(tmp_path / "flows.svg").findall("{*}path/{*}title")
    counts = sorted(int(re.search(r": (\d+)", title.text)[1]) for title in ribbons)
    assert counts == sorted(found.transitions["vertices"])
    assert not re.search(r"\b(nan|inf)\b", found.write(tmp_path / "out").read_text())


def test_a_graph_without_ties_has_a_page_but_no_flows(tmp_path):
    found = roles(nx.empty_graph(3))
    assert "100% of vertices, no ties" in found.write(tmp_path / "out").read_text()
    with pytest.raises(EepError, match="need a series"):
        found.plot_flows()
