"""The reading and writing of versions 1 and 2 of ``model.json``.

Version 1 has no relations, names of roles, merges of roles or hidden Markov model (the JSON key
``memory``).

The kernels check no bounds, so every shape and index is checked while a model is read.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from eep_spark.graph.kind import Kind
from eep_spark.role_discovery.legacy.degree_emissions import DegreeParameters
from eep_spark.role_discovery.legacy.recorded_steps import (
    Action,
    CutStep,
    MergeStep,
    MoveStep,
    RecordedFit,
    sides_after,
)
from eep_spark.role_discovery.legacy.row_features import MAX_LEGACY_ROLES, feature_count
from eep_spark.role_discovery.legacy.series_decoder import LegacyHmm
from eep_spark.role_discovery.legacy.tie_balance import MIX_UNIT
from eep_spark.role_discovery.saved_model import (
    FORMAT,
    MAX_MAGNITUDE,
    RoleModel,
    stored_array,
    stored_figures,
    stored_kind,
    stored_numbers,
)

# The cost of a role is a linear function of a vertex's features. Within these limits on its
# constant term and its other coefficients, it is exact in a float64.
_MAX_CONSTANT, _MAX_FACTOR = 2**44, 2**30


@dataclass(frozen=True, eq=False, kw_only=True)
class LegacyModel(RoleModel):
    version: int
    # The splits, moves and merges of roles that the fit made, to be repeated on new data.
    fit: RecordedFit
    hmm: LegacyHmm | None

    def _content(self) -> dict[str, Any]:
        # The checksum depends on the order of these keys.
        content = {
            "format": FORMAT,
            "version": self.version,
            **super()._content(),
            "explained": np.array(self.explained).tolist(),
            "numbers": self.fit.numbers.tolist(),
            "typical": self.typical.tolist(),
            "costs": self.fit.costs.tolist(),
            "mix": self.fit.mix.tolist(),
            "steps": [{**_step_as_json(step), "mix": mix.tolist()} for step, mix in self.fit.steps],
        }
        if self.version > 1:
            content["relations"], content["names"] = list(self.kind.relations), list(self.names)
            content["memory"] = self.hmm and _as_json(self.hmm)
        return content


def _step_as_json(action: Action) -> dict[str, Any]:
    if isinstance(action, CutStep):
        return {"cut": action.role, "weights": action.weights.tolist()}
    if isinstance(action, MoveStep):
        return {"move": action.costs.tolist(), "held": action.held}
    return {"merge": list(action)}


def _as_json(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {name: _as_json(each) for name, each in value._asdict().items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def parse_legacy_model(given: Mapping[str, Any]) -> LegacyModel:
    version, kind = int(given["version"]), stored_kind(given)
    layers, steps, sides = kind.layers, [], list(range(1 + kind.two_mode))
    if not isinstance(given["steps"], list):
        raise ValueError("its steps are not a list")
    for step in given["steps"]:
        action = _action(step, layers, sides)
        steps.append((action, _mix(step["mix"], (layers, len(sides)))))
        sides = sides_after(action, sides)
    roles = len(sides)
    explained = stored_numbers(given, "explained", (roles - kind.two_mode, 2))
    costs = _costs(given["costs"], (roles, feature_count(layers, roles)))
    mix, numbers = _mix(given["mix"], (layers, roles)), _numbering(given, roles)
    fit = RecordedFit(steps, numbers, np.array(sides)[np.argsort(numbers)], costs, mix)
    hmm = _hmm(given["memory"], kind, roles) if version > 1 and given["memory"] else None
    return LegacyModel(
        **stored_figures(given, kind, len(hmm.numbers) if hmm else roles),
        sides=fit.sides if hmm is None else hmm.sides[np.argsort(hmm.numbers)],
        explained=list(map(tuple, explained)),
        learnt_from_series=bool(hmm and hmm.learnt),
        version=version,
        fit=fit,
        hmm=hmm,
    )


def _action(step: Mapping[str, Any], layers: int, sides: list[int]) -> Action:
    roles, width = len(sides), feature_count(layers, len(sides))
    if "merge" in step:
        kept, gone = _choices(step, "merge", 2, roles).tolist()
        if kept >= gone or sides[kept] != sides[gone]:
            raise ValueError("it merges roles that cannot be merged")
        return MergeStep(kept, gone)
    if "cut" not in step:
        held = [role for role in range(roles) if role in step["held"]]
        if held != step["held"]:
            raise ValueError("it holds a role that does not exist")
        return MoveStep(_costs(step["move"], (roles, width)), held)
    if roles == MAX_LEGACY_ROLES or step["cut"] not in range(roles):
        raise ValueError("it cuts a role that does not exist, or has too many")
    return CutStep(int(step["cut"]), _costs(step["weights"], (width,)))


def _hmm(given: Mapping[str, Any], kind: Kind, fitted: int) -> LegacyHmm:
    roles, habits = len(given["numbers"]), given["habits"]
    if not 0 < roles <= fitted:
        raise ValueError("its memory has more roles than its fit")
    return LegacyHmm(
        learnt=bool(given["learnt"]),
        rate=float(_positive(given, "rate", (), 0.5)),
        starts=_choices(given, "starts", fitted, roles).astype(np.uint8),
        numbers=_numbering(given, roles),
        sides=_choices(given, "sides", roles, 1 + kind.two_mode),
        shares=_positive(given, "shares", (roles,), 1),
        habits=DegreeParameters(
            _positive(habits, "means", (roles,)),
            float(_positive(habits, "dispersion", ())),
            _positive(habits, "splits", (roles, 1 + kind.layers), 1),
        ),
        ties=_costs(given["ties"], (roles, feature_count(kind.layers, roles))),
        lasting_ties=_costs(given["lasting_ties"], (roles, feature_count(kind.layers, roles))),
        mix=_mix(given["mix"], (kind.layers, roles)),
    )


def _numbering(given: Mapping[str, Any], roles: int) -> np.ndarray:
    numbers = stored_numbers(given, "numbers", (roles,))
    if sorted(numbers) != list(range(roles)):
        raise ValueError("its roles are not numbered from 0")
    return numbers.astype(np.uint8)


def _choices(given: Mapping[str, Any], name: str, count: int, choices: int) -> np.ndarray:
    values = stored_numbers(given, name, (count,))
    if not np.isin(values, range(choices)).all():
        raise ValueError(f"its {name} are out of range")
    return values.astype(np.int64)


def _positive(
    given: Mapping[str, Any], name: str, shape: tuple[int, ...], highest: float = MAX_MAGNITUDE
) -> np.ndarray:
    values = stored_numbers(given, name, shape)
    if not ((values > 1 / MAX_MAGNITUDE) & (values <= highest)).all():
        raise ValueError(f"its {name} is out of range")
    return values


def _mix(given: Any, shape: tuple[int, ...]) -> np.ndarray:
    values = stored_array(given, shape, "mix")
    if not ((values >= 0) & (values <= MIX_UNIT)).all():
        raise ValueError("a mix is out of range")
    return values.astype(np.int64)


def _costs(given: Any, shape: tuple[int, ...]) -> np.ndarray:
    values = stored_array(given, shape, "costs")
    limits = np.append(_MAX_CONSTANT, np.full(shape[-1] - 1, _MAX_FACTOR))
    if values.dtype.kind != "i" or not ((-limits < values) & (values < limits)).all():
        raise ValueError("a step's costs are too large, or not whole numbers")
    return values.astype(np.int64)
