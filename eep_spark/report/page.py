"""The study as one HTML page, which holds its own images and runs no script."""

import base64
from collections.abc import Callable, Iterator, Mapping
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from eep_spark.analysis.snapshots import partition_name
from eep_spark.report import plots
from eep_spark.report import tables as readable
from eep_spark.report.labels import CENTRALITIES, partition_label

_MOST_COMPARISONS = 6  # shown in detail; the tables beside the page hold them all
_FLOWS = 10
_MOVERS = 3  # in each direction
_CAUTION = (
    "<b>Betweenness is sampled here</b>, which inflates it for vertices next to a sampled source: "
    "confirm its movers with <code>--betweenness exact</code>."
)


def render(tables: Mapping[str, pd.DataFrame], settings: Mapping[str, Any]) -> str:
    # The equitable partition is nearly all singletons, so the next one says more about moves.
    featured = partition_name(settings["epsilon"][:2][-1])
    pairs = _spread(list(tables["comparisons"][["earlier", "later"]].itertuples(index=False)))

    def for_each_pair(name: str, show: Callable[[pd.DataFrame], str]) -> str:
        return "".join(_folded(tables[name], pairs, show))

    def of_featured(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["partition"] == featured]

    template = Template((files(__package__) / "page.html").read_text(encoding="utf-8"))
    return template.substitute(
        style=(files(__package__) / "page.css").read_text(encoding="utf-8"),
        source=escape(settings["source"]),
        omitted=_omitted(len(pairs), len(tables["comparisons"])),
        snapshots=_wide(readable.snapshot_sizes(tables["snapshots"])),
        comparisons=_wide(readable.comparison_sizes(tables["comparisons"])),
        positions_plot=_image(plots.plot_positions(tables["partitions"]), "Positions against ε"),
        positions=_wide(readable.positions_by_epsilon(tables["partitions"]), "twos"),
        similarity=_wide(readable.similarity_by_epsilon(tables["similarity"]), "threes"),
        similarity_plots=for_each_pair("similarity", _similarity),
        coevolution=for_each_pair("coevolution", _coevolution),
        featured=partition_label(featured),
        flows=for_each_pair("flows", lambda rows: _flows(of_featured(rows))),
        movers=for_each_pair("movers", lambda rows: _movers(of_featured(rows))),
        caution=_CAUTION * bool(tables["comparisons"]["sampled_sources"].any()),
        settings=_settings(settings),
    )


def _spread(pairs: list) -> list:
    """All the pairs, or some from the first to the last."""
    if len(pairs) <= _MOST_COMPARISONS:
        return pairs
    step = (len(pairs) - 1) / (_MOST_COMPARISONS - 1)
    return [pairs[round(index * step)] for index in range(_MOST_COMPARISONS)]


def _omitted(shown: int, total: int) -> str:
    if shown == total:
        return ""
    return f"Plots, flows and movers are shown for {shown} of the {total} comparisons."


def _folded(table: pd.DataFrame, pairs: list, show: Callable[[pd.DataFrame], str]) -> Iterator[str]:
    for index, (earlier, later) in enumerate(pairs):
        rows = table[(table["earlier"] == earlier) & (table["later"] == later)]
        yield (
            f"<details{'' if index else ' open'}><summary>{earlier} → {later}</summary>\n"
            f"{show(rows)}</details>\n"
        )


def _similarity(rows: pd.DataFrame) -> str:
    return _image(plots.plot_similarity(rows), "Similarity and its chance level against ε")


def _coevolution(rows: pd.DataFrame) -> str:
    figure = plots.plot_coevolution(rows, cumulative=True)
    image = _image(figure, "Share of pairs against the difference between their changes")
    return image + _wide(readable.equal_changes(rows))


def _flows(rows: pd.DataFrame) -> str:
    # Newcomers outnumber the rest in a growing network, and would fill the table.
    moves = rows[rows["from_position"].notna()].head(_FLOWS)
    return _wide(readable.flows_in_words(moves))


def _movers(rows: pd.DataFrame) -> str:
    parts = [
        f"<h3>{CENTRALITIES[centrality]}</h3>"
        + _wide(readable.movers_in_words(movers[movers["rank"] <= _MOVERS]))
        for centrality, movers in rows.groupby("centrality", sort=False)
    ]
    return "".join(parts) or "<p>No vertex departed from a position of three or more.</p>"


def _settings(settings: Mapping[str, Any]) -> str:
    return "".join(
        f"<dt>{name}</dt><dd>{escape(_in_words(value))}</dd>"
        for name, value in settings.items()
        if value is not None
    )


def _in_words(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _wide(table: pd.DataFrame, classes: str | None = None) -> str:
    return f'<div class="wide">{readable.to_html(table, classes)}</div>'


def _image(figure: Figure, description: str) -> str:
    data = base64.b64encode(plots.to_png(figure, dpi=140)).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{data}">'
