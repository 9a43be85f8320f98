"""Predicting an airport's activity class from its degree vector and its degree."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import euclidean_distances
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.neighbors import KNeighborsClassifier

import eep_spark
from benchmarks.common import data_file, print_table

# Squillace et al. report these for their ε-BE embedding.
PUBLISHED = {"brazil": 0.750, "europe": 0.574, "usa": 0.657}
EPSILONS = (1, 2, 4, 8, 16, 32)
METHODS = ("fast", "coarse")


def accuracy(candidates: list[np.ndarray], classes: np.ndarray) -> str:
    """Return the mean accuracy. Each training fold picks a distance matrix by leave-one-out."""
    scores = []
    folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=50, random_state=0)
    for train, test in folds.split(classes, classes):
        models = [
            KNeighborsClassifier(5, metric="precomputed").fit(
                matrix[train][:, train], classes[train]
            )
            for matrix in candidates
        ]
        best = int(np.argmax([model.score(None, classes[train]) for model in models]))
        scores.append(models[best].score(candidates[best][test][:, train], classes[test]))
    return f"{np.mean(scores):.3f}"


def rows() -> Iterator[list[str]]:
    for name, published in PUBLISHED.items():
        edges = data_file(f"airports/{name}-airports.edgelist")
        labels = pd.read_csv(data_file(f"airports/labels-{name}-airports.txt"), sep=" ")
        scores = []
        for method in METHODS:
            candidates = []
            for result in eep_spark.partition(edges, EPSILONS, method=method).values():
                embedding = eep_spark.embed(edges, result)
                vectors = embedding.to_scipy().toarray()
                degrees = vectors.sum(axis=1, keepdims=True)
                candidates.append(euclidean_distances(np.hstack([vectors, degrees])))
            classes = labels.set_index("node").loc[embedding.ids, "label"].to_numpy()
            scores.append(accuracy(candidates, classes))
        yield [name, *scores, accuracy([euclidean_distances(degrees)], classes), f"{published:.3f}"]


def main() -> None:
    header = ["Airports", *METHODS, "degree alone", "ε-BE, as published"]
    print_table("5-nearest-neighbour accuracy", header, rows())


if __name__ == "__main__":
    main()
