"""A study in brief, as a terminal and a notebook show it."""

import textwrap

import pandas as pd

from eep_spark.report.study import study_tables
from eep_spark.report.study.study_findings import StudyFindings
from eep_spark.report.templating import render

_MAX_SHIFTS = 3


def as_text(findings: StudyFindings) -> str:
    """Return the largest shifts, the findings and the main tables as plain text."""
    shifts = [(name, *headline) for name, headline in findings.shifts(_MAX_SHIFTS)]
    sentences = (
        textwrap.fill("- " + " ".join(parts), 100, subsequent_indent="  ", break_on_hyphens=False)
        for parts in [*shifts, *findings.sentences()]
    )
    tables = (table.to_string(index=False) for table in _main_tables(findings))
    return "\n\n".join(["\n".join(sentences), *tables])


def as_html(findings: StudyFindings) -> str:
    """Return the largest shifts, the findings and the main tables as HTML for a notebook."""
    return render(
        "study/notebook.html",
        shifts=findings.shifts(_MAX_SHIFTS),
        findings=findings.sentences(),
        tables=_main_tables(findings),
    )


def _main_tables(findings: StudyFindings) -> list[pd.DataFrame]:
    sizes = study_tables.snapshot_sizes(findings.tables["snapshots"])
    tables = [study_tables.mean_scores(findings), study_tables.ends_of(sizes)]
    if not study_tables.has_many(findings):
        tables.append(study_tables.comparison_sizes(findings.tables["comparisons"]))
        tables.append(study_tables.similarity_by_epsilon(findings.tables["similarity"]))
    return tables
