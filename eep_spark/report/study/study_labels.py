"""Readable labels for the centralities, partitions and numbers in the study's tables."""

from eep_spark.evolution.measured_snapshot import DEGREE_BANDS, DEGREE_PARTITION

# Each centrality has a title for plots, and a meaning that the page explains.
CENTRALITIES = {
    "degree": ("Degree", "a vertex's number of neighbours"),
    "out_degree": ("Out-degree", "the vertices that it has a tie to"),
    "in_degree": ("In-degree", "the vertices that have a tie to it"),
    "strength": ("Strength", "the sum of the weights of its ties"),
    "out_strength": ("Out-strength", "the sum of the weights of its outgoing ties"),
    "in_strength": ("In-strength", "the sum of the weights of its incoming ties"),
    "triangles": ("Triangles", "the pairs of its neighbours that are linked to each other"),
    "shapley": (
        "Shapley value",
        "how much it helps to reach others; high beside poorly connected vertices",
    ),
    "betweenness": ("Betweenness", "the shortest paths that run through it"),
}
_BASELINES = {DEGREE_PARTITION: "by degree", DEGREE_BANDS: "degree bands"}


def centrality_label(name: str) -> tuple[str, str]:
    """Return a centrality's title and meaning. The name may be like ``in_degree:advice``."""
    measure, _, relation = name.partition(":")
    title, meaning = CENTRALITIES[measure]
    if not relation:
        return title, meaning
    return f"{title}: {relation}", f"{meaning}, in that relation"


def partition_label(partition: str) -> str:
    named = partition.replace("epsilon=", "ε = ").replace(",relative=", ", relative ")
    return _BASELINES.get(partition, named)


def step_label(earlier: str, later: str) -> str:
    return f"{earlier} → {later}"


def signed(value: float) -> str:
    digits = f"{round(value, 0 if abs(value) >= 1000 else 2):+,.2f}".rstrip("0").rstrip(".")
    return "0" if digits in ("+0", "-0") else digits.replace("-", "−")


def score(value: float, decimals: int = 3) -> str:
    """Write a score, such as R², with the minus sign "−" for a hyphen. NaN gives empty text."""
    return "" if value != value else f"{round(value, decimals) + 0:.{decimals}f}".replace("-", "−")
