"""How the names in the study's tables read in plots and on the page."""

from eep_spark.analysis.snapshots import DEGREE_PARTITION

CENTRALITIES = {
    "degree": "Degree",
    "triangles": "Triangles",
    "shapley": "Shapley value",
    "betweenness": "Betweenness",
}


def partition_label(partition: str) -> str:
    return "by degree" if partition == DEGREE_PARTITION else partition.replace("epsilon=", "ε = ")
