"""The compiled inner loops of the block model. They run on the driver, and allocate nothing."""

import numpy as np

from eep_spark._utils.jit import bare_kernel, index

Array = np.ndarray


@bare_kernel
def add_ties(
    offsets: Array, neighbours: Array, amounts: Array, labels: Array, owners: Array, counts: Array
) -> None:
    """Add each row's ties to its owner's counts, by layer and by the neighbour's role.

    This is the compiled form of `block_scans.count_ties`. Without weights, `amounts` is empty.
    """
    for layer in range(len(offsets)):
        for row in range(len(owners)):
            own = counts[owners[row], layer]
            for arc in range(index(offsets[layer, row]), index(offsets[layer, row + 1])):
                own[labels[index(neighbours[arc])]] += amounts[arc] if len(amounts) else 1


@bare_kernel
def multiply(
    offsets: Array, neighbours: Array, amounts: Array, owners: Array, vectors: Array, out: Array
) -> None:
    """Add to `out` the product of one layer's adjacency matrix and the vectors."""
    for row in range(len(owners)):
        own = out[owners[row]]
        for arc in range(index(offsets[row]), index(offsets[row + 1])):
            amount, other = amounts[arc] if len(amounts) else 1, vectors[owners[neighbours[arc]]]
            for column in range(index(len(own))):
                own[column] += amount * other[column]


@bare_kernel
def add_statistics(
    own: Array,
    cells: Array,
    counts: Array,
    labels: Array,
    totals: Array,
    pairs: Array,
    targets: Array,
) -> None:
    """Add every vertex to the sums that `likelihood.Statistics` describes."""
    for vertex in range(len(labels)):
        role, cell = labels[vertex], index(cells[vertex])
        for column in range(index(own.shape[1])):
            totals[cell, role, column] += own[vertex, column]
        for layer in range(index(counts.shape[1])):
            for other in range(index(counts.shape[2])):
                pairs[layer, role, other] += counts[vertex, layer, other]
                targets[layer, cell, other] += counts[vertex, layer, other]


@bare_kernel
def find_costs(
    own: Array,
    cells: Array,
    counts: Array,
    tables: tuple[Array, Array, Array],
    correlation: float,
    costs: Array,
    labels: Array,
) -> None:
    """Write each vertex's cost in each role, and its cheapest role. See `likelihood.costs`.

    If `costs` has one row, it is only scratch space.
    """
    degree_table, layer_table, target_table = tables
    roles, first_layer = costs.shape[1], own.shape[1] - layer_table.shape[1]
    for vertex in range(len(labels)):
        row, cell = index(min(vertex, len(costs) - 1)), index(cells[vertex])
        for role in range(roles):
            costs[row, role] = 0
        for layer in range(layer_table.shape[1]):
            degree = np.float32(own[vertex, first_layer + layer])
            if degree == 0:
                continue
            for role in range(roles):
                costs[row, role] += degree * layer_table[cell, layer, role]
            for other in range(counts.shape[2] * (layer < counts.shape[1])):
                ties = np.float32(counts[vertex, layer, other])
                if ties != 0:
                    for role in range(roles):
                        costs[row, role] += ties * target_table[layer, other, role]
        extra, best, least = own[vertex, 1], 0, np.inf
        weight = 1 / (1 + correlation * extra)
        for role in range(roles):
            total = weight * costs[row, role] + extra * degree_table[cell, 1, role]
            total += degree_table[cell, 0, role]
            costs[row, role] = total
            if total < least:
                best, least = role, total
        labels[vertex] = best


@bare_kernel
def viterbi(
    who: Array,
    costs: Array,
    weights: Array,
    switch_costs: Array,
    entry_costs: Array,
    totals: Array,
    trace: tuple[Array, Array],
    labels: Array,
) -> None:
    """Find each vertex's cheapest path of roles through its rows, which are in order of time.

    `totals` has each vertex's cost of each role before its first row, and is left with those after
    its last. A change costs the row's switch cost and the entry cost of the new role.
    """
    switched, final = trace
    for row in range(len(who)):
        total, best = totals[who[row]], 0
        for role in range(len(total)):
            best = role if total[role] < total[best] else best
        least, labels[row], bits = total[best], best, 0
        for role in range(len(total)):
            stay, switch = total[role] - least, switch_costs[row] + entry_costs[role]
            bits |= (switch < stay) << role
            total[role] = min(stay, switch) + weights[row] * costs[row, role]
        switched[row] = bits
    for vertex in range(len(totals)):
        final[vertex] = 0
        for role in range(totals.shape[1]):
            if totals[vertex, role] < totals[vertex, final[vertex]]:
                final[vertex] = role
    for row in range(len(who) - 1, -1, -1):
        role = final[who[row]]
        if switched[row] >> role & 1:
            final[who[row]] = labels[row]
        labels[row] = role


@bare_kernel
def move_vertices(
    graph: tuple[Array, Array, Array],
    order: Array,
    masses: Array,
    groups: Array,
    group_masses: Array,
    scratch: tuple[Array, Array, Array],
    total: float,
) -> int:
    """Make one sweep of Louvain's local moves, and return the number of vertices that moved.

    A mass is a volume and a hash. Vertices with the same hash cannot be put in order, so they move
    at once. Groups with the same gain and hash cannot be told apart, so a vertex joins neither.
    """
    (offsets, neighbours, amounts), (ties, touched, wanted) = graph, scratch
    moved = first = 0
    for place, vertex in enumerate(order):
        found, own, share = 0, groups[vertex], masses[vertex, 0] / total
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            group = groups[neighbours[arc]]
            if ties[group] == 0 and group != own:
                touched[found], found = group, found + 1
            ties[group] += amounts[arc]
        staying = ties[own] - share * (group_masses[own, 0] - masses[vertex, 0]) + 1e-5
        ceiling, rivals = np.inf, 2
        while rivals > 1:
            best, rivals, wanted[vertex] = staying, 0, own
            for group in touched[:found]:
                gain = ties[group] - share * group_masses[group, 0]
                gain += (group_masses[group, 1] & 0xFFFFF) * 1e-12
                if best < gain < ceiling:
                    best, rivals, wanted[vertex] = gain, 1, group
                elif gain == best:
                    rivals += 1
            ceiling = best
        ties[own] = 0
        for group in touched[:found]:
            ties[group] = 0
        if place + 1 == len(order) or masses[order[place + 1], 1] != masses[vertex, 1]:
            for mover in order[first : place + 1]:
                for column in range(2):
                    group_masses[groups[mover], column] -= masses[mover, column]
                    group_masses[wanted[mover], column] += masses[mover, column]
                moved += groups[mover] != wanted[mover]
                groups[mover] = wanted[mover]
            first = place + 1
    return moved
