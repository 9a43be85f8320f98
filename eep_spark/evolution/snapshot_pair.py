"""The comparison of two snapshots, which gives rows of each of the study's tables."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from eep_spark._utils.sorted_runs import stable_order
from eep_spark._utils.threads import parallel_map
from eep_spark.evolution.coevolution import bin_bounds, count_pairs
from eep_spark.evolution.forecast import outcome, r_squared
from eep_spark.evolution.measured_snapshot import DEGREE_BANDS, MeasuredSnapshot
from eep_spark.evolution.movers import ABSENT, count_flows, find_movers
from eep_spark.evolution.partition_similarity import compare_cells, match_vertices

# Exact betweenness takes a search from every vertex, so larger graphs get a sample of sources.
MAX_EXACT_VERTICES = 5_000
SAMPLED_SOURCES = 256


@dataclass(frozen=True)
class ComparisonOptions:
    # Betweenness is "auto", "exact", "none", or a number of source vertices.
    betweenness: int | str
    # How many vertices to list whose change in centrality is furthest above their position's median
    # change, and how many furthest below.
    movers: int
    seed: int


def compare_snapshots(
    earlier: MeasuredSnapshot,
    later: MeasuredSnapshot,
    options: ComparisonOptions,
    *,
    cumulative: bool,
) -> dict[str, pd.DataFrame]:
    """Return this pair's rows of the study's tables, by the name of the table.

    If the snapshots share no vertex, the tables `similarity`, `centralities`, `coevolution` and
    `movers` are left out.
    """
    pair = _SnapshotPair(earlier, later, options)
    tables = {
        "comparisons": pair.summary(),
        "forecast": pair.forecast(cumulative),
        "flows": _stacked(pair.flows()),
    }
    # A vertex that joined has no earlier position, and one that left has no later one.
    for end in ("from_position", "to_position"):
        positions = tables["flows"][end].to_numpy()
        tables["flows"][end] = pd.arrays.IntegerArray(positions, positions == ABSENT)
    churn = _stacked(pair.churn())
    tables["churn"] = churn[:0].copy() if cumulative else churn
    if len(pair.ids):
        coevolution, movers = zip(*parallel_map(pair.changes_in, pair.scores), strict=True)
        tables |= {
            "similarity": pair.similarity(),
            "centralities": pair.centralities(),
            "coevolution": _stacked(chain(*coevolution)),
            "movers": _stacked(chain(*movers)),
        }
    for table in tables.values():
        table.insert(0, "earlier", earlier.name)
        table.insert(1, "later", later.name)
    return tables


class _SnapshotPair:
    """Two snapshots, matched on the vertices that both have.

    Its methods give the study's tables.
    """

    def __init__(
        self, earlier: MeasuredSnapshot, later: MeasuredSnapshot, options: ComparisonOptions
    ) -> None:
        self.earlier, self.later, self.options = earlier, later, options
        first, second = (snapshot.network.vertices.table() for snapshot in (earlier, later))
        # Each vertex that both snapshots have: its index in the earlier one, and in the later.
        self.before, self.after = match_vertices(first, second)
        shared = first.take(self.before)
        self.ids = shared["id"].to_numpy()
        self.sides = {name: shared[name].to_numpy() for name in shared.column_names[1:]}
        self.cells = {
            name: (cells[self.before], later.cells[name][self.after])
            for name, cells in earlier.cells.items()
        }
        self.scores = {
            name: (earlier.centrality(name)[self.before], later.centrality(name)[self.after])
            for name in earlier.centralities | later.centralities
        }
        self.betweenness, self.sources = self._choose_sources()
        if self.betweenness != "none":
            self.scores["betweenness"] = (
                earlier.betweenness(self.sources[0])[self.before],
                later.betweenness(self.sources[1])[self.after],
            )

    def _choose_sources(self) -> tuple[str, list[np.ndarray]]:
        """Return how betweenness is computed, and its source vertices in each snapshot."""
        wanted, sizes = self.options.betweenness, (self.earlier.vertices, self.later.vertices)
        if wanted == "auto":
            wanted = "exact" if max(sizes) <= MAX_EXACT_VERTICES else SAMPLED_SOURCES
        if wanted == "none" or not len(self.ids):
            return "none", []
        if isinstance(wanted, str) or wanted >= max(sizes):
            return "exact", [np.arange(size) for size in sizes]
        # Betweenness is sampled from the same source vertices in both snapshots, or else sampling
        # noise would look like a change in betweenness.
        chosen = np.random.default_rng(self.options.seed).permutation(len(self.ids))[:wanted]
        return "sampled", [self.before[chosen], self.after[chosen]]

    def summary(self) -> pd.DataFrame:
        row = {
            "shared": len(self.ids),
            "left": self.earlier.vertices - len(self.ids),
            "joined": self.later.vertices - len(self.ids),
            "betweenness": self.betweenness,
            "sampled_sources": len(self.sources[0]) if self.betweenness == "sampled" else 0,
        }
        return pd.DataFrame([row])

    def forecast(self, cumulative: bool) -> pd.DataFrame:
        degrees = self.earlier.centralities["degree"]
        later = np.zeros_like(degrees)
        later[self.before] = self.scores["degree"][1]
        values = outcome(degrees, later, cumulative=cumulative)
        partitions = {**self.earlier.cells, DEGREE_BANDS: self.earlier.bands}
        scores = [r_squared(cells, values) for cells in partitions.values()]
        return pd.DataFrame({"partition": list(partitions), "r2": scores})

    def churn(self) -> Iterator[dict[str, Any]]:
        for partition, cells in self.earlier.cells.items():
            members = np.bincount(cells)
            left = members - np.bincount(cells[self.before], minlength=len(members))
            yield {
                "partition": partition,
                "position": np.arange(len(members)),
                "mean_degree": self.earlier.mean_degrees(partition),
                "members": members,
                "left": left,
                "share": left / members,
            }

    def similarity(self) -> pd.DataFrame:
        rows, seed = (self.earlier.vertices, self.later.vertices), self.options.seed
        scores = pd.DataFrame(
            {"partition": name, **asdict(compare_cells(*cells, rows=rows, seed=seed))}
            for name, cells in self.cells.items()
        )
        return scores.drop(columns=["only_first", "only_second"]).rename(
            columns={"positions_first": "positions_earlier", "positions_second": "positions_later"}
        )

    def centralities(self) -> pd.DataFrame:
        columns = {"id": self.ids}
        for name, (before, after) in self.scores.items():
            columns |= {f"{name}_earlier": before, f"{name}_later": after}
        return pd.DataFrame(columns | self.sides)

    def changes_in(self, centrality: str) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """Return one centrality's parts of the tables `coevolution` and `movers`."""
        before, after = self.scores[centrality]
        changes = after - before
        bounds, by_change = bin_bounds(centrality, changes), np.argsort(changes)
        histograms, movers = [], []
        for partition, (cells, _) in self.cells.items():
            order = by_change[stable_order(cells[by_change])]
            pairs = count_pairs(cells[order], changes[order], bounds)
            labels = {"partition": partition, "centrality": centrality}
            bins = {"above": np.append(0.0, bounds[:-1]), "up_to": bounds, "pairs": pairs}
            histograms.append({**labels, **bins, "share": pairs / (pairs.sum() or np.nan)})
            movers.append({**labels, **self._movers(partition, changes, order)})
        return histograms, movers

    def flows(self) -> Iterator[dict[str, Any]]:
        for partition, (_, arrivals) in self.cells.items():
            destinations = np.full(self.earlier.vertices, ABSENT)
            destinations[self.before] = arrivals
            joined = np.delete(self.later.cells[partition], self.after)
            flows = count_flows(
                np.concatenate([self.earlier.cells[partition], np.full(len(joined), ABSENT)]),
                np.concatenate([destinations, joined]),
            )
            for end, snapshot in ("from", self.earlier), ("to", self.later):
                means = snapshot.mean_degrees(partition)
                positions = flows[f"{end}_position"]
                flows[f"{end}_degree"] = np.where(positions == ABSENT, np.nan, means[positions])
            yield {"partition": partition, **flows}

    def _movers(self, partition: str, changes: np.ndarray, order: np.ndarray) -> dict[str, Any]:
        origins, arrivals = self.cells[partition]
        vertices, columns = find_movers(origins, changes, order, self.options.movers)
        return {
            "direction": columns.pop("direction"),
            "rank": columns.pop("rank"),
            "id": self.ids[vertices],
            "from_position": origins[vertices].astype(np.int64),
            "to_position": arrivals[vertices].astype(np.int64),
            **columns,
            **{name: sides[vertices] for name, sides in self.sides.items()},
        }


def _stacked(parts: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Stack dictionaries of columns into one table.

    A string in place of a column is repeated in every row that its dictionary gives.
    """
    parts = list(parts)
    sizes = [next(len(v) for v in part.values() if not isinstance(v, str)) for part in parts]
    columns = {}
    for name in parts[0]:
        values = [part[name] for part in parts]
        is_text = isinstance(values[0], str)
        columns[name] = np.array(values, object).repeat(sizes) if is_text else np.hstack(values)
    return pd.DataFrame(columns)
