"""Slow references, written from the paper alone."""

from collections import Counter, defaultdict


def _ties(graph):
    """Who is tied to each vertex: one mapping, or two in a directed graph (outgoing first)."""
    return [graph.succ, graph.pred] if graph.is_directed() else [graph.adj]


def largest_spread(graph, position, weight=None):
    """The least ε for which the positions are ε-equitable, by the definition."""
    cells = defaultdict(list)
    for vertex in graph:
        cells[position[vertex]].append(vertex)
    spread = 0
    for ties in _ties(graph):
        for cell in cells.values():
            vectors = [Counter() for _ in cell]
            for vector, vertex in zip(vectors, cell, strict=True):
                for other, edge in ties[vertex].items():
                    if other != vertex:
                        vector[position[other]] += edge[weight] if weight else 1
            for target in set().union(*vectors):
                counts = [vector[target] for vector in vectors]
                spread = max(spread, max(counts) - min(counts))
    return spread


def split(cell, f, epsilon):
    """Lines 14 to 24 of Algorithm 1, for one cell."""
    ordered = sorted(cell, key=f.get)
    fragments, current = [[]], f[ordered[0]]
    for vertex in ordered:
        if f[vertex] - current > epsilon:
            current = f[vertex]
            fragments.append([])
        fragments[-1].append(vertex)
    return [frozenset(fragment) for fragment in fragments]


def algorithm_1(graph, epsilon, order="queue", weight=None, initial=None):
    """The paper's pseudocode. Returns the cells and the number of iterations."""
    partition = [frozenset(cell) for cell in initial or [graph] if len(cell)]
    active, iterations = list(partition), 0
    while active and len(partition) < len(graph):
        chosen = active[0] if order == "queue" else min(active, key=partition.index)
        active.remove(chosen)
        iterations += 1
        fresh = set()
        for ties in _ties(graph):
            f = {
                u: sum(e[weight] if weight else 1 for v, e in ties[u].items() if v in chosen - {u})
                for u in graph
            }
            fragments = {cell: split(cell, f, epsilon) for cell in partition}
            partition = [part for cell in partition for part in fragments[cell]]
            active = [part for cell in active for part in fragments[cell]]
            fresh.update(part for parts in fragments.values() if len(parts) > 1 for part in parts)
        waiting = set(active)
        active += [cell for cell in partition if cell in fresh and cell not in waiting]
    return set(partition), iterations


def cells_of(position):
    """A mapping from vertex to position, as a set of cells."""
    cells = defaultdict(set)
    for vertex, label in position.items():
        cells[label].add(vertex)
    return {frozenset(cell) for cell in cells.values()}
