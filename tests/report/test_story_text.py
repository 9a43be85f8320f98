"""Every kind of shift, surprise and event has a sentence that says what its row says."""

import networkx as nx
import pytest

from eep_spark import roles
from eep_spark.report.period_text import label_periods
from eep_spark.report.roles.event_text import tell_event
from eep_spark.report.shift_text import describe_shift, describe_surprise
from eep_spark.temporal.change_detection.network_events import NetworkEvent

[YEAR] = label_periods(["G1"], [{"after": "2021", "until": "2022"}], cumulative=False)
[UP_TO] = label_periods(["G1"], [{"until": "2022"}], cumulative=True)


def test_a_tiny_share_keeps_two_digits_and_a_cumulative_one_is_of_new_ties():
    row = {"kind": "rose", "share_before": 1.23e-5, "share_after": 0.1, "measure": "ties"}
    said = describe_shift(row | {"relation": "advice", "direction": "in"}, UP_TO)
    assert " ".join(said) == "rose by 2022, from 0.0012% to 10% of all new advice ties received."


@pytest.mark.parametrize(
    ("row", "period", "claim"),
    [
        ({"measure": "ties"}, YEAR, "had 14 ties in 2022,"),
        ({"measure": "ties", "direction": "out"}, UP_TO, "sent 14 new ties by 2022,"),
        ({"measure": "weight", "direction": "in"}, YEAR, "received a weight of 14 in 2022,"),
        ({"measure": "new_neighbours", "direction": "in"}, UP_TO, "had 14 new senders by 2022,"),
    ],
)
def test_a_surprise_names_its_unit(row, period, claim):
    said = describe_surprise(row | {"observed": 14.0, "expected": 1.52}, period)
    assert said == (claim, "where its past predicted 1.5.")


@pytest.mark.parametrize(
    ("cause", "size", "relation", "said"),
    [
        ("fell", 0.4, None, "Activity fell in G2. The number of edges dropped by 60%."),
        ("fell", 0.0, "pay", "The relation pay vanished in G2."),
        ("jumped", 3.0, "pay", "Activity in pay ties jumped in G2. The number of edges grew 3.0"),
        ("appeared", 12.0, "pay", "The relation pay appeared in G2. It has 12 edges."),
        ("turnover", 0.9, None, "Many ties were replaced in G2. 90% were, against 50%"),
        ("replaced", 0.9, None, "Many vertices were replaced in G2. 90% were, against 50%"),
        ("reshuffled", 0.1, None, "Different vertices were busy in G2. The vertices' numbers of"),
        ("paused", 200.0, None, "Activity stopped before G2. 200 periods have no edge at all."),
    ],
)
def test_an_event_of_each_cause(cause, size, relation, said):
    report = roles([nx.star_graph(3), nx.star_graph(4)], 2)._report()
    story = tell_event(report, NetworkEvent(0, cause, size, 0.5, relation=relation))
    assert " ".join(story.headline).startswith(said)
