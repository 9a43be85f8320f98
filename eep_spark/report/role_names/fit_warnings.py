"""Warnings about how well the roles suit the data of a run."""

from eep_spark.role_discovery.findings import Findings
from eep_spark.role_discovery.legacy.legacy_format import LegacyModel
from eep_spark.role_discovery.role_assignment import RoleOptions

# New data fit the model much worse than the training data when their mean misfit (the distance from
# a vertex's ties to its role's mean ties) is higher both by this factor and by this margin.
WORSE_FACTOR, WORSE_MARGIN = 1.25, 0.05
# New data also fit much worse when their distribution of ties over pairs of roles differs from the
# model's by more than this total variation distance.
MAX_DRIFT = 0.5
# A snapshot is unusually sparse (quiet) or dense (busy) if its mean degree is lower or higher than
# the model's by at least this factor.
_OTHER_LEVEL = 1.4


def fit_warnings(found: Findings, options: RoleOptions) -> list[str]:
    model, state, said = options.model, options.state, []
    if not found.snapshots:
        return ["there is no edge to refit the roles to, so the model stays"] * options.refit
    if state and options.memory and isinstance(found.model, LegacyModel) and not found.model.hmm:
        said.append("the earlier run's model has no memory, so each snapshot is judged alone")
    elif state and state.used_memory and not options.memory:
        said.append("the earlier run used memory; without it, chance will make steps look unusual")
    if model is None and options.k not in ("auto", found.model.roles):
        said.append(
            f"these data fill only {found.model.roles} of the {options.k} roles asked for: "
            "within each, the members' ties are alike"
        )
    if model is not None and not options.refit and (warning := poor_fit(found)):
        said.append(warning)
    return said


def poor_fit(found: Findings) -> str | None:
    """Return a warning if these data fit the model much worse than those it was fitted to."""
    usual = found.model.misfit
    limit = max(usual * WORSE_FACTOR, usual + WORSE_MARGIN)
    misfits = dict(zip(found.population.names, found.snapshot_misfits, strict=True))
    excused = _quiet_or_busy_snapshots(found)
    if worse := {n: misfit for n, misfit in misfits.items() if misfit > limit and n not in excused}:
        where = f" in {', '.join(worse)}" * (len(misfits) > 1)
        why = f"the mean misfit reaches {max(worse.values()):.2f}, against {usual:.2f}"
    elif found.drift > MAX_DRIFT:
        where = ""
        why = f"{found.drift:.0%} of the ties lie between other roles than they did there"
    else:
        return None
    return (
        f"the data{where} fit the model much worse than those it was fitted to: {why}. "
        "The roles may mean something else here, so consider estimating them again (--refit)"
    )


def _quiet_or_busy_snapshots(found: Findings) -> set[str]:
    """Name the snapshots whose mean degree is so far from the model's that a poor fit is excused.

    A model that was learnt from a series, and is applied with memory, allows for snapshots in which
    all vertices have fewer or more ties than usual. No snapshot is excused if all are that far off,
    unless the run resumes a series.
    """
    model = found.model
    if not (found.remembered and model.learnt_from_series):
        return set()
    usual = model.shares @ model.typical.sum(axis=(0, 2))
    per_tie = found.ties.amounts.sum() / max(found.ties.counts.sum(), 1)
    ratios = [2 * each.edges / each.vertices * per_tie / (usual or 1) for each in found.snapshots]
    off = [not 1 / _OTHER_LEVEL < ratio < _OTHER_LEVEL for ratio in ratios]
    if all(off) and found.resumed is None:
        return set()
    return {name for name, is_off in zip(found.population.names, off, strict=True) if is_off}
