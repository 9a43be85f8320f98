"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from eep_spark import generate
from eep_spark.cli.program import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def commands(page, program):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith(f"{program} ")]


@pytest.mark.jvm
def test_the_readmes_commands_print_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for folder in ("jobs", "conf"):
        shutil.copytree(ROOT / folder, folder)
    [example] = commands("README.md", "python")
    subprocess.run(example, check=True, capture_output=True)
    assert [run(command[1:]) for command in commands("README.md", "eep")] == [0, 0, 0, 0]
    [shown] = blocks("README.md", "text")
    assert shown in capsys.readouterr().out
    [job] = commands("README.md", "spark-submit")
    subprocess.run(job, check=True, capture_output=True)
    assert Path(job[-1]).read_bytes() == Path("positions.csv").read_bytes()
    for block in blocks("README.md", "python"):
        exec(block, {})


def test_the_guides_commands_print_what_it_quotes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    [example] = commands("docs/guide.md", "python")
    subprocess.run(example, check=True, capture_output=True)
    assert {run(command[1:]) for command in commands("docs/guide.md", "eep")} == {0}
    printed = capsys.readouterr().out
    quoted = "".join(blocks("docs/guide.md", "text")).splitlines()
    assert [line for line in quoted if line not in printed] == []
    held = pd.read_csv("roles/attributes.csv").query("attribute == 'job' and share_of_value > 0.5")
    assert " ".join(held.sort_values("role")["value"]) == "client researcher agent manager"


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page.stem, marks=[pytest.mark.jvm] if page.stem == "spark" else [])
        for page in PAGES[1:]
        # The code on the Facebook page converts data that the reader must fetch.
        if blocks(page, "python") and page.stem != "facebook"
    ],
)
def test_the_python_examples_run(page, tmp_path, monkeypatch, request):
    if page == "spark":
        request.getfixturevalue("spark")
    monkeypatch.chdir(tmp_path)
    found = blocks(f"docs/{page}.md", "python")
    assert found
    exec("\n".join(found), {})


@pytest.mark.parametrize("page", ["positions", "commands", "vertices", "pages"])
def test_the_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    generate(300).to_csv("edges.csv", index=False)
    assert {run(command[1:]) for command in commands(f"docs/{page}.md", "eep")} == {0}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
