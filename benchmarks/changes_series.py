"""Series with known shifts, surprises and events, for the benchmarks and the tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import data_file

# 2024-01-01 is a Monday.
FIRST_DAY = np.datetime64("2024-01-01")
QUIET_WEEKENDS = (1, 1, 1, 1, 1, 0.2, 0.2)
# Each series has a file, its separator, its first columns, its header lines and a window.
REAL_SERIES: dict[str, tuple[str, str, str, int, str | int]] = {
    "Manufacturing e-mail": ("temporal/manufacturing-email.csv.gz", ";", "src dst time", 1, "30d"),
    "CollegeMsg": ("temporal/CollegeMsg.txt.gz", " ", "src dst time", 0, "14d"),
    "Hospital": ("labelled/hospital_lyon_contacts.dat.gz", r"\s+", "time src dst", 0, 86_400),
    "Bitcoin OTC": ("temporal/soc-sign-bitcoinotc.csv.gz", ",", "src dst _ time", 0, "180d"),
    "Arms trade": ("history/arms/edges.csv.gz", ",", "src dst time weight", 1, 1),
}


def real_series(name: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return a series' rows, with times as numbers, and the keywords that `roles` needs for it."""
    file, separator, columns, header, window = REAL_SERIES[name]
    names = columns.split()
    rows = pd.read_csv(
        data_file(file), sep=separator, names=names, usecols=range(len(names)), skiprows=header
    )
    if not pd.api.types.is_numeric_dtype(rows["time"]):
        rows["time"] = pd.to_datetime(rows["time"]).to_numpy("datetime64[s]").astype(int)
    weighted = {"directed": True, "weight": "weight"} if "weight" in names else {}
    return rows.drop(columns="_", errors="ignore"), {"window": window, **weighted}


def shuffled_times(edges: pd.DataFrame, seed: int, *, evenly: bool) -> pd.DataFrame:
    """Deal the rows' times out again, or with `evenly` draw them uniformly from their range."""
    random, times = np.random.default_rng(seed), edges["time"].astype(int)
    if evenly:
        return edges.assign(time=random.integers(times.min(), times.max() + 1, len(edges)))
    return edges.assign(time=random.permutation(times))


def payments(
    activity: Sequence[float],
    accounts: int = 6000,
    *,
    ties: float = 3,
    boosts: np.ndarray | None = None,
    burst: float = 0,
    persistence: float = 0,
    habit: float = 0,
    tail: float | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Draw a day of payments for each given activity, among accounts of log-normal sizes.

    On a day of activity 1 an account makes `ties` payments on average. `boosts` multiplies the
    accounts' sizes, as days × accounts. Sizes also vary from day to day, by a log-normal factor
    with the deviation `burst` and the autocorrelation `persistence`. A share `habit` of the
    payments goes to one of the payer's five regular payees. Amounts are log-normal, or with
    `tail` they follow a Pareto distribution of that index.
    """
    random = np.random.default_rng(seed)
    sizes, moods = random.lognormal(0, 1, accounts), random.normal(size=accounts)
    regulars = random.choice(accounts, (accounts, 5), p=sizes / sizes.sum())
    days = []
    for day, level in enumerate(activity):
        moods = persistence * moods + np.sqrt(1 - persistence**2) * random.normal(size=accounts)
        odds = sizes * np.exp(burst * moods) * (1 if boosts is None else boosts[day])
        count = int(level * ties * accounts)
        src, dst = random.choice(accounts, (2, count), p=odds / odds.sum())
        dst = np.where(
            random.random(count) < habit, regulars[src, random.integers(5, size=count)], dst
        )
        amounts = random.lognormal(3, 1, count) if tail is None else 1 + random.pareto(tail, count)
        columns = {"src": src, "dst": dst, "time": FIRST_DAY + day, "weight": amounts.round(2)}
        days.append(pd.DataFrame(columns))
    return pd.concat(days, ignore_index=True).query("src != dst")


def with_mules(edges: pd.DataFrame, seed: int = 0) -> tuple[pd.DataFrame, np.ndarray]:
    """Give 30 ordinary accounts 14 more senders on the last day. Return the edges and those 30.

    An ordinary account is in the middle half by the number of payments that it received.
    """
    random, received = np.random.default_rng(seed), edges["dst"].value_counts().sort_index()
    ordinary = received.index[received.between(*received.quantile([0.25, 0.75]))]
    mules = random.choice(ordinary, 30, replace=False)
    senders = [random.choice(received.index.difference(mules), 14, replace=False) for _ in mules]
    added = {"src": np.concatenate(senders), "dst": np.repeat(mules, 14)}
    added |= {"time": edges["time"].max(), "weight": random.choice(edges["weight"], 30 * 14)}
    return pd.concat([edges, pd.DataFrame(added)], ignore_index=True), mules


def planted_boosts(days: int, accounts: int, count: int, factor: float, seed: int) -> np.ndarray:
    """Let the first `count` accounts rise or fall by a factor, in the middle half of the days."""
    cuts = np.random.default_rng(seed).integers(days // 4, days - days // 4 + 1, count)
    boosts, after = np.ones((days, accounts)), np.arange(days)[:, None] >= cuts
    # The even accounts rise, and the odd ones fall.
    boosts[:, :count] = np.where(after == (np.arange(count) % 2 == 0), factor, 1)
    return boosts
