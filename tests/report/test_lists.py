"""A step, a flow or a role opens the same vertices that the tables have, in a real browser."""

import networkx as nx
import pandas as pd
import pytest

from eep_spark import roles
from eep_spark.examples import company
from eep_spark.graph import drawable_ties
from eep_spark.report.roles import page_data
from eep_spark.report.wording import percent
from tests.report.browsing import HOSTILE, downloaded, listed, overflows, wait_for_view

APRIL = "April 2024 (G4)"


@pytest.fixture(scope="module")
def year():
    edges, people = company()
    return roles(edges, 4, window="1mo", attributes=people)


@pytest.fixture(scope="module")
def report(year, tmp_path_factory):
    return year.write(tmp_path_factory.mktemp("company") / "out")


def names_of(rows):
    return sorted(company()[1].set_index("id")["name"][rows["id"]])


def largest_move(year):
    moves = year.transitions.query("later == 'G4' and kind == 'changed'")
    before, after = moves.sort_values("vertices").iloc[-1][["from_role", "to_role"]]
    rows = year.changes.query(f"later == 'G4' and from_role == {before} and to_role == {after}")
    return before, after, rows


@pytest.mark.parametrize("phone", [False, True])
def test_who_changed_role_in_april_and_who_was_in_role_3_then(opened, year, report, phone):
    page = opened(report, phone=phone)
    assert not overflows(page)
    step = page.locator("figure:visible a[href='#snapshot=G4&list=changed']")
    step.tap() if phone else step.click()
    changes = year.changes.query("later == 'G4'")
    assert listed(page, f"Changed role: {APRIL}") == names_of(changes)
    assert not overflows(page)
    saved = downloaded(page)
    assert sorted(saved[["id", "earlier_role", "role", "degree"]].values.tolist()) == sorted(
        changes[["id", "from_role", "to_role", "later_degree"]].values.tolist()
    )
    assert sorted(saved["name"]) == names_of(changes)
    page.select_option("#view [name=list]", "role-3")
    members = year.to_pandas().query("snapshot == 'G4' and role == 3")
    assert listed(page, f"Role 3: {APRIL}") == names_of(members)
    page.select_option("#view [name=snapshot]", label="May 2024 (G5)")
    members = year.to_pandas().query("snapshot == 'G5' and role == 3")
    assert listed(page, "Role 3: May 2024 (G5)") == names_of(members)


def test_back_forward_and_a_shared_link_lead_to_the_same_views(opened, year, report):
    page = opened(report)
    before, after, rows = largest_move(year)
    ribbon = page.locator(f"figure:visible a[href='#snapshot=G4&list={before}-to-{after}']")
    ribbon.focus()
    place, title = page.evaluate("scrollY"), f"Moved from role {before} to role {after}: {APRIL}"
    page.keyboard.press("Enter")
    assert listed(page, title) == names_of(rows)
    shared, name = page.url, names_of(rows)[0]
    page.locator("#view").get_by_role("link", name=name, exact=True).click()
    wait_for_view(page, name)
    page.go_back()
    wait_for_view(page, title)
    page.go_back()
    page.locator("#view").wait_for(state="hidden")
    assert page.evaluate("scrollY") == place > 0
    page.go_forward()
    wait_for_view(page, title)
    page.keyboard.press("Escape")
    page.wait_for_url("**/*#/")
    assert page.evaluate("scrollY") == place
    assert listed(opened(report, shared[shared.index("#") :]), title) == names_of(rows)


def test_the_keyboard_reaches_every_step_from_one_tab_stop(opened, year, report):
    page = opened(report)
    page.locator(".legend a").last.focus()
    for key in "Tab", "ArrowRight", "ArrowRight", "ArrowRight", "Enter":
        page.keyboard.press(key)
    assert listed(page, f"Changed role: {APRIL}") == names_of(year.changes.query("later == 'G4'"))


def test_a_click_on_a_role_in_the_flows_lists_its_members_then(opened, year, report):
    page = opened(report)
    page.click("figure:visible a[href='#snapshot=G4&list=role-2']")
    members = year.to_pandas().query("snapshot == 'G4' and role == 2")
    assert listed(page, f"Role 2: {APRIL}") == names_of(members)


def test_flows_show_their_whole_counts_on_a_phone(opened, year, report):
    page = opened(report, phone=True)
    page.select_option("#flows select", "3")
    before, after, rows = largest_move(year)
    counts = page.locator("#flows .flow b").all_text_contents()
    assert sorted(map(int, counts)) == sorted(year.transitions.query("later == 'G4'")["vertices"])
    flow = page.locator(f"#flows a[href$='list={before}-to-{after}']")
    box = flow.locator("b").bounding_box()
    assert 0 <= box["x"] <= 375 - box["width"]
    assert flow.locator("b").inner_text() == str(len(rows))
    flow.tap()
    assert listed(page, f"Moved from role {before} to role {after}: {APRIL}") == names_of(rows)


def test_the_menus_list_who_left_and_a_long_list_comes_in_pages(opened, year, report):
    page, table = opened(report), year.to_pandas()
    july, august = (table[table["snapshot"] == name] for name in ("G7", "G8"))
    page.select_option("#chooser [name=snapshot]", label="August 2024 (G8)")
    page.select_option("#chooser [name=list]", "left")
    page.click("#chooser button")
    assert listed(page, "Left: August 2024 (G8)") == names_of(july[~july["id"].isin(august["id"])])
    page.evaluate("location.hash = 'snapshot=G7&list=everyone'")
    assert len(listed(page, "Everyone: July 2024 (G7)")) == 200 < len(downloaded(page)) == len(july)
    page.get_by_role("button", name="Show more").click()
    assert listed(page, "Everyone: July 2024 (G7)") == names_of(july)
    for stale in "snapshot=G99", "snapshot=G1&list=role-9", "snapshot=G1&list=absent-to-absent":
        page.evaluate(f"location.hash = '{stale}'")
        wait_for_view(page, "No such list")


def test_a_page_that_cannot_hold_everyone_says_what_it_leaves_out(opened, year, monkeypatch):
    monkeypatch.setattr(page_data, "MAX_ROW_BYTES", 15_000)
    monkeypatch.setattr(drawable_ties, "MAX_DRAWN", 10)
    found = roles(company()[0], model=year, window="1mo")
    page = opened(found, "#snapshot=G4&list=role-0")
    held, members = listed(page, f"Role 0: {APRIL}"), found.to_pandas().query("role == 0")
    members = members.query("snapshot == 'G4'")["id"].astype(str)
    assert set() < set(held) < set(members)
    note = page.inner_text("#view .count")
    assert f"{len(members)} vertices. This page and its download hold only {len(held)}" in note
    assert "most notable of 240 vertices" in page.inner_text("#find")


def test_a_resumed_run_lists_its_changes_from_the_stored_snapshot(opened):
    edges, people = company()
    first = roles(edges, 4, window="1mo", until="2024-03-31")
    found = roles(edges, resume=first, until="2024-04-30", attributes=people)
    page = opened(found, "#snapshot=G4&list=changed")
    assert listed(page, f"Changed role: {APRIL}") == names_of(found.changes)
    page.select_option("#view [name=list]", "left")
    gone = list(set(first.to_dict()) - set(found.to_dict()))
    assert listed(page, f"Left: {APRIL}") == names_of({"id": gone}) != []


def test_a_refit_says_how_many_kept_their_role(year, tmp_path):
    found = roles(company()[0], model=year, refit=True, window="1mo")
    kept = found.role_map.query("from_role == to_role")["vertices"].sum() / len(found.to_arrow())
    page = found.write(tmp_path / "out").read_text()
    assert f"{percent(kept)} of the vertices hold the role that the stored model" in page


def test_a_night_without_edges_gets_a_short_page(opened, year):
    found = roles(company()[0], resume=year)
    said = "No new snapshot: the series still ends with December 2024 (G12)"
    assert said in opened(found).inner_text("body")
    assert said in str(found)


def test_awkward_ids_survive_links_and_downloads(opened):
    awkward = [*HOSTILE, "a&side=2 +%41#", "=1+2", "x,y\nz", "-5"]
    page = opened(roles(nx.star_graph(["hub", *awkward]), 2), "#snapshot=G1&list=role-0")
    assert listed(page, "Role 0") == sorted(awkward)
    protected = pd.Series(awkward).replace("=1+2", "'=1+2")
    assert sorted(downloaded(page)["id"]) == sorted(protected)
    for at in range(len(awkward)):
        link = page.locator("#view tbody .vertex").nth(at)
        name = link.text_content()
        link.click()
        page.locator("#view .stay").wait_for()
        assert page.text_content("#view-title") == name
        page.go_back()
        wait_for_view(page, "Role 0")


def test_an_id_on_both_sides_has_two_entries(opened):
    found = roles([(1, 1), (1, 2), (1, 3), (2, 3)], 2, bipartite=True)
    for side, ties in (1, "3 ties"), (2, "1 tie,"):
        assert ties in opened(found, f"#vertex=1&side={side}").inner_text("#view .stay")
