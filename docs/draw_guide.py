"""Draw the guide's pictures from the example data. Run it as: python docs/draw_guide.py"""

import contextlib
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import eep_spark
from eep_spark.examples import company
from eep_spark.report.roles.timeline import plot_steps
from eep_spark.temporal.transitions import steps_of

images = Path(__file__).with_name("images")
edges, people = company()
found = eep_spark.roles(edges, "auto", window="1mo", attributes=people)
found.plot_diagram().save(images / "guide-roles.svg")
found.plot_ties().save(images / "guide-ties.svg")
# The result has no public method for this chart, which is otherwise drawn only in the page.
series = found._found
plot_steps(series, steps_of(series), width=640).save(images / "guide-steps.svg")
with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    edges.to_csv(Path(folder, "edges.csv"), index=False)
    with contextlib.chdir(folder):
        from_file = eep_spark.roles("edges.csv", "auto", window="1mo", attributes=people)
        from_file.write("roles")
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1040, "height": 720})
    page.goto(Path(folder, "roles", "report.html").as_uri())
    page.screenshot(path=images / "guide-page.png")
