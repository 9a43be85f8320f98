"""What happened in a series, in words: its unusual steps, and the everyday changes of role."""

from collections.abc import Iterator, Sequence

import numpy as np

from eep_spark.role_discovery import words
from eep_spark.role_discovery.changes import count_flows, role_sizes
from eep_spark.role_discovery.finding import Findings
from eep_spark.role_discovery.leanings import shares_of
from eep_spark.role_discovery.steps import Steps
from eep_spark.role_discovery.words import Headline, percent
from eep_spark.temporal.events import Event

MAX_EVENTS = 5
# A role's share of the vertices must shift by this much, and by so many standard errors.
_NOTABLE, _STANDARD_ERRORS = 0.05, 3.5
_MIN_STEPS = 3


def event_headlines(found: Findings, steps: Steps, labels: Sequence[str]) -> Iterator[Headline]:
    """The main events in order of time, where lasting changes count for more than episodes."""
    if not steps.events:
        if len(steps.shared) + len(found.history.counts) < _MIN_STEPS:
            yield "No step can be called unusual:", "that takes at least four snapshots."
        else:
            yield "No step is unusual:", "none stands out for its changes of role or its activity."
    ranked = sorted(steps.events, key=lambda event: (event.lasting is False, -_size(event)))
    for event in sorted(ranked[:MAX_EVENTS], key=lambda event: event.step):
        yield in_words(found, event, labels)
    if more := len(ranked[MAX_EVENTS:]):
        yield (
            f"{words.counted(more, 'lesser event is', 'lesser events are')} left out here.",
            "The table of steps marks every unusual one.",
        )


def _size(event: Event) -> float:
    """The share of the vertices that moved, or of the edges that went or came."""
    if event.cause == "paused":
        return 1.0
    return event.size if event.is_of_vertices else 1 - min(event.size, 1 / event.size)


def in_words(found: Findings, event: Event, labels: Sequence[str]) -> Headline:
    if event.cause == "paused":
        periods = words.counted(event.size, "period has", "periods have")
        where = named(found, labels, event.step + 1)
        return f"Activity stopped before {where}.", f"{periods} no edge at all."
    if event.cause == "replaced":
        return (
            f"Many vertices were replaced in {named(found, labels, event.step + 1)}.",
            f"{percent(event.size)} were, against {percent(event.usual)} at a usual step. "
            "Check that the ids are still written in the same way.",
        )
    edges = "The rate of new edges" if found.cumulative else "The number of edges"
    if event.cause == "roles":
        what = "Many vertices changed role"
        figures = f"{percent(event.size)} did, against {percent(event.usual)} at a usual step."
    elif event.cause == "fell":
        what, figures = "Activity fell", f"{edges} dropped by {percent(1 - event.size)}."
    else:
        what, figures = "Activity jumped", f"{edges} grew {event.size:,.1f}-fold."
    if event.until is not None:
        course = f"This was a short episode, over in {named(found, labels, event.until + 1)}."
    elif event.lasting:
        course = "This was a lasting change."
    else:
        course = "It is too soon to tell whether this will last."
    return f"{what} in {named(found, labels, event.step + 1)}.", f"{figures} {course}"


def named(found: Findings, labels: Sequence[str], snapshot: int) -> str:
    """Such as "the snapshot up to 2024-04-30 (G4)"."""
    kind = "of" if found.population.dates is None else "up to"
    return f"the snapshot {kind} {labels[snapshot]} ({found.population.names[snapshot]})"


def change_headlines(found: Findings) -> Iterator[Headline]:
    flows = count_flows(found).sum(axis=0)
    went_on = flows[:-1, :-1]
    if not (total := went_on.sum()):
        yield "No vertex is in two consecutive snapshots,", "so none can be followed."
    elif np.count_nonzero(found.members) > 1:
        chance = went_on.sum(axis=1) / total @ went_on.sum(axis=0) / total
        moves = went_on - np.diag(np.diag(went_on))
        before, after = np.unravel_index(moves.argmax(), moves.shape)
        figures = f"With roles dealt at random, {percent(chance)} would."
        if (most := moves.max()) > 1:
            figures += (
                f" The most common move is from role {before} to role {after} ({most:,} times)."
            )
        kept = percent(np.trace(went_on) / total)
        yield f"From one snapshot to the next, {kept} keep their role.", figures
        yield from _ground_gained(found)
    if total:
        yield from _turnover(flows)


def _ground_gained(found: Findings) -> Iterator[Headline]:
    sizes, names = role_sizes(found)[[0, -1]], found.population.names
    (first, last), both = shares_of(sizes), shares_of(sizes.sum(axis=0))
    error = np.sqrt(both * (1 - both) * (1 / np.maximum(sizes.sum(axis=1), 1)).sum())
    shift = np.abs(last - first)
    if (clear := shift > np.maximum(_NOTABLE, _STANDARD_ERRORS * error)).any():
        role = (shift * clear).argmax()
        yield (
            f"Role {role} {'gained' if last[role] > first[role] else 'lost'} the most ground.",
            f"It went from {percent(first[role])} of the vertices in {names[0]} to "
            f"{percent(last[role])} in {names[-1]}.",
        )


def _turnover(flows: np.ndarray) -> Iterator[Headline]:
    """`flows` are summed over the steps."""
    joined, left = flows[-1].sum() / flows[:, :-1].sum(), flows[:, -1].sum() / flows[:-1].sum()
    if max(joined, left) < _NOTABLE:
        return
    figures = f"At an average step {percent(joined)} are new and {percent(left)} leave."
    rates = shares_of(flows[:-1])[:, -1]
    errors = np.sqrt(left * (1 - left) / np.maximum(flows[:-1].sum(axis=1), 1))
    if (clear := rates > left + _STANDARD_ERRORS * errors).any():
        role = (rates * clear).argmax()
        figures += f" Role {role} is the likeliest to leave: {percent(rates[role])} do."
    yield (
        f"Vertices {'come and go' if joined and left else 'join' if joined else 'leave'}.",
        figures,
    )
