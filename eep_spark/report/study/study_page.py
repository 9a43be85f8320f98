"""The study as one HTML page, which holds its own images and runs no script."""

import base64
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from eep_spark.report.guard import part_or_note
from eep_spark.report.study import plots, trends
from eep_spark.report.study import study_tables as readable
from eep_spark.report.study.study_findings import LEVEL, MAX_LISTED, Findings
from eep_spark.report.study.study_labels import centrality_label, partition_label, step_label

# How many comparisons the page shows in detail; the tables beside it hold them all.
_MAX_PLOTTED = 3
_MAX_BY_RELATION = 6  # measures of single relations
_ROWS = 10
_MOVERS = 3  # in each direction
_CAUTION = (
    "<b>Betweenness is sampled here</b>, which inflates it for vertices next to a sampled source: "
    "confirm its movers with <code>--betweenness exact</code>."
)
_NO_MOVERS = "<p>No vertex departed from a position of three or more.</p>"


def render(findings: Findings, settings: Mapping[str, Any], warnings: Sequence[str]) -> str:
    findings, more_measures = _with_few_relations(findings)
    tables, many = findings.tables, readable.has_many(findings)
    movers = findings.top_movers(_ROWS // 2)
    template = Template((files(__package__) / "page.html").read_text(encoding="utf-8"))
    return template.substitute(
        style=(files(__package__) / "page.css").read_text(encoding="utf-8"),
        source=escape(settings["source"]),
        scope=escape(_scope(findings, settings)),
        findings=readable.findings_to_html(findings),
        warnings="".join(f'<p class="note"><b>Note:</b> {escape(text)}</p>' for text in warnings),
        counted=_counted(settings),
        target="its gain in neighbours"
        if findings.cumulative
        else "its number of neighbours in the next snapshot (0 if it left)",
        level=LEVEL,
        forecast_plot=image("Forecast R² of each partition", trends.plot_forecast, findings),
        scores=wide(readable.mean_scores(findings)),
        over_time=_over_time(findings) if many else "",
        forecast=wide(readable.forecast_by_step(tables["forecast"])),
        featured=partition_label(findings.featured),
        top_movers=wide(readable.movers_in_words(movers, findings)) if len(movers) else _NO_MOVERS,
        movers=_each(findings, "movers", lambda rows: _movers(findings.of_featured(rows))),
        caution=_CAUTION * bool(tables["comparisons"]["sampled_sources"].any()),
        more_measures=more_measures,
        churn="" if findings.cumulative else _churn(findings),
        flows=_each(findings, "flows", lambda rows: _flows(findings.of_featured(rows)), opened=1),
        similarity=wide(readable.similarity_by_epsilon(tables["similarity"]), "threes"),
        similarity_plots=wide(readable.mean_similarity(findings))
        if many
        else _each(findings, "similarity", _similarity, opened=1),
        coevolution=_each(findings, "coevolution", _coevolution, _MAX_PLOTTED, opened=1),
        centralities=_terms(
            centrality_label(name) for name in tables["coevolution"]["centrality"].unique()
        ),
        snapshots=_snapshots(findings),
        comparisons=wide(readable.comparison_sizes(tables["comparisons"])),
        positions_plot=image("The number of positions", trends.plot_positions, findings),
        positions=wide(readable.positions_by_epsilon(tables["partitions"]), "twos"),
        settings=_terms(
            (name, ", ".join(map(str, value)) if isinstance(value, list) else str(value))
            for name, value in settings.items()
            if value is not None
        ),
    )


def _scope(findings: Findings, settings: Mapping[str, Any]) -> str:
    snapshots, kinds = findings.snapshots, ["directed"] * bool(settings.get("directed"))
    kinds += ["weighted"] * (settings.get("weight") is not None)
    kinds += ["two-mode"] * ("side" in findings.tables["movers"])
    sizes = sorted({min(snapshots["vertices"]), max(snapshots["vertices"])})
    text = (
        f"{len(snapshots)} snapshots of a {' '.join([*kinds, 'network'])} with "
        f"{' to '.join(f'{size:,}' for size in sizes)} vertices, "
        f"from {findings.when('G1')} to {findings.when(snapshots.index[-1])}."
    )
    if settings["window"]:
        return f"{text} Each holds only the ties of its own window of {settings['window']}."
    return text + " Each holds all ties up to then." * findings.cumulative


def _counted(settings: Mapping[str, Any]) -> str:
    """What else a reader must know of this study's positions."""
    notes = {
        "With <b>relative</b> 0.5, say, they may also differ by half of the fewest ties among "
        "them, so that well-connected vertices have peers too.": settings["relative"],
        "Outgoing and incoming ties are counted apart.": settings.get("directed"),
        "The ties of each relation are counted apart.": settings.get("relation") is not None,
        "Positive and negative ties are counted apart.": settings.get("sign") is not None,
        "Ties count by their weights.": settings.get("weight") is not None,
        "Vertices of different initial classes never share a position.": settings["initial"],
    }
    return " ".join(note for note, applies in notes.items() if applies)


def _each(
    findings: Findings,
    name: str,
    show: Callable[[pd.DataFrame], str],
    most: int = MAX_LISTED,
    *,
    opened: int = 0,
) -> str:
    """A fold for each comparison; of too many, for some steps from the first to the last."""
    groups = list(findings.tables[name].groupby(["earlier", "later"], sort=False))
    total = len(groups)
    if total > most:
        groups = list(findings.steps(name).groupby(["earlier", "later"], sort=False))
    if len(groups) > most:
        groups = [groups[round(index * (len(groups) - 1) / (most - 1))] for index in range(most)]
    folds = [
        f"<details{' open' * (index < opened)}><summary>"
        f"{escape(step_label(earlier, findings.when(later)))}</summary>\n{show(rows)}</details>\n"
        for index, ((earlier, later), rows) in enumerate(groups)
    ]
    omitted = f"<p><small>The table <code>{name}</code> has all {total} comparisons.</small></p>"
    return "".join(folds) + omitted * (len(groups) < total)


def _snapshots(findings: Findings) -> str:
    sizes = readable.snapshot_sizes(findings.tables["snapshots"])
    whole = f"<details><summary>All {len(sizes)} snapshots</summary>\n{wide(sizes)}</details>"
    return wide(readable.ends_of(sizes)) + whole * findings.long


def _with_few_relations(findings: Findings) -> tuple[Findings, str]:
    """The same without the measures of further relations, and a note if any were left out."""
    names = [name for name in findings.tables["coevolution"]["centrality"].unique() if ":" in name]
    if not (dropped := names[_MAX_BY_RELATION:]):
        return findings, ""
    fewer = {name: findings.tables[name] for name in ("coevolution", "movers")}
    fewer = {name: rows[~rows["centrality"].isin(dropped)] for name, rows in fewer.items()}
    note = f"The tables hold {len(dropped)} more measures of single relations than this page."
    return Findings({**findings.tables, **fewer}), note


def _over_time(findings: Findings) -> str:
    return "<h3>Over time</h3>" + image("The scores over time", trends.plot_over_time, findings)


def _similarity(rows: pd.DataFrame) -> str:
    return image("Similarity and its chance level against ε", plots.plot_similarity, rows)


def _coevolution(rows: pd.DataFrame) -> str:
    draw = partial(plots.plot_coevolution, cumulative=True)
    plot = image("Share of pairs against the difference between their changes", draw, rows)
    return plot + wide(readable.equal_changes(rows))


def _flows(rows: pd.DataFrame) -> str:
    # Newcomers outnumber the rest in a growing network, and would fill the table.
    return wide(readable.flows_in_words(rows[rows["from_position"].notna()].head(_ROWS)))


def _movers(rows: pd.DataFrame) -> str:
    parts = [
        f"<h3>{escape(centrality_label(centrality)[0])}</h3>"
        + wide(readable.movers_in_words(movers[movers["rank"] <= _MOVERS]))
        for centrality, movers in rows.groupby("centrality", sort=False)
    ]
    return "".join(parts) or _NO_MOVERS


def _churn(findings: Findings) -> str:
    churn = findings.of_featured(findings.steps("churn"))
    losses = churn[churn["left"] > 0].nlargest(_ROWS, "left")
    if losses.empty:
        return ""
    return (
        '<h3 id="churn">Positions that lost the most members</h3>'
        + wide(readable.churn_in_words(losses, findings))
        + '<p class="how">A vertex has left if the next snapshot lacks it. It may return.</p>'
    )


def _terms(meanings: Iterable[tuple[str, str]]) -> str:
    return "".join(f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in meanings)


def wide(table: pd.DataFrame, classes: str | None = None) -> str:
    return f'<div class="wide">{readable.to_html(table, classes)}</div>'


def image(description: str, plot: Callable[[Any], Figure], data: Any) -> str:
    def draw() -> str:
        encoded = base64.b64encode(plots.to_png(plot(data), dpi=140)).decode()
        return f'<img alt="{description}" src="data:image/png;base64,{encoded}">'

    return part_or_note(f"The plot “{description}”", draw)
