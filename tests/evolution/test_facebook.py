"""The study of the paper's Facebook network, against figures from a separate prototype."""

import pytest

from eep_spark import evolve
from tests.evolution.studies import rows

SIMILARITY = {  # percent, for ε = 0 to 8 and by degree
    ("G1", "G2"): [57.20, 66.95, 77.67, 83.77, 87.32, 89.98, 91.93, 93.62, 94.92, 87.90],
    ("G1", "G3"): [51.31, 57.88, 70.16, 76.73, 81.30, 84.45, 86.99, 89.59, 91.32, 79.93],
    ("G2", "G3"): [56.36, 67.16, 76.98, 82.05, 85.44, 88.06, 89.82, 91.67, 93.05, 86.78],
}


@pytest.fixture(scope="module")
def study(facebook):
    return evolve(facebook, range(9), at=["2007-06-30", "2008-03-31", "2008-12-31"], betweenness=8)


def test_snapshot_sizes(study):
    assert study.snapshots["vertices"].tolist() == [15_507, 30_952, 60_730]
    assert study.snapshots["edges"].tolist() == [78_802, 206_181, 606_175]


@pytest.mark.parametrize(("earlier", "later"), SIMILARITY)
def test_similarity(study, earlier, later):
    scores = rows(study.similarity, earlier=earlier, later=later)["similarity"]
    assert [round(100 * score, 2) for score in scores] == SIMILARITY[earlier, later]


@pytest.mark.parametrize(
    ("partition", "pairs", "same_degree", "same_triangles", "shuffled", "adjusted_rand"),
    [
        ("epsilon=0", 51_812, 12_593, 29_471, 0.0, 0.106),
        ("epsilon=1", 11_888_631, 1_539_830, 3_805_912, 52.0, 0.238),
        ("epsilon=2", 20_010_142, 2_345_100, 5_592_013, 70.3, 0.294),
        ("epsilon=5", 40_105_619, 3_887_375, 8_468_020, 89.7, 0.376),
        ("epsilon=8", 56_185_789, 4_790_386, 9_624_304, 95.5, 0.408),
        ("degree", 7_996_941, 973_326, 2_269_105, 83.2, 0.137),
    ],
)
def test_coevolution_and_chance_from_g1_to_g2(
    study, partition, pairs, same_degree, same_triangles, shuffled, adjusted_rand
):
    bins = rows(study.coevolution, later="G2", partition=partition)
    assert bins.groupby("centrality")["pairs"].sum().tolist() == [pairs] * 4
    same = rows(bins, up_to=0).set_index("centrality")["pairs"]
    assert (same["degree"], same["triangles"]) == (same_degree, same_triangles)
    scores = rows(study.similarity, later="G2", partition=partition).iloc[0]
    assert 100 * scores["chance"] == pytest.approx(shuffled, abs=1)
    assert round(scores["adjusted_rand"], 3) == adjusted_rand
