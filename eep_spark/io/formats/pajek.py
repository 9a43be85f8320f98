"""Pajek's .net format.

networkx's parser takes *Edges that follow *Arcs for arcs, merges vertices that share a label
and misreads *Arcslist, all silently.
"""

from __future__ import annotations

import re

Link = tuple[int, int, str]  # 0-based ends, and the weight as written

_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def parse_pajek(text: str) -> tuple[list[str | None], list[Link], list[Link]]:
    """Each vertex's label, the undirected edges and the arcs."""
    labels: list[str | None] = []
    edges: list[Link] = []
    arcs: list[Link] = []
    section, matrix_row = "", 0

    def vertex(field: str) -> int:
        if not 1 <= int(field) <= len(labels):
            raise ValueError(f"vertex {field} is not among the {len(labels)} declared")
        return int(field) - 1

    for number, line in enumerate(text.split("\n"), 1):
        fields = [quoted or bare for quoted, bare in _FIELD.findall(line)]
        if not fields or line.lstrip().startswith("%"):
            continue
        links = edges if section.startswith("*edges") else arcs
        try:
            if fields[0].startswith("*"):
                section, matrix_row = fields[0].lower(), 0
                if section == "*vertices" and not labels:
                    labels = [None] * int(fields[1])
                elif section not in ("*network", *_LINK_SECTIONS):
                    raise ValueError(f"only one network is read, so {fields[0]} is not supported")
            elif section == "*vertices":
                labels[vertex(fields[0])] = fields[1] if len(fields) > 1 else None
            elif section == "*matrix":
                if len(fields) != len(labels):
                    raise ValueError("a row of the matrix needs a value for each vertex")
                matrix_row += 1
                src = vertex(str(matrix_row))
                links += [(src, dst, value) for dst, value in enumerate(fields) if float(value)]
            elif section.endswith("list"):
                links += [(vertex(fields[0]), vertex(field), "1") for field in fields[1:]]
            else:
                weighted = len(fields) > 2 and not fields[2].isalpha()
                links.append((vertex(fields[0]), vertex(fields[1]), fields[2] if weighted else "1"))
        except (ValueError, IndexError) as error:
            cause = "too few fields" if isinstance(error, IndexError) else error
            raise ValueError(f"line {number}: {cause}") from None
    return labels, edges, arcs
