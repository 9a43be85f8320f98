from contextlib import ExitStack, suppress
from contextvars import copy_context
from threading import get_ident

import pyarrow as pa
import pytest

from eep_spark._utils.threads import capped, parallel_map, run_all, thread_count


def counts():
    return thread_count(), pa.cpu_count(), pa.io_thread_count()


def test_a_cap_holds_for_arrow_too_and_ends_with_its_block():
    before = counts()
    with suppress(KeyError), capped(1), capped(None):
        assert counts() == (1, 1, 1)
        raise KeyError
    assert counts() == before


def test_calls_that_overlap_leave_arrow_as_it_was():
    with ExitStack() as restore:
        restore.callback(pa.set_cpu_count, pa.cpu_count())
        pa.set_cpu_count(5)
        before = counts()
        # Each cap has its own context, as it would on its own thread. The first cap ends first.
        (first, one), (second, three) = ((copy_context(), capped(threads)) for threads in (1, 3))
        first.run(one.__enter__)
        second.run(three.__enter__)
        assert pa.cpu_count() == 1
        first.run(one.__exit__, None, None, None)
        assert pa.cpu_count() == 3
        second.run(three.__exit__, None, None, None)
        assert counts() == before


@pytest.mark.parametrize("threads", [1, 4])
def test_every_item_is_done_once_and_errors_come_back(threads):
    done = []
    with capped(threads):
        run_all(done.append, range(100))
        with pytest.raises(ZeroDivisionError):
            run_all(lambda item: 1 / (item - 50), range(100))
    assert sorted(done) == list(range(100))


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize("count", [0, 1, 2, 30])
def test_results_come_in_order_and_one_item_starts_no_thread(threads, count):
    with capped(threads):
        results = list(parallel_map(lambda item: (item, get_ident()), iter(range(count))))
    assert [item for item, _ in results] == list(range(count))
    assert all((thread == get_ident()) == (min(threads, count) == 1) for _, thread in results)
