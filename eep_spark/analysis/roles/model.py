"""A fitted model, and its form as plain JSON."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eep_spark.analysis.roles.balancing import MIX_UNIT
from eep_spark.analysis.roles.choosing import Cut, Move
from eep_spark.analysis.roles.features import MOST_ROLES, feature_count
from eep_spark.analysis.roles.fitting import Fit, Step
from eep_spark.errors import EepError

FORMAT = "eep-spark roles"
# Raise it whenever the features or the meaning of a step change.
VERSION = 1
# Within these, a vertex's cost is exact in a float64. The constant is the first feature.
_MOST_CONSTANT, _MOST_FACTOR, _MOST_TIE = 2**44, 2**30, 1e30


class Kind(NamedTuple):
    directed: bool
    weighted: bool
    two_mode: bool

    def __str__(self) -> str:
        direction = "a directed" if self.directed else "an undirected"
        modes = "two-mode" if self.two_mode else "one-mode"
        return f"{direction}, {'' if self.weighted else 'un'}weighted, {modes} graph"


@dataclass(frozen=True, eq=False)
class Model:
    kind: Kind
    tie: float  # the mean weight of the ties that it was fitted to
    fit: Fit
    typical: np.ndarray  # directions × roles × roles: a member's mean ties, or weight
    # Of the vertices that it was fitted to: each role's share, and the mean misfit.
    shares: np.ndarray
    misfit: float

    @property
    def roles(self) -> int:
        return len(self.fit.numbers)

    def to_dict(self) -> dict[str, Any]:
        content = {
            "format": FORMAT,
            "version": VERSION,
            **self.kind._asdict(),
            "tie_weight": self.tie,
            "misfit": self.misfit,
            "shares": self.shares.tolist(),
            "explained": np.array(self.fit.explained).tolist(),
            "numbers": self.fit.numbers.tolist(),
            "typical": self.typical.tolist(),
            "costs": self.fit.costs.tolist(),
            "mix": self.fit.mix.tolist(),
            "steps": [
                {"cut": action.role, "weights": action.weights.tolist(), "mix": mix.tolist()}
                if isinstance(action, Cut)
                else {"move": action.costs.tolist(), "held": action.held, "mix": mix.tolist()}
                for action, mix in self.fit.steps
            ],
        }
        return {**content, "sha256": hashlib.sha256(json.dumps(content).encode()).hexdigest()}

    def to_json(self) -> str:
        lines = (f'  "{key}": {json.dumps(value)}' for key, value in self.to_dict().items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def check_kind(self, kind: Kind) -> None:
        flags = ("--directed", "--weight", "--bipartite")
        advice = [
            f"{'give' if wanted else 'leave out'} {flag}"
            for flag, wanted, given in zip(flags, self.kind, kind, strict=True)
            if wanted != given
        ]
        if advice:
            raise EepError(
                f"the model is for {self.kind}, and this is {kind}: "
                f"{' and '.join(advice)}, or fit new roles"
            )


def parse_model(content: bytes | Mapping[str, Any], name: str) -> Model:
    try:
        given = content if isinstance(content, Mapping) else json.loads(content)
    except (ValueError, RecursionError) as error:
        raise EepError(f"{name} is damaged, or no model of roles: it is not valid JSON") from error
    if not isinstance(given, Mapping) or given.get("format") != FORMAT:
        raise EepError(f"{name} is not a model of roles, such as the model.json of eep roles")
    if given.get("version") != VERSION:
        raise EepError(
            f"{name} has the format version {given.get('version')!r}, and this eep-spark reads "
            f"version {VERSION}: upgrade it, or fit the roles again"
        )
    try:
        model = _build(given)
        if model.to_dict()["sha256"] != given["sha256"]:
            raise ValueError("its content does not match its checksum")
    except KeyError as error:
        raise EepError(f"{name} is damaged: it lacks {error}") from error
    except (ValueError, TypeError) as error:
        raise EepError(f"{name} is damaged: {error}") from error
    return model


def _build(given: Mapping[str, Any]) -> Model:
    """The kernel checks no bounds, so every shape and index is checked here."""
    kind = Kind(*(bool(given[name]) for name in Kind._fields))
    directions, roles = 1 + kind.directed, 1 + kind.two_mode
    steps = []
    if not isinstance(given["steps"], list):
        raise ValueError("its steps are not a list")
    for step in given["steps"]:
        width, mix = feature_count(directions, roles), _mix(step["mix"], (directions, roles))
        if "cut" not in step:
            held = [role for role in range(roles) if role in step["held"]]
            if held != step["held"]:
                raise ValueError("it holds a role that does not exist")
            steps.append(Step(Move(_costs(step["move"], (roles, width)), held), mix))
        elif roles < MOST_ROLES and step["cut"] in range(roles):
            steps.append(Step(Cut(int(step["cut"]), _costs(step["weights"], (width,))), mix))
            roles += 1
        else:
            raise ValueError("it cuts a role that does not exist, or has too many")
    numbers = _numbers(given, "numbers", (roles,))
    if sorted(numbers) != list(range(roles)):
        raise ValueError("its roles are not numbered from 0")
    tie, misfit = (float(_numbers(given, name, ())) for name in ("tie_weight", "misfit"))
    if not 1 / _MOST_TIE < tie < _MOST_TIE:
        raise ValueError("its tie_weight is out of range")
    explained = _numbers(given, "explained", (roles - kind.two_mode, 2))
    costs = _costs(given["costs"], (roles, feature_count(directions, roles)))
    mix = _mix(given["mix"], (directions, roles))
    fit = Fit(steps, numbers.astype(np.uint8), costs, mix, list(map(tuple, explained)))
    typical = _numbers(given, "typical", (directions, roles, roles))
    return Model(kind, tie, fit, typical, _numbers(given, "shares", (roles,)), misfit)


def _numbers(given: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> np.ndarray:
    values = _array(given[name], shape, name).astype(float)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"its {name} must not be negative or infinite")
    return values


def _mix(given: Any, shape: tuple[int, ...]) -> np.ndarray:
    values = _array(given, shape, "mix")
    if not ((values >= 0) & (values <= MIX_UNIT)).all():
        raise ValueError("a mix is out of range")
    return values.astype(np.int64)


def _costs(given: Any, shape: tuple[int, ...]) -> np.ndarray:
    values = _array(given, shape, "costs")
    limits = np.append(_MOST_CONSTANT, np.full(shape[-1] - 1, _MOST_FACTOR))
    if values.dtype.kind != "i" or not ((-limits < values) & (values < limits)).all():
        raise ValueError("a step's costs are too large, or not whole numbers")
    return values.astype(np.int64)


def _array(given: Any, shape: tuple[int, ...], name: str) -> np.ndarray:
    try:
        values = np.array(given)
    except ValueError:
        values = np.array(None)
    if values.shape != shape or values.dtype.kind not in "if":
        raise ValueError(f"its {name} should be numbers in the shape {list(shape)}")
    return values
