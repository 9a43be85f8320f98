"""SVG elements and pictures, and the colours of the roles."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

INK, FAINT, RULE, ACCENT, ALERT = "#1f2328", "#59636e", "#d0d7de", "#31688e", "#c2610c"
GREY = "#b6bec7"
# The mean width of a letter in a wide font, in pixels. Pictures reserve this much room for text.
LETTER = 7.5
# XML cannot hold these characters, not even escaped.
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# The roles' colours are interpolated at even distances along these RGB colours, in the order of the
# roles' numbers.
_RAMP = ["9fc5e8", "3d7fc1", "2fae9b", "9acd5a", "f2cf45", "f28e2b", "d8403a", "7b2d8b"]


@dataclass(frozen=True)
class Picture:
    """A drawing in SVG, which a notebook displays when it is the result of a cell.

    Attributes
    ----------
    svg : str
        The drawing's source text.

    Examples
    --------
    >>> import eep_spark
    >>> eep_spark.roles([(0, 1), (0, 2), (0, 3)], k=2).plot_diagram().svg[:4]
    '<svg'
    """

    svg: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the drawing to a file.

        Parameters
        ----------
        path : str or path
            The file to write, whose name should end in ``.svg``. An existing file is replaced.

        Examples
        --------
        >>> import eep_spark, tempfile
        >>> picture = eep_spark.roles([(0, 1), (0, 2), (0, 3)], k=2).plot_diagram()
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     picture.save(f"{folder}/roles.svg")
        """
        Path(path).write_text(self.svg + "\n", encoding="utf-8")

    def __html__(self) -> str:
        """Tell Jinja2 that this is markup already, whose text ElementTree has escaped."""
        return self.svg

    def _repr_svg_(self) -> str:
        return self.svg

    def _repr_html_(self) -> str:
        return self.svg


def picture(width: float, height: float, label: str, parts: Iterable[Element]) -> Picture:
    """Make a picture of `parts` on a white background, with `label` as its screen-reader text."""
    drawing = tag(
        "svg",
        tag("rect", width=width, height=height, fill="white"),
        *parts,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width:.0f} {height:.0f}",
        width=width,
        height=height,
        font_family="system-ui, sans-serif",
        font_size=13,
        fill=INK,
        aria_label=label,
    )
    # Screen readers skip everything inside an element whose ARIA role is "img", so a picture with
    # links gets the ARIA role "group".
    drawing.set("role", "img" if drawing.find(".//a") is None else "group")
    for part in drawing:
        part.tail = "\n"
    return Picture(tostring(drawing, encoding="unicode"))


def tag(name: str, /, *children: Element, **attributes: object) -> Element:
    """Make an element. An underscore in an attribute's name becomes a hyphen.

    The attribute ``tip`` becomes the element's tooltip.
    """
    tip = attributes.pop("tip", None)
    element = Element(name, {key.replace("_", "-"): _value(v) for key, v in attributes.items()})
    if tip:
        SubElement(element, "title").text = _value(tip)
    element.extend(children)
    return element


def linked(href: str | None, *children: Element, tip: str) -> Element:
    """Group elements under one tooltip, and make them a link if there is an address."""
    return tag("g", *children, tip=tip) if href is None else tag("a", *children, tip=tip, href=href)


def text(
    x: float, y: float, words: object, anchor: str = "middle", **attributes: object
) -> Element:
    """Make a line of text whose middle is at the height `y`."""
    element = tag("text", x=x, y=y, dy="0.35em", text_anchor=anchor, **attributes)
    element.text = _value(str(words))
    return element


def points(*coordinates: float) -> str:
    """Write coordinates as SVG's paths and polygons take them."""
    return " ".join(map(_value, coordinates))


def _value(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").removesuffix(".")
    return _CONTROLS.sub("\ufffd", str(value))


def colours(roles: int) -> list[str]:
    """Return a colour for each role."""
    ramp = np.array([list(bytes.fromhex(stop)) for stop in _RAMP])
    at = np.linspace(0, len(ramp) - 1, roles)
    mixed = np.transpose([np.interp(at, np.arange(len(ramp)), channel) for channel in ramp.T])
    return ["#" + bytes(np.rint(rgb).astype(np.uint8)).hex() for rgb in mixed]


def ink_on(colour: str) -> str:
    """Return a colour for text that can be read on the given background."""
    red, green, blue = bytes.fromhex(colour[1:])
    return INK if 0.3 * red + 0.59 * green + 0.11 * blue > 128 else "white"


def badge(x: float, y: float, radius: float, role: int, colour: str, tip: str = "") -> Element:
    """Draw a role's number on a disc of its colour."""
    disc = tag("circle", cx=x, cy=y, r=radius, fill=colour)
    number = text(x, y, role, fill=ink_on(colour), font_weight=600, font_size=min(radius * 1.3, 17))
    return tag("g", disc, number, tip=tip)
