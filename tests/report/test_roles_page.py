"""The page, in a real browser, and the pictures."""

import re
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from eep_spark import EepError, blockmodel, roles, similar
from eep_spark.examples import company, planted_roles
from eep_spark.graph import drawable_ties
from eep_spark.report.roles import page_data
from tests.report.browsing import (
    HOSTILE,
    is_on_first_screen,
    listed,
    look_up,
    overflows,
    wait_for_view,
)


def test_the_search_box_shows_a_vertexs_role_in_each_snapshot(opened):
    stars = ["Ann", "Bo", "Cy", *HOSTILE], ["Bo", "Cy", *HOSTILE], [HOSTILE[0], "Ann", "Bo", "Cy"]
    page = opened(roles([nx.star_graph(members) for members in stars], 2, memory=False))
    assert look_up(page, " ann") == {"Ann": [["1"], [], ["0"]]}
    assert look_up(page, "nobody") == {}
    assert page.inner_text("#results") == "No vertex has that id."
    assert look_up(page, "onerror") == {HOSTILE[0]: [["0"], ["0"], ["1"]]}
    for hostile in HOSTILE[1:]:
        assert look_up(page, hostile) == {hostile: [["0"], ["0"], []]}
    assert page.locator("img").count() == 0
    page.locator(".changes .vertex", has_text="Bo").click()
    wait_for_view(page, "Bo")
    assert page.locator("#view .stay .chip").all_text_contents() == ["0", "1", "0"]
    page.go_back()
    page.click("#role-0 .members")
    assert listed(page, "Role 0: G3") == ["Ann", "Bo", "Cy"]


def test_the_search_ignores_accents_on_either_side(opened):
    page = opened(
        roles(nx.star_graph(["José", "Jose\u0301fa", "Łódź", "Strauß", "Zoe", "Ανδρέας"]), 2)
    )
    typed = {"jose": "José", "josefa": "Jose\u0301fa", "LODZ": "Łódź", "strauss": "Strauß"}
    for query, name in (typed | {"zoë": "Zoe", "ΑΝΔΡΕΑΣ": "Ανδρέας"}).items():
        assert list(look_up(page, query)) == [name]


def test_long_names_of_roles_are_not_cut_off(browser):
    found = roles([nx.star_graph("abcdef"), nx.star_graph("bacdef")], 2)
    names = ["Average receivers (fewer ties), drawn to role 10", "Average senders, inward-looking"]
    found._found.model.names[:] = names
    page = browser.new_page()
    for picture in found.plot_flows(), found.plot_diagram():
        page.set_content(picture.svg)
        frame = page.locator("svg").bounding_box()
        name = page.locator("text", has_text=names[0]).bounding_box()
        assert frame["x"] <= name["x"] <= frame["x"] + frame["width"] - name["width"]
    page.close()


def test_the_example_reads_on_a_phone_with_its_events_names_and_attributes(opened):
    edges, vertices = company()
    found = roles(edges, "auto", window="1mo", attributes=vertices)
    page = opened(found, phone=True)
    events = page.locator("#events li")
    first, second = (events.filter(has_text=cause).inner_text() for cause in ("role", "Activity"))
    assert is_on_first_screen(page, events.last)
    evidence, job, office = page.locator(".findings li").all_inner_texts()[:3]
    assert re.match(r"Many vertices changed role in April 2024 .* a lasting change", first)
    assert re.match(r"Activity fell in August 2024 .* short episode, over in September", second)
    assert "(January 2024 to December 2024)" in page.inner_text(".source")
    typical = found.typical.merge(vertices, on="id").query("role == 0")
    months = pd.to_datetime(typical["date"]).dt.strftime(" in %B %Y")
    shown = page.locator("#role-0 .typical > span").all_inner_texts()
    assert shown == (typical["name"] + months).tolist()
    assert evidence.startswith("The roles hold more than chance, and more than degree")
    assert job.startswith("job goes with role")
    assert office.startswith("office does not go with role")
    assert all(sentence in str(found) for sentence in (first, second, evidence))
    name = vertices["name"][123]
    assert list(look_up(page, name.upper())) == list(look_up(page, "123")) == [name]
    assert not overflows(page)
    matrix = page.locator("figure:has(svg[aria-label^='The adjacency matrix'])")
    matrix.locator(".zoom").click()
    assert matrix.locator("svg").bounding_box()["width"] > 2000


def test_the_search_box_lists_the_peers_that_similar_finds(opened):
    graph = nx.les_miserables_graph()
    page = opened(roles(graph))
    look_up(page, "Javert")
    peers = page.locator("#results .peers .vertex").all_text_contents()
    assert peers == similar(graph, ["Javert"], 5)["similar_id"].tolist()


def test_names_attributes_and_relations_stay_text(opened):
    edges = planted_roles(60).edges
    edges["r"] = [HOSTILE[vertex % 5] for vertex in edges["src"]]
    people = pd.DataFrame({"id": range(60), "name": [f"{HOSTILE[0]}{n}" for n in range(60)]})
    people[HOSTILE[0]] = HOSTILE * 12
    page = opened(roles(edges, 5, directed=True, relation="r", attributes=people))
    assert f"{HOSTILE[0]} goes with role" in page.inner_text(".findings")
    assert set(page.locator(".panel summary").all_text_contents()) == set(HOSTILE)
    assert list(look_up(page, f"{HOSTILE[0]}59")) == [f"{HOSTILE[0]}59"]
    assert page.locator("img").count() == 0


def test_the_page_says_who_is_distrusted_and_by_whom(opened):
    random = np.random.default_rng(0)
    honest, critics, cheats = np.arange(200), np.arange(200, 230), np.arange(230, 250)
    blocks = [(honest, honest, 1500, 1), (honest, critics, 600, 1), (critics, cheats, 300, -1)]
    edges = pd.concat(
        pd.DataFrame({"src": random.choice(a, n), "dst": random.choice(b, n), "s": sign})
        for a, b, n, sign in blocks
    )
    found = roles(edges, 3, directed=True, sign="s")
    page, role = opened(found), found.to_dict()
    said = page.locator(".findings li").all_inner_texts()[1]
    assert said.startswith(f"Role {role[230]} gets unusually many negative ties")
    assert f"100% are from role {role[200]}" in said
    counts = edges.query("s < 0").drop_duplicates()["dst"].value_counts()
    worst, _, negative, _ = page.locator(".ranking td").all_inner_texts()[:4]
    assert counts[int(worst)] == counts.max() == int(negative)


def test_the_most_distrusted_are_ranked_over_the_whole_series(opened):
    rows = [(critic, "cheat", -1, day) for day in range(3) for critic in "abcd"]
    rows += [(*pair, 1, day) for day in range(4) for pair in ("ab", "bc", "cd")]
    edges = pd.DataFrame([*rows, ("a", "late", -1, 3)], columns=["src", "dst", "s", "time"])
    for cut, count in ({"window": 1}, "12"), ({"every": 1}, "4"):
        page = opened(roles(edges, 2, directed=True, sign="s", **cut))
        cells = page.locator(".ranking").first.locator("td").all_inner_texts()
        assert (cells[::4], cells[2::4]) == (["cheat", "late"], [count, "1"])


def test_windows_of_hours_read_as_round_times(opened):
    edges = planted_roles(60).edges
    minutes = pd.to_timedelta(np.arange(len(edges)) % 330, unit="m")
    edges["time"] = pd.Timestamp("2024-01-01 12:00") + minutes
    found = roles(edges, 3, window="1h", since="2024-01-01 12:00")
    page = opened(found)
    look_up(page, "0")
    assert "2024-01-01 12:00 to 13:00 (G1)" in page.text_content("#chooser")
    assert "(2024-01-01 12:00 to 2024-01-01 18:00)" in page.inner_text(".source")
    assert "59:59" not in page.content() + str(found)


def test_the_matrix_holds_every_tie_in_the_order_of_the_roles(tmp_path):
    graph = nx.relabel_nodes(nx.gnm_random_graph(30, 120, seed=1, directed=True), "v{}".format)
    found = roles(graph, 3, directed=True)
    page, role = found.write(tmp_path / "out").read_text(), found.to_dict()
    matrix, densities = (
        re.search(f'aria-label="{label}.*?</svg>', page, re.S)[0]
        for label in ("The adjacency matrix", "The density")
    )
    order = re.findall(r">(v\d+)<", matrix)[::2]
    assert [role[vertex] for vertex in order] == sorted(role.values())
    runs = [map(int, run) for run in re.findall(r"M(\d+) (\d+)\.5H(\d+)(?=M\d+ \d+\.5|\")", matrix)]
    drawn = {(order[row], order[at]) for first, row, last in runs for at in range(first, last)}
    assert drawn == set(graph.edges)
    density = nx.density(graph.subgraph(vertex for vertex in graph if role[vertex] == 1))
    assert f"Role 1 to role 1: {density:.0%} of the pairs" in densities


def test_the_blockmodels_plot_has_the_ordered_matrix_and_the_network():
    graph = nx.relabel_nodes(nx.gnm_random_graph(20, 60, seed=1, directed=True), "$v_{}^{{".format)
    found = roles(graph, 3, directed=True)
    figure = blockmodel(graph, found, directed=True).plot()
    _, matrix, network = figure.axes[:3]
    order, role = [label.get_text() for label in matrix.get_yticklabels()], found.to_dict()
    assert [role[vertex] for vertex in order] == sorted(role.values())
    assert np.array_equal(matrix.images[0].get_array(), nx.to_numpy_array(graph, order))
    assert len(network.collections[0].get_segments()) == graph.to_undirected().number_of_edges()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_without_networkx_only_the_drawn_network_is_missing(tmp_path, monkeypatch):
    found = roles(planted_roles(60).edges, 3)
    assert "The network, with roles" in found.write(tmp_path / "with").read_text()
    monkeypatch.setitem(sys.modules, "networkx", None)
    page = found.write(tmp_path / "without").read_text()
    assert "The network, with roles" not in page
    assert "The adjacency matrix" in page


def test_long_integers_stay_apart_and_a_large_page_holds_the_most_notable(opened, monkeypatch):
    monkeypatch.setattr(page_data, "MAX_VERTICES", 10)
    hub = 2**62 + 1
    monkeypatch.setattr(drawable_ties, "MAX_DRAWN", 10)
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
