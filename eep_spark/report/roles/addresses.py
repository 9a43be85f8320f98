"""The addresses of the page's lists and entries. The script ``navigation.js`` reads them.

An address is the part of a URL after the ``#``, so that Back works and a link can be shared.
"""

from urllib.parse import quote


def vertex_address(vertex_id: str, side: int | None) -> str:
    """Return the address of a vertex's entry. A two-mode graph also needs the vertex's side."""
    return f"#vertex={quote(vertex_id, safe='')}" + ("" if side is None else f"&side={side}")


def list_address(snapshot: str, selection: str) -> str:
    """Return the address of a list of vertices in one snapshot.

    The selection is ``everyone``, ``changed``, ``joined``, ``left``, ``role-3``, ``group-5``, or a
    flow such as ``1-to-2``. A change is one between the snapshot before and this one.
    """
    return f"#snapshot={snapshot}&list={selection}"


def flow_address(snapshot: str, before: int | None, after: int | None) -> str:
    """Return the address of those who went from one role to another. None stands for absence."""
    ends = ("absent" if role is None else str(role) for role in (before, after))
    return list_address(snapshot, "-to-".join(ends))
