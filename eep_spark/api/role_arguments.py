"""The arguments that say which roles `roles`, `features` and `similar` work with."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from eep_spark._utils.argument_checks import check_positive
from eep_spark._utils.errors import EepError
from eep_spark.api.results.roles_result import Roles
from eep_spark.engines.choice import EngineOptions
from eep_spark.engines.stored_files import ResultFiles
from eep_spark.report.role_names.short_names import with_names_from_totals
from eep_spark.role_discovery.block_model.model import MAX_ROLES
from eep_spark.role_discovery.model_file import parse_model, read_model
from eep_spark.role_discovery.role_assignment import DEFAULT_ROLES, RoleOptions
from eep_spark.role_discovery.saved_model import RoleModel
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series_state import SeriesState
from eep_spark.temporal.state_files import read_state


class RoleArguments(NamedTuple):
    """The arguments of `roles` with these names, as the user gave them."""

    k: Any
    model: Any = None
    resume: Any = None
    refit: bool = False
    memory: bool = True
    groups: Any = "auto"

    def parse(self, reading: GraphOptions, placement: EngineOptions) -> RoleOptions:
        """Check the arguments and read any stored files, before the edges are read."""
        self._check()
        files, model, state = ResultFiles(placement), None, None
        if self.resume is not None:
            model, state = _earlier_result(self.resume, files)
        elif self.model is not None:
            model = _stored_model(self.model, files)
        if model is not None:
            # Only the edges can tell whether the graph has two modes, and what its relations are.
            relations = model.kind.relations or ("",) if reading.has_relations else ()
            given = {"directed": bool(reading.directed), "weighted": reading.weighted}
            model.check_kind(model.kind._replace(**given, relations=relations))
        return RoleOptions(
            k="auto" if self.k == "auto" else int(self.k or DEFAULT_ROLES),
            model=model and with_names_from_totals(model),
            state=state,
            refit=bool(self.refit),
            memory=bool(self.memory),
            groups=self.groups,
        )

    def _check(self) -> None:
        k = self.k
        if self.resume is not None and (k is not None or self.model is not None):
            raise EepError(
                "a resumed series (--resume) keeps its roles, so give neither k nor a model"
            )
        if isinstance(k, str) and k != "auto":
            raise EepError(f'k must be a whole number above 0, or "auto", not {k!r}')
        if k is not None and k != "auto":
            check_positive("k", k)
            if k > MAX_ROLES:
                raise EepError(
                    f"k may be up to {MAX_ROLES}, but is {k}; partition gives finer classes"
                )
        if k is not None and self.model is not None:
            raise EepError("give either k (-k) or a model (--model), which has its own roles")
        if self.refit and self.model is None and self.resume is None:
            raise EepError("--refit starts from stored roles, so give --model or --resume with it")
        if not isinstance(self.groups, str):
            raise EepError(
                f'groups must be "auto", "none" or a column of the attributes, not {self.groups!r}'
            )


def _stored_model(model: Any, files: ResultFiles) -> RoleModel:
    if isinstance(model, str | os.PathLike):
        return read_model(model, files)
    # The results of `roles` and of `features` both have their model as a dict.
    content = model if isinstance(model, Mapping) else getattr(model, "model", None)
    if not isinstance(content, Mapping):
        raise EepError(
            f"model must be a result of roles, its model or a path, not a {type(model).__name__}"
        )
    return parse_model(content, "the model")


def _earlier_result(resume: Any, files: ResultFiles) -> tuple[RoleModel, SeriesState]:
    if isinstance(resume, Roles):
        return resume._found.model, resume._state
    if not isinstance(resume, str | os.PathLike):
        raise EepError(
            f"resume must be a result of roles or its folder, not a {type(resume).__name__}"
        )
    model = read_model(resume, files)
    return model, read_state(resume, model.checksum, files)
