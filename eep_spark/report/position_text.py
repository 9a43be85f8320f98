"""What the summaries of a partition and of its verification say."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from eep_spark._utils.display import counted

# A partition gets a hint if its singletons hold this share of the ends of edges.
_MAX_SINGLETON_SHARE = 1 / 3
# A partition also gets a hint if one position holds this share of the vertices.
_MAX_POSITION_SHARE = 0.9
# A graph with fewer vertices than this gets no hint, as its positions can simply be read.
_MIN_VERTICES_FOR_HINT = 50
_CLEANING = {
    "self_loops": "self-loops dropped",
    "merged_rows": "repeated rows merged",
    "skipped_rows": "bad rows skipped",
    "undated_rows": "rows without a time left out",
}


def partition_hint(labels: np.ndarray, degrees: np.ndarray, method: str, relative: bool) -> str:
    """What to try next where the positions say little; otherwise the empty text."""
    if len(labels) < _MIN_VERTICES_FOR_HINT or not degrees.any():
        return ""
    sizes = np.bincount(labels)
    if (largest := sizes.max() / len(labels)) >= _MAX_POSITION_SHARE:
        return (
            f"one position holds {int(100 * largest)}% of the vertices: "
            "eep roles finds a few classes that tell them apart"
        )
    if (alone := degrees[(sizes == 1)[labels]].sum() / degrees.sum()) >= _MAX_SINGLETON_SHARE:
        remedy = "a larger --relative" if relative else "--relative 0.5"
        remedy += " with --method fast" * (method != "fast")
        return f"singletons hold {alone:.0%} of the ends of edges: {remedy} gives hubs peers"
    return ""


def partition_lines(summary: Mapping[str, Any], hint: str) -> list[tuple[str, str]]:
    """The labelled lines that show a partition, from the dict of `Partition.summary`."""
    vertices, edges = summary["vertices"], summary["edges"]
    cleaned = (f"{words}: {summary[key]:,}" for key, words in _CLEANING.items() if summary[key])
    largest = (f"{item['size']:,} in #{item['position']}" for item in summary["largest"])
    lines = [
        ("Graph", f"{counted(vertices, 'vertex', 'vertices')}, {counted(edges, 'edge')}"),
        ("Relations", ", ".join(summary["relations"])),
        ("Cleaned", "; ".join(cleaned)),
        ("Method", _method_text(summary)),
        ("Positions", f"{summary['positions']:,} ({summary['singletons']:,} with a single vertex)"),
        ("Largest", ", ".join(largest)),
        ("Hint", hint),
    ]
    return [(label, text) for label, text in lines if text]


def _method_text(summary: Mapping[str, Any]) -> str:
    text = summary["method"]
    if summary["epsilon"] is not None:
        text += f", ε = {summary['epsilon']}"
    if summary["relative"]:
        text += f", relative {summary['relative']}"
    if summary["method"] == "structural":
        text += " (no ε guarantee)"
    if summary["iterations"]:
        jobs = f", {summary['spark_jobs']:,} Spark jobs" if summary["spark_jobs"] else ""
        text += f" ({counted(summary['iterations'], 'iteration')}{jobs})"
    return text


def verdict_text(result: Mapping[str, Any]) -> str:
    """The verdict of a verification, from the fields of a `Verification`."""
    answer, negation = ("Yes", "") if result["equitable"] else ("No", "not ")
    text = (
        f"{answer}: the {result['positions']:,} positions of {result['vertices']:,} "
        f"vertices are {negation}ε-equitable for ε = {result['epsilon']}"
    )
    if result["relative"]:
        text += f" and a relative tolerance of {result['relative']:g}"
    text += f". The largest spread is {result['spread']}."
    return text if result["witness"] is None else f"{text}\n{_witness_text(result['witness'])}"


def _witness_text(witness: Mapping[str, Any]) -> str:
    ties = {None: "ties to", "out": "outgoing ties to", "in": "incoming ties from"}
    (first, second), (low, high) = witness["ids"], witness["counts"]
    text = (
        f"Vertices {first!r} and {second!r} both hold position {witness['position']!r}, "
        f"but have {low} and {high} {ties[witness['direction']]} position {witness['target']!r}"
    )
    text += f" in the relation {witness['relation']!r}." if "relation" in witness else "."
    if "allowed" in witness:
        text += f" They may differ by {witness['allowed']}."
    return text
