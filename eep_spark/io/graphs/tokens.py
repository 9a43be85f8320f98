"""Reading the text of a graph file, and cutting it into words."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, to_mask, to_numpy
from eep_spark.io.files.compression import File, read_whole
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.text.encodings import choose_encoding, to_utf8
from eep_spark.io.text.syntax import COMMENT_MARKS


def decode(data: bytes, given: str | None, *, partial: bool = False) -> str:
    """Decode a file's bytes, with LF for every line break.

    `partial` data is only the file's start, which may stop within a character or be no text at all.
    """
    if encoding := choose_encoding(data[:1024], given):
        text = data.decode(encoding, "ignore" if partial else "strict")
    else:
        text = to_utf8(data).decode()
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(file: File, options: ReadOptions) -> str:
    return decode(read_whole(file), options.encoding)


def uncommented(lines: list[str], options: ReadOptions) -> list[str]:
    """Replace each comment by an empty line, so that the other lines keep their numbers."""
    marks = () if options.comments is False else COMMENT_MARKS
    return ["" if line.startswith(marks) else line for line in lines]


class Tokens(NamedTuple):
    """The words of a text, each with its line number and its index in that line, both from 0."""

    words: pa.Array
    line: np.ndarray
    place: np.ndarray

    def where(self, chosen: np.ndarray) -> Tokens:
        return Tokens(self.words.filter(from_numpy(chosen)), self.line[chosen], self.place[chosen])

    def integers(self) -> np.ndarray:
        return to_numpy(self.words.cast(pa.int64()), np.int64)


def tokenise(lines: list[str], separator: str | None = None) -> Tokens:
    """Split at a separator, or at blanks. Empty words are left out."""
    text = pa.array(lines, pa.large_string())
    split = pc.split_pattern(text, separator) if separator else pc.ascii_split_whitespace(text)
    words = pc.ascii_trim_whitespace(split.flatten())
    filled = to_mask(pc.not_equal(words, ""))
    line = to_numpy(pc.list_parent_indices(split), np.int64)[filled]
    place = np.arange(len(line)) - np.searchsorted(line, line)
    return Tokens(words.filter(from_numpy(filled)).cast(pa.string()), line, place)
