"""Archives, workbooks and standard input."""

import datetime
import gzip
import io
import random
import sys
import tarfile
import tempfile
import zipfile

import openpyxl
import pytest

from eep_spark._utils.errors import EepError
from eep_spark.io.files import size_limits
from tests.io.forms import PATH, at
from tests.io.reading import damaged, graph_of, read, warnings_in, write

TEXT = b"1 2\n2 3\n"
GML = b"graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]"


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:bz2") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def with_sheet_changed(book, change):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["xl/worksheets/sheet2.xml"] = change(files["xl/worksheets/sheet2.xml"])
    return zipped(files)


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"README.txt": b"About", "./n/data.txt": TEXT, "__MACOSX/n/._data.txt": b"\0"}, PATH),
        ({"k/out.k": TEXT, "k/meta.k": b"a: b", "k/README.k": b"", "k/ent.k.name": b"x"}, PATH),
        ({"edges.csv": TEXT, "nodes.csv": b"7,8", "gprops.csv": b"a,b"}, PATH),
        ({"club.txt": b"The file club.gml holds", "club.gml": GML}, [(1, 2)]),
        ({"o/part-0.gz": gzip.compress(b"1 2\n"), "o/part-1": b"2 3\n", "o/_SUCCESS": b""}, PATH),
        ({"g.sif": b"1 pp 2\n"}, [(1, 2)]),
        ({"b.xlsx": workbook(s=[("from", "to"), *PATH])}, PATH),
        ({"calls.txt": TEXT, "metadata.txt": b"Collected in 2020\n"}, PATH),
    ],
    ids=["notes", "konect", "netzschleuder", "described", "parts", "sif", "workbook", "metadata"],
)
def test_an_archive_gives_its_one_network(pack, files, expected, tmp_path, caplog):
    assert read(write(tmp_path, pack(files))) == expected
    assert not warnings_in(caplog)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_choosing_among_an_archives_files(pack, tmp_path, caplog):
    path = write(tmp_path, pack({"x/a.txt": b"5 6\n7\n", "x/b.txt": TEXT}), "pack")
    with pytest.raises(EepError, match=r"x/a\.txt, x/b\.txt.*--sheet"):
        read(path)
    assert read(path, sheet="b.txt") == read(path, sheet=2) == PATH
    with pytest.raises(EepError, match=r"pack/x/a\.txt, line 2"):
        read(path, sheet="x/a.txt")
    assert read(write(tmp_path, pack({"a.gml": GML, "b.txt": TEXT}))) == [(1, 2)]
    assert "not b.txt" in warnings_in(caplog)
    with pytest.raises(EepError, match="no network, only README"):
        read(write(tmp_path, pack({"README": b"x"})))
    with pytest.raises(EepError, match="within an archive"):
        read(write(tmp_path, pack({"a.zip": zipped({"e": TEXT})})))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_nothing_is_unpacked_outside_a_temporary_folder(pack, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    for name in ("../../escaped", str(tmp_path / "escaped")):
        assert read(write(tmp_path, pack({name: TEXT}), "pack")) == PATH
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["pack", "scratch"]


def test_a_zip_whose_method_cannot_be_metered_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "z", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("e", TEXT)
    with pytest.raises(EepError, match="another method"):
        read(tmp_path / "z")


def test_what_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "FREE_BYTES", 2**20)
    blanks = b" " * 2**22
    book = with_sheet_changed(workbook(s=PATH), lambda sheet: sheet + blanks)
    for packed in (zipped({"e": blanks}), tarred({"e": blanks}), gzip.compress(GML + blanks), book):
        with pytest.raises(EepError, match="unpacks to more than the limit"):
            read(write(tmp_path, packed))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda sheet: b'<!DOCTYPE w [<!ENTITY a "b">]><w/>', "XML entities"),
        (lambda sheet: b"<a>" * 1000, "100 levels"),
        (lambda sheet: sheet.replace(b'<row r="2"', b'<row r="2000000000"'), "limit of 2.20 rows"),
    ],
)
def test_a_workbooks_limits(change, message, tmp_path):
    with pytest.raises(EepError, match=message):
        read(write(tmp_path, with_sheet_changed(workbook(s=PATH), change)))


def test_a_sheet_is_read_like_text(tmp_path, caplog):
    ties = [
        [None, "Survey, 2020"],
        [],
        [None, "To", "From", "Date", "Weight"],
        [None, "#tag", 7.0, datetime.datetime(2020, 1, 2, 3), 0.5],
        [None, 'a, "b"', "007", datetime.date(2020, 1, 3), 2],
    ]
    path = write(tmp_path, workbook(People=[("id", "age"), (7, 30)], Data=ties))
    assert read(path, needs_time=True, weight="Weight") == [
        ("7", "#tag", at(2020, 1, 2, 3), 5),
        ("007", 'a, "b"', at(2020, 1, 3), 20),
    ]
    assert not warnings_in(caplog)


def test_a_sheets_error_cells_and_serial_dates(tmp_path):
    rows = [("from", "to", "date"), ("a", "b", 44221), ("b", "#N/A", 44221), ("c", "#N/A", 44222)]
    path = write(tmp_path, workbook(Data=rows))
    with pytest.raises(EepError, match="#N/A"):
        read(path)
    monday = datetime.datetime(2021, 1, 25, tzinfo=datetime.UTC).timestamp()
    assert read(path, skip_bad_rows=True, needs_time=True, needs_dates=True) == [("a", "b", monday)]


def test_choosing_a_sheet(tmp_path, caplog):
    matrix = [(None, "a", "b", "c"), ("a", None, 1), ("b", 1), ("c",)]
    path = write(tmp_path, workbook(Spring=matrix, Autumn=[*PATH, (4,)]), "book")
    assert graph_of(path) == (["a", "b", "c"], [("a", "b")])
    assert "'Spring', 'Autumn'; the first was read" in warnings_in(caplog)
    with pytest.raises(EepError, match="book, sheet Autumn, line 3"):
        read(path, sheet="autumn")
    with pytest.raises(EepError, match=r"no sheet 'Winter'.*'Spring'"):
        read(path, sheet="Winter")


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    path = write(tmp_path, workbook(s=PATH))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(EepError, match="the 'excel' extra"):
        read(path)


@pytest.mark.parametrize(
    "packed",
    [zipped({"e": TEXT}), tarred({"e": TEXT}), workbook(s=PATH)],
    ids=["zip", "tar", "xlsx"],
)
def test_a_damaged_container_gives_its_graph_or_an_error(packed, tmp_path):
    chance, refused = random.Random(1), 0
    for _ in range(40):
        try:
            read(write(tmp_path, damaged(packed, chance)))
        except EepError:
            refused += 1
    assert refused > 20


def test_standard_input(monkeypatch):
    def piped(data):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return read("-")

    assert piped(TEXT) == piped(gzip.compress(TEXT)) == piped(zipped({"e": TEXT})) == PATH
    assert piped(GML) == [(1, 2)]
    with pytest.raises(EepError, match=r"^standard input, line 3"):
        piped(TEXT + b"4\n")
