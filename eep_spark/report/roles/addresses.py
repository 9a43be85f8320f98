"""The addresses of the roles page's lists of vertices, and of its entry for each vertex.

An address is the part of a URL after the ``#``, which the script ``navigation.js`` reads. Each view
has an address so that the browser's Back button works and a link can be shared.
"""

from urllib.parse import quote


def vertex_address(vertex_id: str, side: int | None) -> str:
    """Return the address of a vertex's entry. A two-mode graph also needs the vertex's side."""
    return f"#vertex={quote(vertex_id, safe='')}" + ("" if side is None else f"&side={side}")


def list_address(snapshot: str, selection: str) -> str:
    """Return the address of a list of vertices in one snapshot.

    The selection is ``everyone``, ``changed``, ``joined``, ``left``, ``role-3``, ``group-5``, or a
    flow such as ``1-to-2``. ``changed``, ``joined``, ``left`` and the flows between roles compare
    this snapshot with the one before it.
    """
    return f"#snapshot={snapshot}&list={selection}"


def flow_address(snapshot: str, before: int | None, after: int | None) -> str:
    """Return the address of the list of vertices that went from role `before` to role `after`.

    `snapshot` is the later snapshot of the two. A role of None means that the vertex is absent.
    """
    ends = ("absent" if role is None else str(role) for role in (before, after))
    return list_address(snapshot, "-to-".join(ends))
