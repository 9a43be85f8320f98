"""Every way of numbering ids on Spark gives the local engine's graph. No JVM runs here."""

import math
import random
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import EepError
from eep_spark.engines.local import LocalEngine
from eep_spark.engines.spark.network import SparkNetwork
from eep_spark.engines.spark.tasks.bitsets import RankedSet
from eep_spark.engines.spark.tasks.buckets import hashes
from eep_spark.engines.spark.tasks.id_codes import with_codes, with_dictionary
from eep_spark.engines.spark.tasks.programs import pack
from eep_spark.engines.spark.vertex_numbers import number
from eep_spark.graph.kind import Kind
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from eep_spark.positions.refinement.lookahead import Lookahead
from tests.engines.spark.in_process import WAYS, LazyStore, ListStore, arrays, numbering_by, spread
from tests.graphs import seeds

ids = st.sampled_from(
    [
        st.integers(0, 40),
        st.sampled_from([-(2**63), -1, 5, 2**40, 2**63 - 1]),
        st.text("aé7", min_size=1, max_size=2),
        st.text("ab", min_size=7, max_size=17).map("https://example.org/{}".format),
    ]
)
rows = ids.flatmap(
    lambda end: st.lists(
        st.tuples(
            end, end, st.integers(0, 5), st.sampled_from([0, 1, 200, 2**40]), st.sampled_from("xyz")
        ),
        min_size=1,
        max_size=40,
    )
)


def assert_alike(there, here, kind):
    local, remote = LocalEngine().load(here, kind), SparkNetwork.load(there, kind, 3, Lookahead())
    assert remote.vertices.table().to_pylist() == local.vertices.table().to_pylist()
    assert arrays(remote.to_graph("a test")) == arrays(local.graph)
    assert (remote.rows, remote.self_loops) == (local.rows, local.self_loops)
    assert remote.strengths.tolist() == local.strengths.tolist()
    assert arrays(remote.simple().to_graph("a test")) == arrays(local.simple().graph)


def coded(table):
    """Replace text ids by codes, as the executors do when they cache rows."""
    batches, dictionary = with_codes(table.rows.to_batches())
    if dictionary is None:
        return table
    return replace(table, rows=with_dictionary(pa.Table.from_batches(batches), dictionary))


def text_edges(count=300, vertices=400):
    ends = np.random.default_rng(0).integers(vertices, size=(count, 2)).tolist()
    return read_edges([(f"v{u}", f"v{v}") for u, v in ends], ReadOptions())


@settings(max_examples=200)
@given(
    rows,
    *[st.booleans()] * 5,
    st.sampled_from(["all", "period", "mutual"]),
    st.sampled_from([*WAYS]),
)
def test_any_rows_give_the_local_engines_graph(
    rows, directed, weighted, two_mode, related, in_codes, cut, way
):
    options = ReadOptions(
        "a",
        "b",
        "t",
        weight="w",
        relation="r" if related else None,
        needs_time=cut != "all",  # Without times, the ends of a row of weight 0 are still vertices.
        bipartite=two_mode,
    )
    here = read_edges(pd.DataFrame(rows, columns=list("abtwr")), options)
    there = spread(here, piece=250)
    if in_codes:
        there = replace(there, pieces=there.pieces.map(coded))
    if cut != "all":
        here, there = here.within(1, math.inf), there.within(1, math.inf)
    if cut == "mutual":
        here, there = here.reciprocal(), there.reciprocal()
    assert there.time_range() == here.time_range()
    assert Counter(map(str, there.to_driver().rows.to_pylist())) == Counter(
        map(str, here.rows.to_pylist())
    )
    with numbering_by(way):
        assert_alike(there, here, Kind(directed, weighted, two_mode, here.relations))


@pytest.mark.parametrize("way", WAYS)
def test_ids_that_come_in_slices_are_the_same_each_time(monkeypatch, way):
    monkeypatch.setattr("eep_spark.engines.spark.shards.collection.MAX_ANSWER", 200)
    here = text_edges(40, 400)
    with numbering_by(way):
        found = number(spread(here, piece=200, store=LazyStore()), ExitStack(), ExitStack())
    ends = here.rows["src"].to_pylist() + here.rows["dst"].to_pylist()
    assert found.vertices.ids.to_pylist() == sorted(set(ends))


@pytest.mark.parametrize("way", WAYS)
def test_rows_may_come_in_another_order_each_time(monkeypatch, way):
    monkeypatch.setattr("eep_spark.engines.spark.tasks.buckets.BYTES_AT_ONCE", 300)
    here = text_edges(60, 12)
    with numbering_by(way):
        there = spread(here, piece=300, store=LazyStore()).reciprocal()
        assert_alike(there, here.reciprocal(), Kind())
        assert_alike(spread(here, piece=300, store=LazyStore()), here, Kind())


@pytest.mark.parametrize(("way", "module"), [("joined", "shuffle_join"), ("sent", "id_indexes")])
def test_ids_that_share_a_fingerprint_stay_apart(monkeypatch, way, module):
    tried = set()

    def weak_at_first(ids, seed):
        tried.add(seed)
        return hashes(ids, seed) % np.uint64(3) if seed == 0 else hashes(ids, seed)

    monkeypatch.setattr(f"eep_spark.engines.spark.tasks.{module}.hashes", weak_at_first)
    with numbering_by(way):
        assert_alike(spread(text_edges()), text_edges(), Kind())
    assert tried == {0, 1}


def test_no_task_is_sent_many_ids(monkeypatch):
    sizes, apply = [], ListStore.apply

    def noting(store, rows, program, *arguments):
        sizes.append(len(pack(program)))
        return apply(store, rows, program, *arguments)

    monkeypatch.setattr(ListStore, "apply", noting)
    monkeypatch.setattr("eep_spark.engines.spark.vertex_numbers.MAX_INDEX_BYTES", 10_000)
    network = SparkNetwork.load(spread(text_edges(9000, 9000)), Kind(), 2, Lookahead())
    assert max(sizes) < 5000 < network.vertices.ids.nbytes / 10


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", [int, "v{}".format, lambda v: v << 40])
def test_an_id_that_appears_between_the_passes_is_refused(way, name):
    def edges_to(last):
        return read_edges(
            [(name(1), name(2)), (name(2), name(4)), (name(4), name(last))], ReadOptions()
        )

    edges = spread(edges_to(1), store=LazyStore())
    with numbering_by(way):
        numbered = number(edges, ExitStack(), ExitStack())
        edges.pieces.cluster.store.uploaded[0] = pack(edges_to(3))
        with pytest.raises(EepError, match="changed between two passes"):
            list(numbered.pieces.collect("a test"))


@given(st.lists(st.text("a\0é", max_size=20), min_size=1, unique=True), st.integers(0, 3))
def test_a_fingerprint_takes_in_all_of_an_id_and_nothing_else(texts, seed):
    together = hashes(pa.array(["before", *texts])[1:], seed).tolist()
    assert together == [hashes(pa.array([text], pa.large_string()), seed)[0] for text in texts]
    assert len(set(together)) == len(texts)


@given(seeds, st.integers(1, 200), st.integers(0, 50))
def test_a_ranked_set_knows_its_members_and_their_places(seed, size, asked):
    draw = random.Random(seed)
    flags = np.array([draw.random() < 0.6 for _ in range(size)])
    values, found = np.array(draw.choices(range(size), k=asked), np.int32), RankedSet.of(flags)
    assert found.bits.holds(values).tolist() == flags[values].tolist()
    assert found.ranks(np.flatnonzero(flags)).tolist() == list(range(flags.sum()))
