import itertools
import statistics
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from eep_spark.evolution.coevolution import bin_bounds, count_pairs
from eep_spark.evolution.movers import ABSENT, count_flows, find_movers

cells = st.integers(0, 3)
# Tenths and thirds land on the bins' bounds on paper, and just beside them as floats.
scores = st.builds(Fraction, st.integers(0, 40), st.sampled_from([1, 3, 10, 100]))


@given(st.lists(st.tuples(cells, scores, scores), min_size=1, max_size=25))
def test_histograms_equal_a_brute_force_over_pairs_in_exact_arithmetic(vertices):
    cell, before, after = (np.array(column, float) for column in zip(*vertices, strict=True))
    bounds = bin_bounds("shapley", after - before)
    expected = [0] * len(bounds)
    for (cell_a, a, later_a), (cell_b, b, later_b) in itertools.combinations(vertices, 2):
        if cell_a == cell_b:
            difference = abs((a - b) - (later_a - later_b))
            expected[sum(difference > Fraction(str(bound)) for bound in bounds)] += 1
    order = np.lexsort((after - before, cell))
    assert count_pairs(cell[order], (after - before)[order], bounds).tolist() == expected


def test_bins_start_at_exactly_0_and_end_once_every_pair_fits():
    assert bin_bounds("degree", np.array([-3, 17])).tolist() == [0, 1, 2, 5, 10, 20]
    assert bin_bounds("degree", np.array([4, 4])).tolist() == [0]


def test_billions_of_pairs_are_counted():
    half = 100_000
    counts = count_pairs(np.zeros(2 * half), np.arange(2 * half) // half, np.array([0.0, 1.0]))
    assert counts.tolist() == [half * (half - 1), half * half]


@given(st.lists(st.tuples(st.integers(ABSENT, 3), st.integers(ABSENT, 3)), min_size=1))
def test_flows_count_each_move_largest_first(moves):
    flows = pd.DataFrame(count_flows(*np.array(moves).T))
    origins = Counter(origin for origin, _ in moves)
    assert set(flows.itertuples(index=False, name=None)) == {
        (*move, count, count / origins[move[0]]) for move, count in Counter(moves).items()
    }
    assert flows["vertices"].is_monotonic_decreasing


@given(st.lists(st.tuples(cells, st.integers(-5, 20)), min_size=1, max_size=25))
def test_movers_are_furthest_from_the_median_of_a_position_of_three_or_more(vertices):
    expected = []
    for vertex, (cell, change) in enumerate(vertices):
        peers = [other for other_cell, other in vertices if other_cell == cell]
        if len(peers) >= 3 and change != statistics.median(peers):
            expected.append((vertex, change - statistics.median(peers)))
    expected.sort(key=lambda mover: -abs(mover[1]))
    above, below = ([mover for mover in expected if sign * mover[1] > 0] for sign in (1, -1))
    cell, change = np.array(vertices).T
    chosen, movers = find_movers(cell, change, np.lexsort((change, cell)), top=3)
    assert list(zip(chosen, movers["departure"], strict=True)) == above[:3] + below[:3]
