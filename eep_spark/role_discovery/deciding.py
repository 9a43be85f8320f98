"""Which role each row holds: fit or replay, and then remember."""

from typing import Literal, NamedTuple

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark.role_discovery.evidence import MAX_AUTOMATIC, Evidence
from eep_spark.role_discovery.features import most_roles
from eep_spark.role_discovery.fitting import Fit, Placed
from eep_spark.role_discovery.layout import Layout
from eep_spark.role_discovery.memory.learning import guess_memory, learn_memory, with_lasting_ties
from eep_spark.role_discovery.memory.placing import Memory, Paths, Placer
from eep_spark.role_discovery.model import Model

Wanted = int | Literal["auto"] | Model
# With memory, a small fit tries so many cuts more than it needs. One of many roles has cuts to
# spare already, and with many rows memory finds a missing role by itself, in less time.
SPARE_CUTS, _FEW_ROLES, _FEW_ROWS = 2, 6, 200_000
# With -k auto, merging back from the most roles must gain this many times what cutting alone does.
_FAR_GAIN = 1.02


class Decision(NamedTuple):
    """The arrays have the rows of any earlier run too."""

    fit: Fit
    memory: Memory | None
    evidence: Evidence
    labels: np.ndarray
    # These two are there where the memory placed the rows.
    margins: np.ndarray | None = None
    doubts: np.ndarray | None = None  # for the rows that the state keeps


def decide(layout: Layout, wanted: Wanted, remember: bool) -> Decision:
    series = remember and layout.whole.snapshots > 1
    if isinstance(wanted, Model):
        placed, memory = layout.fitter.replay(wanted.fit), wanted.memory
        # Roles that were learnt with memory have moved away from the fit's, so they need it always.
        if memory and (series or memory.learnt):
            return _by_saved_memory(layout, wanted.fit, memory, placed, remember)
        labels = np.concatenate([layout.earlier.labels, placed.labels])
        return Decision(wanted.fit, memory, Evidence.of(placed.all_gains), labels)
    fit, placed = _fit(layout, wanted, series)
    decision = (
        _by_new_memory(layout, fit, placed) if series else _by_fit(layout, fit, placed, remember)
    )
    if wanted != "auto":
        return decision
    # The number was chosen from more fits than this last one, whose own figure would differ.
    chosen = int(decision.labels.max()) + 1
    return decision._replace(evidence=decision.evidence._replace(supported=chosen))


def _by_fit(layout: Layout, fit: Fit, placed: Placed, remember: bool) -> Decision:
    evidence, memory = Evidence.of(placed.all_gains), None
    if remember:
        volumes, groups = layout.volumes(), placed.fewer.groups(fit.sides, evidence)
        memory = guess_memory(fit, placed.labels, volumes)
        memory = with_lasting_ties(memory, placed.labels, volumes, groups)
    return Decision(fit, memory, evidence, placed.labels)


def _fit(layout: Layout, wanted: int | Literal["auto"], series: bool) -> tuple[Fit, Placed]:
    kind, sides = layout.adjacency.kind, layout.population.sides
    if kind.two_mode and (wanted == 1 or sides.min() == sides.max()):
        raise EepError("a two-mode graph needs k of 2 or more, and vertices on both sides")
    most = most_roles(kind.layers)
    if wanted == "auto":
        return _fit_automatically(layout, min(MAX_AUTOMATIC, most), series)
    if wanted > most:
        raise EepError(
            f"with {len(kind.relations)} {'directed ' * kind.directed}relations, k may be up to "
            f"{most}, but is {wanted}: ask for fewer roles, or keep fewer relations (--where)"
        )
    spare = SPARE_CUTS if series and wanted <= _FEW_ROLES and len(sides) <= _FEW_ROWS else 0
    return layout.fitter.fit(wanted, min(wanted + spare, most))


def _fit_automatically(layout: Layout, most: int, series: bool) -> tuple[Fit, Placed]:
    """Cut as far as is allowed to see how many roles pay, and then fit that many."""
    fit, placed = layout.fitter.fit(most)
    by_cuts, evidence = Evidence.of(placed.gains), Evidence.of(placed.all_gains)
    if series:
        evidence = _by_new_memory(layout, fit, placed).evidence
    if evidence.level != "ties":
        return layout.fitter.fit(evidence.supported)
    # Cut on only as far as cuts pay, unless merging all the roles back gains clearly more.
    by_merges = max(gain.from_ties for gain in placed.fewer.gains)
    far = by_cuts.level != "ties" or by_merges > _FAR_GAIN * max(g.from_ties for g in placed.gains)
    return layout.fitter.fit(evidence.supported, most if far else by_cuts.supported)


def _by_new_memory(layout: Layout, fit: Fit, placed: Placed) -> Decision:
    placer = layout.placer(remember=True)
    memory, paths = learn_memory(placer, fit, placed.labels, layout.adjacency.degrees)
    # Memory can bring out roles that are too faint in any one snapshot for the fit to see.
    fewer = layout.fitter.fewer(paths.labels, memory.sides)
    evidence = Evidence.of(placed.all_gains + fewer.gains)
    groups = fewer.groups(memory.sides, evidence)
    memory = with_lasting_ties(memory, paths.labels, placer.volumes, groups)
    return Decision(fit, memory, evidence, *_recall(layout, placer, memory, paths))


def _by_saved_memory(
    layout: Layout, fit: Fit, memory: Memory, placed: Placed, remember: bool
) -> Decision:
    own_order = np.argsort(memory.numbers).astype(np.uint8)
    labels = np.concatenate([own_order[layout.earlier.labels], memory.starts[placed.labels]])
    doubts = np.zeros((len(layout.order), len(own_order)), np.int16)
    if layout.state and layout.state.doubts is not None:
        doubts = layout.state.doubts[layout.order][:, memory.numbers]
    placer = layout.placer(remember=remember)
    paths = placer.place(memory, labels, doubts)
    fewer = layout.fitter.fewer(paths.labels[len(doubts) :], memory.sides)
    evidence = Evidence.of(placed.all_gains + fewer.gains)
    return Decision(fit, memory, evidence, *_recall(layout, placer, memory, paths))


def _recall(
    layout: Layout, placer: Placer, memory: Memory, paths: Paths
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The labels, margins and doubts, by the roles' final numbers."""
    doubts = placer.final_doubts(memory, paths, layout.last_rows[0])
    labels = memory.numbers[paths.labels]
    return labels, placer.margins(memory, paths), doubts[:, np.argsort(memory.numbers)]
