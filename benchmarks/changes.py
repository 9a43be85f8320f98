"""Shifts, surprises and events, beside plain baselines: python -m benchmarks.changes [PART ...]"""

import logging
import sys
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.changes_baselines import best_change_points, z_scores
from benchmarks.changes_series import (
    QUIET_WEEKENDS,
    REAL_SERIES,
    payments,
    planted_boosts,
    real_series,
    shuffled_times,
    with_mules,
)
from benchmarks.common import print_table
from eep_spark import Roles, roles

SEEDS = range(3)
# Each kind of noise is a set of arguments for `payments`. Only those with a tail are weighted.
NOISES: dict[str, dict[str, Any]] = {
    "Poisson": {},
    "Regular payees": {"habit": 0.8},
    "Bursts": {"burst": 0.5},
    "Bursts that last": {"burst": 0.5, "persistence": 0.6},
    "Pareto weights": {"tail": 1.1},
}
PLANTED = 100


def directed_roles(edges: pd.DataFrame, **keywords: Any) -> Roles:
    return roles(edges, directed=True, weight="weight" if "weight" in edges else None, **keywords)


def weighted_if_asked(edges: pd.DataFrame, noise: str) -> pd.DataFrame:
    return edges if "tail" in NOISES[noise] else edges.drop(columns="weight")


def planted_shifts() -> Iterator[list[object]]:
    for noise, days in product(NOISES, (12, 30)):
        counts = np.zeros((2, 3))
        for seed, planted in product(SEEDS, (0, PLANTED)):
            boosts = planted_boosts(days, 2000, planted, 4, seed)
            edges = payments([1] * days, 2000, ties=4, boosts=boosts, seed=seed, **NOISES[noise])
            edges = weighted_if_asked(edges, noise)
            tables = directed_roles(edges, k=1, window="1d").shifts, best_change_points(edges)
            for own, table in zip(counts, tables, strict=True):
                true = table[table["id"] < planted].drop_duplicates(["id", "direction"])
                false = int((table["id"] >= planted).sum())
                own += (len(true), false, 0) if planted else (0, 0, false)
        yield [noise, days, *(f"{count:.0f}" for count in (counts.T / len(SEEDS)).ravel())]


def real_shifts() -> Iterator[list[object]]:
    for name in REAL_SERIES:
        edges, keywords = real_series(name)
        seconds = keywords["window"]
        seconds = int(seconds[:-1]) * 86_400 if isinstance(seconds, str) else seconds
        row: list[object] = [name, len(roles(edges, 1, **keywords).shifts)]
        for evenly in False, True:
            ours, plain = [], []
            for seed in range(5):
                shuffled = shuffled_times(edges, seed, evenly=evenly)
                ours.append(len(roles(shuffled, 1, **keywords).shifts))
                windows = (shuffled["time"] - shuffled["time"].min()) // seconds
                plain.append(len(best_change_points(shuffled.assign(time=windows))))
            row += [f"{min(counts)} to {max(counts)}" for counts in (ours, plain)]
        yield row


def mules() -> Iterator[list[object]]:
    for noise in NOISES:
        ours, plain, passed = [], [], np.zeros(4)
        for seed in SEEDS:
            edges = payments([*QUIET_WEEKENDS * 3, 1], seed=seed, **NOISES[noise])
            edges, planted = with_mules(edges, seed)
            edges, tonight = weighted_if_asked(edges, noise), edges["time"] == edges["time"].max()
            earlier = directed_roles(edges[~tonight], k=4, window="1d")
            surprises = directed_roles(edges[tonight], resume=earlier).surprises
            ours.append(np.isin(planted, surprises["id"].head(40)).sum())
            plain.append(np.isin(planted, z_scores(edges)["id"].head(40)).sum())
            calm = earlier.surprises
            tests = (calm["by_chance"] * 10 ** calm["score"]).groupby(calm["snapshot"]).median()
            passed += [(calm["score"] >= at).sum() / tests.sum() * 10**at for at in range(2, 6)]
        found = (", ".join(map(str, counts)) for counts in (ours, plain))
        yield [noise, *found, *(f"{ratio:.1f}" for ratio in passed / len(SEEDS))]


def weekends() -> Iterator[list[object]]:
    for k in 2, 4, 8, "auto":
        found = others = 0
        for day in range(28, 33):
            activity = list(QUIET_WEEKENDS * 8)
            activity[day] = 0.4
            edges = payments(activity, 1000, habit=0.5, seed=day).drop(columns="weight")
            events = roles(edges, k, window="1d").summary()["unusual_steps"]
            is_fall = [(e["later"], e["cause"]) == (f"G{day + 1}", "fell") for e in events]
            found, others = found + sum(is_fall), others + len(events) - sum(is_fall)
        yield [k, f"{found} of 5", others]


PARTS = {
    "planted": (
        "Shifts: 200 planted among 4,000 series",
        ["Noise", "Days", "Found", "baseline", "False", "baseline", "None planted", "baseline"],
        planted_shifts,
    ),
    "real": (
        "Shifts in real series",
        ["Series", "Real times", "Permuted", "baseline", "Uniform", "baseline"],
        real_shifts,
    ),
    "mules": (
        "Surprises: mules among the first 40; and scores passed, as a multiple of the claim",
        ["Noise", "Mules", "z-score", "Score ≥ 2", "≥ 3", "≥ 4", "≥ 5"],
        mules,
    ),
    "weekends": ("Events with quiet weekends", ["k", "Falls found", "Other events"], weekends),
}


def main() -> None:
    logging.getLogger("eep_spark").setLevel(logging.ERROR)
    for name in sys.argv[1:] or PARTS:
        title, header, rows = PARTS[name]
        print_table(title, header, rows())


if __name__ == "__main__":
    main()
