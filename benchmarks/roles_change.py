"""Whether roles tell real change from chance. `benchmarks.roles` runs this."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import data_file, print_table
from benchmarks.planted import five_roles, moves_found, nightly
from eep_spark import Roles, roles

SEEDS = range(3)
DAY = 86_400
# These are each network's file, its separator, its first columns, and a window in seconds.
NETWORKS = {
    "Manufacturing, 30 days": (
        "temporal/manufacturing-email.csv.gz",
        ";",
        "src dst time",
        30 * DAY,
    ),
    "CollegeMsg, 14 days": ("temporal/CollegeMsg.txt.gz", " ", "src dst time", 14 * DAY),
    "Hospital, 1 day": ("labelled/hospital_lyon_contacts.dat.gz", r"\s+", "time src dst", DAY),
    "Bitcoin OTC, 180 days": (
        "temporal/soc-sign-bitcoinotc.csv.gz",
        ",",
        "src dst _ time",
        180 * DAY,
    ),
}
MANUFACTURING, HOSPITAL = "Manufacturing, 30 days", "Hospital, 1 day"


def network(name: str) -> tuple[pd.DataFrame, str | int]:
    """Return a network's rows with times in seconds, and its window as `roles` takes it."""
    file, separator, columns, window = NETWORKS[name]
    names, titled = columns.split(), name == MANUFACTURING
    rows = pd.read_csv(
        data_file(file), sep=separator, names=names, usecols=range(len(names)), skiprows=int(titled)
    )
    if titled:
        rows["time"] = pd.to_datetime(rows["time"]).to_numpy("datetime64[s]").astype(int)
    return rows[["src", "dst", "time"]], window if name == HOSPITAL else f"{window // DAY}d"


def with_random_times(edges: pd.DataFrame, seed: int) -> pd.DataFrame:
    times = edges["time"].astype(int)
    return edges.assign(
        time=np.random.default_rng(seed).integers(times.min(), times.max(), len(edges))
    )


def with_traded_ids(
    edges: pd.DataFrame, window: str | int, trades: dict
) -> tuple[pd.DataFrame, int]:
    """Return the rows with other ids from the middle snapshot on, and the step of the trade."""
    ends = roles(edges, 1, window=window).snapshots["until"]
    step = len(ends) // 2 - 1
    if isinstance(window, str):
        later = edges["time"] >= pd.Timestamp(ends[step]).timestamp() + DAY
    else:
        later = edges["time"] > float(ends[step])
    traded = {
        end: edges[end].mask(later, edges[end].map(lambda v: trades.get(v, v)))
        for end in ("src", "dst")
    }
    return edges.assign(**traded), step


def share_changed(found: Roles) -> float:
    return found.steps["changed"].sum() / found.steps["shared"].sum()


def shuffles() -> Iterator[list[str]]:
    for name in NETWORKS:
        edges, window = network(name)
        shuffled = [with_random_times(edges, seed) for seed in SEEDS]
        random = [roles(each, 8, window=window) for each in shuffled]
        ids = np.unique(edges[["src", "dst"]])
        trades = dict(zip(ids, np.random.default_rng(0).permutation(ids), strict=True))
        mixed, step = with_traded_ids(shuffled[0], window, trades)
        unusual = np.flatnonzero(roles(mixed, 8, window=window).steps["unusual"]).tolist()
        real = (roles(edges, 8, window=window, memory=memory) for memory in (False, True))
        yield [
            name,
            f"{share_changed(roles(shuffled[0], 8, window=window, memory=False)):.0%}",
            f"{max(map(share_changed, random)):.1%}",
            str(sum(found.steps["unusual"].sum() for found in random)),
            "yes" if unusual == [step] else "no",
            *(f"{share_changed(found):.0%}" for found in real),
        ]


def planted_moves() -> Iterator[list[str]]:
    for name, draw, k in (
        ("Five roles", five_roles, 5),
        ("Five roles, σ = 0", partial(five_roles, sigma=0), 5),
    ):
        figures: dict[str, list[tuple[float, ...]]] = {}
        for seed in SEEDS:
            planted = draw(months=8, seed=seed)
            nights = nightly(planted, k, first=3)[1:]
            for way, changes in {
                "without memory": roles(planted.edges, k, window="1mo", memory=False).changes,
                "with memory": roles(planted.edges, k, window="1mo").changes,
                "resumed month by month": pd.concat(night.changes for night in nights),
            }.items():
                figures.setdefault(way, []).append(
                    moves_found(changes, planted, 2 * ("resumed" in way))
                )
        for way, values in figures.items():
            both = zip(np.mean(values, axis=0), np.min(values, axis=0), strict=True)
            yield [f"{name}, {way}", *(f"{mean:.1%} ({worst:.1%})" for mean, worst in both)]


def traded_ids(memory: bool, seed: int) -> tuple[float, float]:
    """Let eight quiet people trade ids with eight busy ones, half-way through the e-mail series.

    Returns the share of them that change role at that step, and the share of the others that do.
    """
    edges, window = network(MANUFACTURING)
    degrees = roles(edges, 1, window=window).misfits.groupby("id")["degree"].agg(["mean", "size"])
    regular = degrees[degrees["size"] >= degrees["size"].max() - 1]["mean"].sort_values().index
    draw, quarter = np.random.default_rng(seed), len(regular) // 4
    quiet, busy = (
        draw.choice(ids, 8, replace=False) for ids in (regular[:quarter], regular[-quarter:])
    )
    trades = dict(zip([*quiet, *busy], [*busy, *quiet], strict=True))
    mixed, step = with_traded_ids(edges, window, trades)
    found = roles(mixed, 4, window=window, memory=memory)
    hits = found.changes.query(f"earlier == 'G{step + 1}'")["id"].isin(trades)
    return hits.sum() / len(trades), (~hits).sum() / (found.steps["shared"][step] - len(trades))


def real_moves() -> Iterator[list[str]]:
    trades = [np.array([traded_ids(m, seed) for seed in SEEDS]) for m in (False, True)]
    yield [
        "Traded ids found at their step",
        *(f"{t[:, 0].mean():.0%} ({t[:, 0].min():.0%})" for t in trades),
    ]
    yield [
        "Others who change at it",
        *(f"{t[:, 1].mean():.0%} ({t[:, 1].max():.0%})" for t in trades),
    ]


def main() -> None:
    header = ["Series, k = 8", "Random times: no memory", "memory, worst seed", "unusual steps"]
    header += ["Only the shuffle of ids is unusual", "Real times: no memory", "memory"]
    print_table("Share that changes role", header, shuffles())
    header = [
        "Six ties to a vertex: mean (worst)",
        "True moves found",
        "Of those with ties on both sides",
        "Reported moves true",
    ]
    print_table("Planted series", header, planted_moves())
    print_table("Real series", ["Mean (worst)", "Without memory", "With"], real_moves())
