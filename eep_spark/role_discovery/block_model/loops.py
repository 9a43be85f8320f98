"""The compiled inner loops of the block model. They run on the driver, and allocate nothing."""

import numpy as np

from eep_spark._utils.jit import bare_kernel, index

Array = np.ndarray


@bare_kernel
def add_ties(
    offsets: Array, neighbours: Array, amounts: Array, labels: Array, owners: Array, counts: Array
) -> None:
    """Add each row's ties to `counts[owners[row]]`, by layer and by the neighbour's role.

    This is the compiled form of `block_scans.count_ties`. Without weights, `amounts` is empty.
    """
    weighted = len(amounts) > 0
    for layer in range(len(offsets)):
        for row in range(len(owners)):
            owner = index(owners[row])
            for arc in range(index(offsets[layer, row]), index(offsets[layer, row + 1])):
                role = labels[index(neighbours[arc])]
                counts[owner, layer, role] += amounts[arc] if weighted else np.int16(1)


@bare_kernel
def multiply(
    offsets: Array, neighbours: Array, amounts: Array, owners: Array, vector: Array, out: Array
) -> None:
    """Add to `out` the product of one layer's adjacency matrix and `vector`.

    Both arrays have an element for each vertex, and `owners` gives the vertex of each row.
    """
    for row in range(len(owners)):
        total = 0.0
        for arc in range(index(offsets[row]), index(offsets[row + 1])):
            value = vector[index(owners[index(neighbours[arc])])]
            total += value * amounts[arc] if len(amounts) else value
        out[owners[row]] += total


@bare_kernel
def add_statistics(
    own: Array,
    strata: Array,
    counts: Array,
    labels: Array,
    totals: Array,
    pairs: Array,
    targets: Array,
) -> None:
    """Add up the vertices' degrees and ties by stratum and by role, into the last three arrays."""
    for vertex in range(len(labels)):
        role, stratum = labels[vertex], index(strata[vertex])
        for column in range(index(own.shape[1])):
            totals[stratum, role, column] += own[vertex, column]
        for layer in range(index(counts.shape[1])):
            for other in range(index(counts.shape[2])):
                pairs[layer, role, other] += counts[vertex, layer, other]
                targets[layer, stratum, other] += counts[vertex, layer, other]


@bare_kernel
def find_costs(
    own: Array,
    strata: Array,
    counts: Array,
    tables: tuple[Array, ...],
    correlation: float,
    costs: Array,
    labels: Array,
) -> None:
    """Write each vertex's cost in each role, and its cheapest role, for `likelihood.costs`.

    If `costs` has only one row, the costs are not kept and that row is scratch space.
    """
    degree_table, layer_table, target_table = tables
    roles, first_layer = costs.shape[1], own.shape[1] - layer_table.shape[1]
    for vertex in range(len(labels)):
        row, stratum = index(min(vertex, len(costs) - 1)), index(strata[vertex])
        for role in range(roles):
            costs[row, role] = 0
        for layer in range(layer_table.shape[1]):
            degree = np.float32(own[vertex, first_layer + layer])
            if degree == 0:
                continue
            for role in range(roles):
                costs[row, role] += degree * layer_table[stratum, layer, role]
            for other in range(counts.shape[2] * (layer < counts.shape[1])):
                ties = np.float32(counts[vertex, layer, other])
                if ties != 0:
                    for role in range(roles):
                        costs[row, role] += ties * target_table[layer, other, role]
        extra, best, least = own[vertex, 1], 0, np.inf
        weight = 1 / (1 + correlation * extra)
        for role in range(roles):
            total = weight * costs[row, role] + extra * degree_table[stratum, 1, role]
            total += degree_table[stratum, 0, role]
            costs[row, role] = total
            if total < least:
                best, least = role, total
        labels[vertex] = best
