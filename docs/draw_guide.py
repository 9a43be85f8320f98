"""Draws the guide's pictures from the example data: python docs/draw_guide.py"""

from pathlib import Path

import eep_spark
from eep_spark.examples import company
from eep_spark.report.roles.timeline import plot_steps
from eep_spark.role_discovery.steps import steps_of

images = Path(__file__).with_name("images")
found = eep_spark.roles(company()[0], "auto", window="1mo")
found.plot_diagram().save(images / "guide-roles.svg")
found.plot_ties().save(images / "guide-ties.svg")
# This chart is otherwise only in the page.
series, dates = found._found, found.snapshots["until"].tolist()
plot_steps(series, steps_of(series), dates, width=640).save(images / "guide-steps.svg")
