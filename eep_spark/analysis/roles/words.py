"""Each role in a few words, computed from its figures."""

from typing import NamedTuple

import numpy as np

from eep_spark.analysis.roles.finding import Findings

# A role's name for a mean degree below so many times that of all the vertices on its side.
_LEVELS = {0.35: "Fringe", 0.75: "Quiet", 1.35: "Average", 2.25: "Busy", np.inf: "Hubs"}
# A role keeps to itself when it holds in this share of the ties that chance would send out.
_COMMUNITY = 0.3
# A role leans to another that gets this share of its ties, and so many times what chance gives.
_LEAN_SHARE, BEYOND_CHANCE = 0.2, 1.25
_ONE_WAY_FACTOR = 2


class Leanings(NamedTuple):
    """Shares of ties in either direction, by weight if there is any."""

    shares: np.ndarray  # roles × roles
    chance: np.ndarray  # the same, if the ends of the ties were matched at random

    @property
    def communities(self) -> np.ndarray:
        within, chance = np.diag(self.shares), np.diag(self.chance)
        return within - chance > _COMMUNITY * (1 - chance) + 1e-9


def leanings(found: Findings) -> Leanings:
    amounts, sides = found.ties.amounts, found.sides
    reachable = np.not_equal.outer(sides, sides) if found.model.kind.two_mode else True
    chance = sum(
        way.sum(axis=1, keepdims=True) * shares_of(way.sum(axis=0, keepdims=True) * reachable)
        for way in amounts
    )
    return Leanings(shares_of(amounts.sum(axis=0)), shares_of(np.asarray(chance)))


def shares_of(amounts: np.ndarray) -> np.ndarray:
    totals = amounts.sum(axis=-1, keepdims=True)
    return amounts / np.where(totals, totals, 1)


def percent(share: float) -> str:
    """Never 0% for something, or 100% for less than everything."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{share:.1%}" if 0 < share < 0.0095 else f"{share:.0%}"


def rounded(number: float) -> str:
    if number >= 9.95:
        return f"{number:,.0f}"
    return f"{number:.1f}".removesuffix(".0") if number >= 0.095 else f"{number:.1g}"


def counted(number: float, noun: str, plural: str = "") -> str:
    text = rounded(number)
    return f"{text} {noun if text == '1' else plural or noun + 's'}"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def names(found: Findings) -> list[str]:
    """Such as "Busy senders" or "Fringe, drawn to role 6"."""
    ends, leans = found.ties.counts.sum(axis=2), leanings(found)
    result = []
    for role, members in enumerate(found.members):
        own, side = ends[:, role], found.sides == found.sides[role]
        if not own.any():
            result.append("No ties" if members else "Empty")
            continue
        level = own.sum() / members / (ends[:, side].sum() / found.members[side].sum())
        name = next(name for limit, name in _LEVELS.items() if level < limit)
        if own.max() >= _ONE_WAY_FACTOR * own.min() and not found.model.kind.two_mode:
            name = name.removesuffix("s") + (" senders", " receivers")[own.argmax()]
        shares, chance = leans.shares[role], leans.chance[role]
        drawn = shares * ((shares >= _LEAN_SHARE) & (shares >= BEYOND_CHANCE * chance))
        inward, drawn[role] = drawn[role], 0
        if leans.communities[role]:
            name += ", close-knit"
        elif drawn.any():
            name += f", drawn to role {drawn.argmax()}"
        elif inward:
            name += ", inward-looking"
        result.append(name)
    return result


def descriptions(found: Findings) -> list[str]:
    """Such as "21% of vertices, about 2 ties, mostly to role 6"."""
    return [
        f"{size_of(found, role)}, {_ties(found, role)}" if members else "no vertices"
        for role, members in enumerate(found.members)
    ]


def size_of(found: Findings, role: int) -> str:
    side = found.sides[role]
    whole = f"side {side + 1}" if found.model.kind.two_mode else "vertices"
    share = found.members[role] / max(found.members[found.sides == side].sum(), 1)
    return f"{percent(share)} of {whole}"


def _ties(found: Findings, role: int) -> str:
    kind, members = found.model.kind, found.members[role]
    counts, amounts = (table[:, role] / members for table in found.ties)
    ways = [(" out", "to"), (" in", "from")] if kind.directed else [("", "to")]
    clauses = []
    for (way, towards), count, amount in zip(ways, counts.sum(axis=1), amounts, strict=True):
        weight = f" with a total weight of {rounded(amount.sum())}" * kind.weighted
        clause = f"about {counted(count, 'tie')}{way}{weight}" if count else f"no ties{way}"
        clauses.append((clause, _where(amount, role, towards)))
    if kind.directed and len(both := {_where(way, role, "with") for way in amounts}) == 1:
        return f"{clauses[0][0]} and {clauses[1][0].removeprefix('about ')}{both.pop()}"
    return "; ".join(map("".join, clauses))


def _where(amounts: np.ndarray, own: int, towards: str) -> str:
    """The one or two roles that have over half of the ties."""
    if not amounts.any():
        return ""
    order = np.argsort(-amounts, kind="stable")
    shares = np.cumsum(amounts[order]) / amounts.sum()
    main = order[: np.searchsorted(shares, 0.5, side="right") + 1].tolist()
    opening = "all" if np.count_nonzero(amounts) == len(main) else "mostly"
    if len(main) > 2:
        return f", spread over many roles, led by {_role_or_own(main[0], own)}"
    if own in main:
        places = listed([_role_or_own(role, own) for role in main])
    else:
        places = numbered(sorted(main))
    return f", {opening} {towards} {places}"


def _role_or_own(role: int, own: int) -> str:
    return "their own role" if role == own else f"role {role}"


def numbered(roles: list[int]) -> str:
    return f"role{'s' * (len(roles) > 1)} {listed(list(map(str, roles)))}"
