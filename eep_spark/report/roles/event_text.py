"""Sentences on a series: the events of the network, and the usual changes of role.

A step leads from one snapshot to the next, and an event is a step that is unusual.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.report.roles.addresses import list_address
from eep_spark.report.roles.content import RolesReport
from eep_spark.report.wording import Headline, counted, percent
from eep_spark.role_discovery.role_ties import shares_of
from eep_spark.temporal.change_detection.network_events import NetworkEvent
from eep_spark.temporal.transitions import role_sizes

MAX_OPENING_EVENTS = 5
# A change in a role's share of the vertices is reported only if it exceeds both `_MIN_SHARE` and
# this many standard errors. Joining and leaving are reported only if at least `_MIN_SHARE` of the
# vertices join, or leave, at an average step.
_MIN_SHARE, _MIN_STANDARD_ERRORS = 0.05, 3.5
# With fewer steps between snapshots than this, the report says that no step can be called unusual,
# because there are too few other steps to compare it with.
_MIN_STEPS = 3
# For each cause of an event, the list of vertices that the event links to, in the later of its two
# snapshots. Any other cause links to the list "everyone".
_LISTS = {"roles": "changed", "replaced": "joined"}


class EventStory(NamedTuple):
    """An event in words, and the address of the list of the vertices that it concerns."""

    headline: Headline
    href: str | None = None


def opening_events(report: RolesReport) -> Iterator[EventStory]:
    """Yield the most important events in order of time, for the top of the page.

    If not all fit, the events that were later undone are the first to be left out.
    """
    events = report.steps.events
    if not events:
        if len(report.steps.shared) + report.found.earlier_steps < _MIN_STEPS:
            nothing = Headline(
                "No step can be called unusual:", "that takes at least four snapshots."
            )
        else:
            nothing = Headline("No step is unusual:", "none stands out for its roles or its ties.")
        yield EventStory(nothing)
    ranked = sorted(events, key=lambda event: (event.lasting is False, -_importance(event)))
    for event in sorted(ranked[:MAX_OPENING_EVENTS], key=lambda event: event.step):
        yield tell_event(report, event)
    if more := len(ranked[MAX_OPENING_EVENTS:]):
        claim = f"{counted(more, 'lesser event is', 'lesser events are')} left out here."
        yield EventStory(Headline(claim, "The table of steps marks every unusual one."))


def _importance(event: NetworkEvent) -> float:
    """Return the share of the vertices or the ties that an event concerns, to rank it by."""
    if event.cause in ("paused", "appeared"):
        return 1.0
    if event.cause in ("fell", "jumped"):
        return 1 - (event.size if event.size < 1 else 1 / event.size)
    return event.usual - event.size if event.cause == "reshuffled" else event.size


def tell_event(report: RolesReport, event: NetworkEvent) -> EventStory:
    """Describe one event of the network."""
    period = report.periods[event.step + 1]
    href = list_address(period.snapshot, _LISTS.get(event.cause, "everyone"))
    if event.cause == "paused":
        figures = f"{counted(event.size, 'period has', 'periods have')} no edge at all."
        return EventStory(
            Headline(f"Activity stopped before {period.with_snapshot}.", figures), href
        )
    what, figures = _cause_in_words(report, event)
    if event.until is not None:
        over = report.periods[event.until + 1].when_with_snapshot
        figures += f" This was a short episode, over {over}."
    elif event.cause not in ("replaced", "turnover", "reshuffled", "appeared"):
        figures += (
            " This was a lasting change."
            if event.lasting
            else " It is too soon to tell whether this will last."
        )
    return EventStory(Headline(f"{what} {period.when_with_snapshot}.", figures), href)


def _cause_in_words(report: RolesReport, event: NetworkEvent) -> tuple[str, str]:
    """Say what happened, and give the figures that show it."""
    relation = event.relation
    kind, activity = (
        (f"{relation} ", f"Activity in {relation} ties") if relation else ("", "Activity")
    )
    if event.cause == "appeared":
        return f"The relation {relation} appeared", f"It has {counted(event.size, 'edge')}."
    if event.cause == "reshuffled":
        return (
            "Different vertices were busy" + f" in {relation} ties" * bool(relation),
            f"The vertices' numbers of ties correlate by {event.size:.2f} with those before, "
            f"against {event.usual:.2f} at a usual step. Check that the ids still mean the same.",
        )
    if event.cause in ("fell", "jumped"):
        return _swing_in_words(report, event.size, activity, relation)
    share, usual = percent(event.size), f"against {percent(event.usual)} at a usual step."
    if event.cause == "roles":
        return "Many vertices changed role", f"{share} did, {usual}"
    if event.cause == "turnover":
        return f"Many {kind}ties were replaced", f"{share} were, {usual}"
    advice = "Check that the ids are still written in the same way."
    return "Many vertices were replaced", f"{share} were, {usual} {advice}"


def _swing_in_words(
    report: RolesReport, ratio: float, activity: str, relation: str | None
) -> tuple[str, str]:
    """Describe a fall or a jump in the edges, where `ratio` is later edges / earlier edges."""
    edges = "The rate of new edges" if report.series.cumulative else "The number of edges"
    rhythm = report.found.changes.rhythm
    allowed = f", after allowing for a rhythm of {rhythm} snapshots" if rhythm else ""
    if relation and not ratio:
        return f"The relation {relation} vanished", "It has no edge left."
    if ratio < 1:
        return f"{activity} fell", f"{edges} dropped by {percent(1 - ratio)}{allowed}."
    return f"{activity} jumped", f"{edges} grew {ratio:,.1f}-fold{allowed}."


def change_headlines(report: RolesReport) -> Iterator[Headline]:
    """Yield how many vertices keep their role, join and leave, over all steps together."""
    flows = report.flows.sum(axis=0)
    went_on = flows[:-1, :-1]
    if not (total := went_on.sum()):
        yield Headline("No vertex is in two consecutive snapshots,", "so none can be followed.")
        return
    if np.count_nonzero(report.series.members) > 1:
        chance = went_on.sum(axis=1) / total @ went_on.sum(axis=0) / total
        moves = went_on - np.diag(np.diag(went_on))
        before, after = np.unravel_index(moves.argmax(), moves.shape)
        figures = f"With roles dealt at random, {percent(chance)} would."
        if (most := moves.max()) > 1:
            figures += (
                f" The most common move is from role {before} to role {after} ({most:,} times)."
            )
        kept = percent(np.trace(went_on) / total)
        yield Headline(f"From one snapshot to the next, {kept} keep their role.", figures)
        yield from _largest_change_in_size(report)
    yield from _joining_and_leaving(flows)


def _largest_change_in_size(report: RolesReport) -> Iterator[Headline]:
    """Yield a sentence on the role whose share of the vertices changed most.

    The first snapshot is compared with the last. Nothing is yielded if no change is clear.
    """
    sizes = role_sizes(report.series)[[0, -1]]
    (first, last), both = shares_of(sizes), shares_of(sizes.sum(axis=0))
    error = np.sqrt(both * (1 - both) * (1 / np.maximum(sizes.sum(axis=1), 1)).sum())
    change = np.abs(last - first)
    if (clear := change > np.maximum(_MIN_SHARE, _MIN_STANDARD_ERRORS * error)).any():
        role = (change * clear).argmax()
        yield Headline(
            f"Role {role} {'gained' if last[role] > first[role] else 'lost'} the most ground.",
            f"It went from {percent(first[role])} of the vertices {report.periods[0].when} to "
            f"{percent(last[role])} {report.periods[-1].when}.",
        )


def _joining_and_leaving(flows: np.ndarray) -> Iterator[Headline]:
    """Yield how many vertices join and leave, from the flows summed over all steps."""
    joined, left = flows[-1].sum() / flows[:, :-1].sum(), flows[:, -1].sum() / flows[:-1].sum()
    if max(joined, left) < _MIN_SHARE:
        return
    figures = f"At an average step {percent(joined)} are new and {percent(left)} leave."
    rates = shares_of(flows[:-1])[:, -1]
    errors = np.sqrt(left * (1 - left) / np.maximum(flows[:-1].sum(axis=1), 1))
    if (clear := rates > left + _MIN_STANDARD_ERRORS * errors).any():
        role = (rates * clear).argmax()
        figures += f" Role {role} is the likeliest to leave: {percent(rates[role])} do."
    verb = "come and go" if joined and left else "join" if joined else "leave"
    yield Headline(f"Vertices {verb}.", figures)
