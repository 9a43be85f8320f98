"""The study's tables with readable titles and formatted numbers, for the page and terminal."""

from typing import Any

import pandas as pd

from eep_spark.report.period_text import readable_times
from eep_spark.report.study.study_findings import MAX_LISTED, StudyFindings
from eep_spark.report.study.study_labels import partition_label, score, signed, step_label

_BOUNDS = ("after", "until")
_SCORES = {
    "similarity": ("similarity, %", lambda value: f"{100 * value:.2f}"),
    "chance": ("by chance, %", lambda value: f"{100 * value:.2f}"),
    "adjusted_rand": ("adjusted Rand", score),
}


def has_many(findings: StudyFindings) -> bool:
    """Return whether there are enough snapshots to plot the scores over time.

    A shorter study shows each comparison of two snapshots on its own instead.
    """
    return len(findings.snapshots) > 3


def mean_scores(findings: StudyFindings) -> pd.DataFrame:
    scores, mean = findings.scores, "mean " * (len(findings.snapshots) > 2)
    columns = {
        "partition": scores.index.map(partition_label),
        "mean positions": scores["positions"].map("{:,.0f}".format, na_action="ignore"),
        "vertices alone": scores["alone"].map("{:.1%}".format, na_action="ignore"),
        f"{mean}forecast R²": scores["r2"].map(score),
        f"{mean}adjusted Rand": scores["adjusted_rand"].map(score),
    }
    return _numbers(pd.DataFrame(columns))


def mean_similarity(findings: StudyFindings) -> pd.DataFrame:
    scores = findings.scores.dropna(subset="similarity")
    columns = {f"mean {title}": scores[name].map(text) for name, (title, text) in _SCORES.items()}
    return pd.DataFrame({"partition": scores.index.map(partition_label), **columns})


def forecast_by_step(forecast: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "comparison": step_label(*pair),
            **rows.set_index("partition")["r2"].map(score).rename(partition_label),
        }
        for pair, rows in forecast.groupby(["earlier", "later"], sort=False)
    )


def churn_in_words(churn: pd.DataFrame, findings: StudyFindings) -> pd.DataFrame:
    columns = {
        "step": _dated_steps(churn, findings),
        "position": churn["position"].astype(str),
        "its mean degree": churn["mean_degree"].round(1),
        "members": churn["members"],
        "left": churn["left"],
        "share": churn["share"].map("{:.1%}".format),
    }
    return _numbers(pd.DataFrame(columns))


def snapshot_sizes(snapshots: pd.DataFrame) -> pd.DataFrame:
    bounds = {name: snapshots[name].map(readable_times) for name in _BOUNDS if name in snapshots}
    return _numbers(snapshots.assign(**bounds))


def ends_of(table: pd.DataFrame) -> pd.DataFrame:
    """Shorten a long table to its first and last rows, with a row of ellipses between them."""
    if len(table) <= MAX_LISTED:
        return table
    gap = pd.DataFrame("…", [0], table.columns)
    return pd.concat([table.head(MAX_LISTED // 2), gap, table.tail(MAX_LISTED // 2)])


def comparison_sizes(comparisons: pd.DataFrame) -> pd.DataFrame:
    sources = comparisons["sampled_sources"].map(lambda n: f", from {n:,} sources" if n else "")
    columns = {
        "comparison": _steps(comparisons),
        "vertices in both": comparisons["shared"],
        "joined": comparisons["joined"],
        "left": comparisons["left"],
        "betweenness": comparisons["betweenness"].replace("none", "left out") + sources,
    }
    return _numbers(pd.DataFrame(columns))


def similarity_by_epsilon(similarity: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the similarity of each pair of snapshots, with a column for each partition.

    This is Gupte and Ravindran's Table 3, plus the level by chance and the adjusted Rand index.
    """
    rows = []
    for (earlier, later), scores in similarity.groupby(["earlier", "later"], sort=False):
        for column, (title, written) in _SCORES.items():
            pair = step_label(earlier, later) if column == "similarity" else ""
            values = scores.set_index("partition")[column].map(written).rename(partition_label)
            rows.append({"comparison": pair, "score": title, **values})
    return pd.DataFrame(rows)


def positions_by_epsilon(partitions: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for snapshot, counts in partitions.groupby("snapshot", sort=False):
        for column in ("positions", "singletons"):
            values = counts.set_index("partition")[column].rename(partition_label)
            name = snapshot if column == "positions" else ""
            rows.append({"snapshot": name, "count": column, **values})
    return _numbers(pd.DataFrame(rows))


def equal_changes(coevolution: pd.DataFrame) -> pd.DataFrame:
    """Tabulate how often two vertices of one position changed by exactly the same amount.

    The rows of `coevolution` must compare one pair of snapshots. For each partition, the result has
    the number of such pairs of vertices, and the share of them with equal changes in degree and in
    triangles.
    """
    by_centrality = coevolution.groupby("centrality", sort=False)
    pairs = by_centrality.get_group("degree").groupby("partition", sort=False)["pairs"].sum()
    rows = [{"": "pairs", **pairs.map(_count).rename(partition_label)}]
    for centrality in ("degree", "triangles"):
        shares = by_centrality.get_group(centrality).query("up_to == 0").set_index("partition")
        written = shares["share"].map("{:.1%}".format, na_action="ignore").rename(partition_label)
        rows.append({"": f"same change in {centrality}", **written})
    return _numbers(pd.DataFrame(rows))


def flows_in_words(flows: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "from position": flows["from_position"].astype("string").fillna("(joined)"),
        "its mean degree": flows["from_degree"].round(1),
        "to position": flows["to_position"].astype("string").fillna("(left)"),
        "its mean degree ": flows["to_degree"].round(1),
        "vertices": flows["vertices"],
        "share of origin": flows["share"].map("{:.1%}".format),
    }
    return _numbers(pd.DataFrame(columns))


def movers_in_words(movers: pd.DataFrame, findings: StudyFindings | None = None) -> pd.DataFrame:
    """Format the table of the vertices whose centrality changed most unlike their position's.

    If `findings` is given, each row also names the two snapshots that it compares.
    """
    columns = {
        "vertex id": movers["id"].astype(str),
        **({"side": movers["side"]} if "side" in movers else {}),
        **({"step": _dated_steps(movers, findings)} if findings else {}),
        "from position": movers["from_position"].astype(str),
        "its members": movers["position_size"],
        "their typical change": movers["typical_change"].map(signed),
        "this vertex's change": movers["change"].map(signed),
        "departure": movers["departure"].map(signed),
    }
    return _numbers(pd.DataFrame(columns))


def _steps(rows: pd.DataFrame) -> list[str]:
    return list(map(step_label, rows["earlier"], rows["later"]))


def _dated_steps(rows: pd.DataFrame, findings: StudyFindings) -> list[str]:
    return list(map(findings.dated_step, rows["earlier"], rows["later"]))


def _count(value: int) -> str:
    for size, suffix in (1e9, "bn"), (1e6, "M"):
        if value >= size:
            return f"{value / size:,.1f}{suffix}"
    return f"{value:,}"


def _numbers(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).apply(lambda column: column.map(_written))


def _written(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:,}"
