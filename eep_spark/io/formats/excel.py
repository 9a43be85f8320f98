"""Reading Excel workbooks. A sheet is converted to CSV, and then read like any CSV file."""

from __future__ import annotations

import csv
import datetime
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from eep_spark._utils.errors import EepError, require
from eep_spark.io.files.compression import File, TemporaryCopy, open_bytes
from eep_spark.io.files.size_limits import UnpackBudget
from eep_spark.io.formats.archive import check_zip
from eep_spark.io.formats.registry import Format, UnpackedFiles
from eep_spark.io.graphs.graph_builder import choose_part
from eep_spark.io.graphs.xml_walker import walk
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import EDGES, is_header

_MAX_ROWS = 2**20  # Excel itself allows no more rows than this.
_CELL_BYTES = 8  # Each cell, even an empty one, counts as this many bytes of unpacked size.
_TIES = re.compile(r"(?i).*(edge|link|ties|arcs|matri|network|adjacen|relation)")
_NOT_TIES = re.compile(r"(?i)(node|vert|attrib|read ?me|notes?$|about|info|codebook|legend)")


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)


def _rows(sheet: Any, budget: UnpackBudget) -> Iterator[list[str]]:
    """Yield the rows of a sheet that hold anything, without the empty cells at their ends."""
    # Ignore the size that the sheet declares, since many programs write a wrong one.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(values_only=True)):
        if number >= _MAX_ROWS:
            raise EepError(f"{budget.file}: a sheet has more than the limit of 2^20 rows")
        if not cells:
            continue
        row = list(map(_text, cells))
        budget.spend(_CELL_BYTES * len(row) + sum(map(len, row)))
        if filled := next((len(row) - at for at, cell in enumerate(reversed(row)) if cell), 0):
            yield row[:filled]


def _choose(sheets: list[Any], file: File, options: ReadOptions) -> Any:
    if options.sheet is None:
        heads = {s: list(itertools.islice(_rows(s, UnpackBudget(file)), 5)) for s in sheets}
        sheets = [s for s in sheets if any(len(row) > 1 for row in heads[s])] or sheets[:1]
        sheets = [s for s in sheets if not _NOT_TIES.match(s.title)] or sheets
        headed = [s for s in sheets if any(is_header(row, options, EDGES) for row in heads[s])]
        sheets = [s for s in sheets if s in headed or _TIES.match(s.title)] or sheets
    return sheets[choose_part([sheet.title for sheet in sheets], "sheet", file, options)]


def _check(stream: Any, file: File) -> None:
    with zipfile.ZipFile(stream) as archive:
        check_zip(archive, file)
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise EepError(f"{file} is an Office document, but not a workbook")
        if "xl/workbook.bin" in archive.namelist():
            raise EepError(f"{file} is a binary workbook (.xlsb); save it as .xlsx or CSV")
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")) and archive.getinfo(name).file_size:
                walk(UnpackBudget(file).chunks(archive.open(name)), file)


def unpack(file: File, folder: Path, options: ReadOptions) -> UnpackedFiles:
    openpyxl = require("openpyxl", extra="excel", purpose="Reading an Excel workbook")
    with open_bytes(file) as stream, warnings.catch_warnings():
        # openpyxl warns about styles and extensions, which do not matter here.
        warnings.simplefilter("ignore")
        try:
            _check(stream, file)
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            sheet = _choose(book.worksheets, file, options)
            rows = list(_rows(sheet, UnpackBudget(file)))
        except (EepError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no exception class of its own for a damaged file.
            raise ValueError(error) from error
    margin = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    width = max(map(len, rows), default=0)
    UnpackBudget(file).check(_CELL_BYTES * len(rows) * width)
    copy = TemporaryCopy(folder / "sheet", f"{file}, sheet {sheet.title}")
    with copy.path.open("w", encoding="utf-8", errors="replace", newline="") as target:
        csv.writer(target).writerows(row[margin:] + [""] * (width - len(row)) for row in rows)
    # Turn off comment lines: a sheet has none, so a cell such as #tag is an id.
    options = replace(options, sep=",", encoding=None, comments=False)
    # Pass on whether the workbook counts days from 1904. openpyxl converts the cells that are
    # formatted as dates, but dates given as plain day numbers are converted later.
    return UnpackedFiles([copy], replace(options, has_1904_dates=book.epoch.year == 1904))


_SIGNATURE = rb"(?s)PK\x03\x04.{26}(\[Content_Types\]\.xml|_rels/|xl/|docProps/)"
FORMAT = Format("excel", "Excel", _SIGNATURE, unpack=unpack, has_parts=True)
