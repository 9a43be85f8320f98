"""What the roles show, in a few sentences computed from the figures."""

from collections.abc import Iterator

import numpy as np

from eep_spark.analysis.roles import words
from eep_spark.analysis.roles.changes import count_flows, role_sizes
from eep_spark.analysis.roles.finding import Findings
from eep_spark.analysis.roles.model import Model
from eep_spark.analysis.roles.words import percent

# A curve has levelled off when all further roles together add less than this.
_LEVEL = 0.03
# A smaller difference between two shares makes no headline.
_NOTABLE = 0.05

Headline = tuple[str, str]  # a claim, and its evidence


def headlines(found: Findings) -> Iterator[Headline]:
    if np.count_nonzero(found.members) > 1 and found.ties.counts.any():
        yield from _structure(found)
    if found.population.snapshots > 1:
        yield from _change(found)


def _structure(found: Findings) -> Iterator[Headline]:
    members, ends = found.members, found.ties.counts.sum(axis=(0, 2))
    degrees, leanings = ends / np.maximum(members, 1), words.leanings(found)
    top, largest = degrees.argmax(), members.argmax()
    each = words.counted(degrees[top], "tie")
    yield (
        f"Role {top} has the most ties.",
        f"Its members, {words.size_of(found, top)}, have about {each} "
        f"each. The average vertex has {words.rounded(ends.sum() / members.sum())}.",
    )
    if largest != top:
        yield f"Role {largest} is the most common:", f"{words.descriptions(found)[largest]}."
    excess = leanings.shares - leanings.chance
    excess[leanings.shares < words.BEYOND_CHANCE * leanings.chance] = 0
    np.fill_diagonal(excess, 0)
    role, other = divmod(int(excess.argmax()), len(excess))
    what = "weight" if found.model.kind.weighted else "ties"
    if excess[role, other] >= 2 * _NOTABLE:
        yield (
            f"Role {role} is drawn to role {other}.",
            f"That accounts for {percent(leanings.shares[role, other])} of its {what}, where "
            f"chance would give {percent(leanings.chance[role, other])}.",
        )
    within, chance = np.diag(leanings.shares), np.diag(leanings.chance)
    if apart := np.flatnonzero((chance >= _NOTABLE) & (within < chance / 4)).tolist():
        yield (
            f"The members of {words.numbered(apart)} are seldom tied to others in their own role.",
            f"They keep {_each(within[apart])} of their {what} there, where chance would give "
            f"{_each(chance[apart])}.",
        )
    if closed := np.flatnonzero(leanings.communities).tolist():
        kind = (
            "communities as much as roles" if len(closed) > 1 else "a community as much as a role"
        )
        yield (
            f"{words.numbered(closed).capitalize()} may be {kind}.",
            f"The members keep {_each(within[closed])} of their {what} among themselves.",
        )


def _each(shares: np.ndarray) -> str:
    if len(shares) > 3:
        return f"{percent(shares.min())} to {percent(shares.max())}"
    return words.listed(list(map(percent, shares)))


def _change(found: Findings) -> Iterator[Headline]:
    flows = count_flows(found).sum(axis=0)
    went_on, joined, left = flows[:-1, :-1], flows[-1].sum(), flows[:, -1].sum()
    if not (total := went_on.sum()):
        yield "No vertex is in two consecutive snapshots,", "so none can be followed."
        return
    chance = went_on.sum(axis=1) / total @ went_on.sum(axis=0) / total
    moves = went_on - np.diag(np.diag(went_on))
    before, after = np.unravel_index(moves.argmax(), moves.shape)
    evidence = f"With roles dealt at random, {percent(chance)} would."
    if moves.any():
        times = words.counted(moves.max(), "time")
        evidence += (
            f" Of the moves, {percent(np.triu(moves).sum() / moves.sum())} are to a role with more "
            f"ties. The most common is from role {before} to role {after} ({times})."
        )
    kept = percent(np.trace(went_on) / total)
    yield f"From one snapshot to the next, {kept} keep their role.", evidence
    sizes = role_sizes(found)
    first, last = words.shares_of(sizes[[0, -1]])
    if abs((last - first)[role := np.abs(last - first).argmax()]) >= _NOTABLE:
        yield (
            f"Role {role} {'gained' if last[role] > first[role] else 'lost'} the most ground.",
            f"It went from {percent(first[role])} of the vertices in G1 to {percent(last[role])} "
            f"in G{len(sizes)}.",
        )
    turnover = []
    if joined:
        role = flows[-1].argmax()
        share = percent(flows[-1, role] / joined)
        turnover.append(f"Of {words.counted(joined, 'arrival')}, {share} began in role {role}.")
    if left:
        rates = words.shares_of(flows[:-1])[:, -1]
        turnover.append(
            f"Role {rates.argmax()} is the likeliest to leave: {percent(rates.max())} at each "
            f"step, against {percent(left / flows[:-1].sum())} of all."
        )
    if turnover:
        claim = "come and go" if joined and left else "join" if joined else "leave"
        yield f"Vertices {claim}.", " ".join(turnover)


def advice_on_k(model: Model) -> str:
    with_whom = np.array(model.fit.explained)[:, 1]
    if np.ptp(with_whom) < _LEVEL:
        return "These roles say little about who is tied to whom: they are mostly bands of degree."
    spare = len(with_whom) - 1 - np.argmax(with_whom > with_whom.max() - _LEVEL)
    if spare >= 2:
        return (
            f"Past {model.roles - spare} roles, little more is learnt about who is tied to whom. "
            "The further ones mainly "
            f"grade vertices by how many ties they have, so <code>-k {model.roles - spare}</code> "
            "may give a simpler picture."
        )
    return (
        f"What the roles say about who is tied to whom has not levelled off by {model.roles}. "
        "A larger <code>-k</code> shows how the curves go on."
    )
