"""The executors' ways of coding and sorting text ids, against Python's own."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eep_spark.engines.spark.tasks import text_ids

texts = st.one_of(
    st.lists(st.text("a\0é", max_size=12)),
    st.lists(st.text("ab", min_size=11, max_size=11)),
    st.lists(st.text("a\0😀", max_size=12).map("https://example.org/{}".format)),
)
types = st.sampled_from([pa.string(), pa.large_string()])


@pytest.mark.parametrize("colliding", [False, True])
@given(lists=st.lists(texts, min_size=1, max_size=3), kind=types)
def test_codes_lead_back_to_the_ids_even_if_hashes_collide(colliding, lists, kind):
    lists, hash_text = [*lists, lists[0]], text_ids.hash_text
    with pytest.MonkeyPatch.context() as patch:
        if colliding:
            patch.setattr(
                text_ids, "hash_text", lambda ids: hash_text(ids) >> np.uint64(63) << np.uint64(63)
            )
        ids, codes = text_ids.factorize([pa.array(["cut", *some], kind)[1:] for some in lists])
    everything = [text for some in lists for text in some]
    assert ids.take(codes).to_pylist() == everything
    assert len(ids) == len(set(everything))


@given(texts, types)
def test_ids_are_sorted_by_their_bytes(some, kind):
    order = text_ids.ascending_order(pa.array(["cut", *some], kind)[1:])
    assert [some[place] for place in order] == sorted(some, key=str.encode)
