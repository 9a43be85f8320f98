"""A streaming XML parser that limits nesting, refuses entities and ignores namespaces."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from xml.parsers import expat

from eep_spark._utils.errors import EepError
from eep_spark.io.files.size_limits import MAX_DEPTH, too_deep


def walk(
    chunks: Iterable[bytes],
    name: object,
    opened: Callable[[list[str], dict[str, str]], None] | None = None,
    closed: Callable[[list[str], str], None] | None = None,
    encoding: str | None = None,
) -> None:
    """Parse XML, and call back at the start and at the end of each element.

    Both calls get the tags from the root down to the element. `opened` also gets the element's
    attributes, and `closed` the text after its last child.
    """
    path: list[str] = []
    text: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2] if ":" in tag else tag)
        if len(path) > MAX_DEPTH:
            raise too_deep(name)
        text.clear()
        if opened:
            opened(path, attributes)

    def end(_: str) -> None:
        if closed:
            closed(path, "".join(text).strip() if text else "")
        text.clear()
        path.pop()

    def entity(*_: object) -> None:
        raise EepError(f"{name} declares XML entities, which could expand past any limit")

    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = text.append, entity
    try:
        for index, chunk in enumerate(chunks):
            # Some tools put blank lines before the declaration, which XML forbids.
            parser.Parse(chunk.lstrip() if index == 0 else chunk)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise ValueError(error) from None
    except KeyError as error:
        raise ValueError(f"line {parser.CurrentLineNumber}: <{path[-1]}> has no {error}") from None
