"""The pages and the terminal open with the vertices' stories, and show the roles by group."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from eep_spark import evolve, roles
from eep_spark.report.roles.group_table import lacking_roles
from tests.report.browsing import is_on_first_screen, listed, overflows, wait_for_view

PEOPLE = pd.DataFrame(
    {
        "id": range(60),
        "name": [f"Zoë {n}" for n in range(60)],
        "mail": [f"{n}@x" for n in range(60)],
    }
)


def trade(planted=True):
    """Make twelve years of trade. Vertex 0 sends much until 2005, and 7 gets much in 2009 only."""
    random, years = np.random.default_rng(0), []
    for year in range(2000, 2012):
        ties = random.random((60, 60)) < 0.05
        if planted:
            ties[0, 1:] |= year < 2006
            ties[8:, 7] |= year == 2009
        years.append(pd.DataFrame(np.argwhere(ties), columns=["src", "dst"]).assign(time=year))
    return pd.concat(years)


@pytest.mark.parametrize("phone", [False, True])
def test_the_page_and_the_terminal_open_with_the_shift_and_the_surprise(opened, phone):
    found = roles(trade(), 2, directed=True, window=1, attributes=PEOPLE)
    page, shift = opened(found, phone=phone), found.shifts.iloc[0]
    first, odd = page.locator("#shifts li").first, page.locator("#surprises li", has_text="Zoë 7")
    told = re.fullmatch(
        r"Zoë 0 fell in 2006, from (.*)% to (.*)% of all ties sent\.", first.inner_text().strip()
    )
    shares = 100 * shift[["share_before", "share_after"]].astype(float)
    assert list(map(float, told.groups())) == pytest.approx(shares.tolist(), rel=0.05)
    assert re.match(r"Zoë 7 (received|had) \d+ (ties|new senders) in 2009", odd.inner_text())
    for story in first, odd:
        assert is_on_first_screen(page, story)
        assert story.inner_text().strip() in str(found)
    assert not overflows(page)
    first.locator(".vertex").click()
    wait_for_view(page, "Zoë 0")
    entry = page.inner_text("#view .entry")
    assert all(text in entry for text in ("0@x", "It fell in 2006,", "Share of all ties sent"))
    page.get_by_text("Snapshot by snapshot").click()
    sent = page.locator("#view tbody td:nth-child(3)").all_inner_texts()
    expected = trade().query("src == 0 and dst != 0").groupby("time").size()
    assert [int(cell or 0) for cell in sent] == expected.reindex(range(2000, 2012)).fillna(
        0
    ).tolist()
    assert not overflows(page)


def test_a_series_in_which_nothing_happens_has_no_story(opened):
    found = roles(trade(planted=False), 2, directed=True, window=1)
    page = opened(found)
    assert page.locator(".stories a").count() == 0
    assert "No vertex's share of the ties rose or fell" in page.inner_text(".stories")
    assert not re.search("^(Shift|Surprise)", str(found), re.M)


def test_a_renamed_vertex_is_told_by_its_names():
    edges = trade()
    steady = edges.query("src == 0 and time == 2000")
    edges = pd.concat(
        [edges.query("src != 0 and dst != 0")]
        + [steady.assign(time=year, src=0 if year < 2006 else 60) for year in range(2000, 2012)]
    )
    text = str(roles(edges, 2, directed=True, window=1, attributes=PEOPLE))
    assert re.search(r"Zoë 0 left in 2006, having had .* It may have been renamed 60\.", text)
    assert re.search(r"60 arrived in 2006, with .* It may be Zoë 0, renamed\.", text)


def test_the_study_opens_with_its_shifts(opened, monkeypatch):
    monkeypatch.setattr("eep_spark.report.study.plots.to_png", lambda figure, dpi: b"")
    study = evolve(trade(), 1, directed=True, window=1, betweenness="none")
    page = opened(study, phone=True)
    first = page.locator(".shifts li").first
    assert first.inner_text().startswith("Vertex 0 fell in 2006, from ")
    assert is_on_first_screen(page, first)
    assert first.inner_text() in str(study)
    assert "from 2000 to 2011" in page.inner_text(".source")


@pytest.mark.skipif("EEP_DATA" not in os.environ, reason="EEP_DATA is not set")
def test_the_first_screen_tells_the_known_stories_of_the_arms_trade(opened, tmp_path):
    arms = Path(os.environ["EEP_DATA"], "history/arms/edges.csv.gz")
    report = roles(arms, directed=True, weight="weight", window="1y").write(tmp_path / "arms")
    for phone in False, True:
        page = opened(report, phone=phone)
        for story in r"Ukraine rose in 2022.*received", r"Russia fell in 202[0-2].*sent":
            assert is_on_first_screen(page, page.locator("#shifts li", has_text=re.compile(story)))


def test_a_team_without_a_coach_stands_out(opened):
    ties, teams = [], []
    for team in range(8):
        players = [f"player {team}.{n}" for n in range(20)]
        coaches = [f"coach {team}.{n}" for n in range(0 if team == 5 else 2)]
        ties += [(coach, player) for coach in coaches for player in players]
        ties += [(players[n - 1], players[n]) for n in range(20)]
        teams += [(member, f"team {team}") for member in players + coaches]
    people = pd.DataFrame(teams, columns=["id", "team"])
    found = roles(ties, 2, attributes=people, groups="team")
    page, coach = opened(found, phone=True), found.to_dict()["coach 0.0"]
    said = f"group team 5 has nobody in role {coach}."
    assert said in page.inner_text(".findings")
    assert said in str(found)
    first = page.locator(".groups tr").nth(1)
    assert first.locator("td").all_inner_texts()[2 + coach] == "none"
    assert page.locator(".groups mark").count() == 1
    assert not overflows(page)
    first.locator(".vertex").first.tap()
    assert listed(page, "Group team 5") == sorted(people.query("team == 'team 5'")["id"])


def test_a_few_misplaced_members_do_not_hide_that_a_role_is_lacking():
    counts = np.array([[100, 20]] * 5 + [[100, 2], [100, 12]])
    assert np.argwhere(lacking_roles(counts)).tolist() == [[5, 1]]


def test_groups_of_the_same_make_up_lack_nothing():
    counts = np.random.default_rng(0).multinomial(200, [0.6, 0.3, 0.1], size=500)
    assert not lacking_roles(counts).any()


def test_a_group_is_compared_only_with_groups_of_about_its_size():
    large, small = [[20, 2, 0]] * 4 + [[20, 0, 1]], [[2, 0, 0]] * 5
    assert np.argwhere(lacking_roles(np.array(large + small))).tolist() == [[4, 1]]
