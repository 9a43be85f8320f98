"""The study's tables as people read them, for the page, the notebook and the terminal."""

from typing import Any

import pandas as pd

from eep_spark.report.labels import partition_label

_SCORES = {
    "similarity": ("similarity, %", lambda value: f"{100 * value:.2f}"),
    "chance": ("by chance, %", lambda value: f"{100 * value:.2f}"),
    "adjusted_rand": ("adjusted Rand", lambda value: f"{value:.3f}"),
}


def to_html(table: pd.DataFrame, classes: str | None = None) -> str:
    """The table with every cell escaped, and none cut short."""
    with pd.option_context("display.max_colwidth", None):
        return str(table.to_html(index=False, border=0, escape=True, classes=classes))


def snapshot_sizes(snapshots: pd.DataFrame) -> pd.DataFrame:
    return _numbers(snapshots)


def comparison_sizes(comparisons: pd.DataFrame) -> pd.DataFrame:
    sources = comparisons["sampled_sources"].map(lambda n: f", from {n:,} sources" if n else "")
    columns = {
        "comparison": comparisons["earlier"] + " → " + comparisons["later"],
        "vertices in both": comparisons["shared"],
        "joined": comparisons["joined"],
        "left": comparisons["left"],
        "betweenness": comparisons["betweenness"].replace("none", "left out") + sources,
    }
    return _numbers(pd.DataFrame(columns))


def similarity_by_epsilon(similarity: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 3, with the chance level and the adjusted Rand index under each row."""
    rows = []
    for (earlier, later), scores in similarity.groupby(["earlier", "later"], sort=False):
        for column, (title, written) in _SCORES.items():
            pair = f"{earlier} → {later}" if column == "similarity" else ""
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
    """One comparison's numbers of pairs, and the share of them that changed exactly alike."""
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


def movers_in_words(movers: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "vertex id": movers["id"].astype(str),
        "from position": movers["from_position"].astype(str),
        "its members": movers["position_size"],
        "their typical change": movers["typical_change"].map(_signed),
        "this vertex's change": movers["change"].map(_signed),
        "departure": movers["departure"].map(_signed),
    }
    return _numbers(pd.DataFrame(columns))


def _count(value: int) -> str:
    for size, suffix in (1e9, "bn"), (1e6, "M"):
        if value >= size:
            return f"{value / size:,.1f}{suffix}"
    return f"{value:,}"


def _signed(value: float) -> str:
    digits = f"{round(value, 0 if abs(value) >= 1000 else 2):+,.2f}".rstrip("0").rstrip(".")
    return "0" if digits in ("+0", "-0") else digits.replace("-", "−")


def _numbers(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).apply(lambda column: column.map(_written))


def _written(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:,}"
