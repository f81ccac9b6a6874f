"""Workbooks in the .xls and .ods formats, built here from their bytes."""

import io
import struct
import zipfile
from pathlib import Path

import pytest

import ph
from ph._files.storage.grid import Unreadable
from ph._files.storage.workbook_reader import Workbook

END_OF_CHAIN, FREE = 0xFFFFFFFE, 0xFFFFFFFF


def record(kind, layout="", *values):
    return struct.pack(f"<HH{layout}", kind, struct.calcsize(f"<{layout}"), *values)


def number(row, column, value):
    return record(0x203, "HHHd", row, column, 0, value)


def text(row, column, value):
    return record(0x204, f"HHHHB{len(value)}s", row, column, 0, len(value), 0, value.encode())


def formula(row, column, value):
    return record(0x06, "HHH8sHIHBH", row, column, 0, value, 0, 0, 3, 0x1E, 1)


def xls(sheets, preamble=b"", name="Workbook"):
    def start(content):
        return record(0x809, "HH12x", 0x600, content)

    def listing(title, at):
        return record(0x85, f"IHBB{len(title)}s", at, 0, len(title), 0, title.encode())

    head, bodies = start(5) + preamble, b""
    first = len(head) + sum(len(listing(title, 0)) for title in sheets) + 4
    for title, cells in sheets.items():
        head += listing(title, first + len(bodies))
        bodies += start(16) + b"".join(cells) + record(0x0A)
    return compound_file(name, head + record(0x0A) + bodies)


def compound_file(name, stream):
    """Sector 0 has the links, sector 1 the directory, and the next eight the stream."""

    def entry(title, kind, child, first, size):
        spelt = title.encode("utf-16-le")
        return struct.pack("<64sHBBIII36xIQ", spelt, len(spelt) + 2, kind, 1, FREE, FREE, child, first, size)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack("<16x5H6x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<10I", 0, 1, 1, 0, 4096, END_OF_CHAIN, 0, END_OF_CHAIN, 0, 0)
    links = struct.pack("<10I", 0xFFFFFFFD, END_OF_CHAIN, *range(3, 10), END_OF_CHAIN)
    directory = entry("Root Entry", 5, 1, END_OF_CHAIN, 0) + entry(name, 2, FREE, 2, 4096)
    return (
        header.ljust(512, b"\xff") + links.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream.ljust(4096, b"\0")
    )


def ods(sheets, manifest=""):
    tables = "".join(f'<table:table table:name="{title}">{rows}</table:table>' for title, rows in sheets.items())
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest>{manifest}</manifest:manifest>")
        archive.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
    return data.getvalue()


def row(*cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'


def cell(value=None, attributes="", shown=None):
    if value is not None:
        attributes += ' office:value-type="string"' if isinstance(value, str) else ' office:value-type="float"'
        attributes += "" if isinstance(value, str) else f' office:value="{value}"'
    shown = value if shown is None else shown
    return f"<table:table-cell {attributes}>{'' if shown is None else f'<text:p>{shown}</text:p>'}</table:table-cell>"


def cells_of(data):
    rows = Workbook(Path("book"), data).grid("a").rows
    return {
        at: [each.reason.split(";")[0] if isinstance(each, Unreadable) else each for each in row] for at, row in rows
    }


def test_errors_and_formulas_in_xls():
    cells = [
        text(1, 1, "x"),
        record(0x205, "HHHBB", 1, 2, 0, 42, 1),
        formula(1, 3, b"\2\0\7\0\0\0\xff\xff"),
        formula(2, 0, struct.pack("<d", 2.5)),
        formula(2, 1, struct.pack("<d", 0)),
        record(0x205, "HHHBB", 2, 2, 0, 1, 0),
    ]
    assert cells_of(xls({"b": [], "a": cells}, record(0x1C1, "HHI", 0x1C1, 0, 1))) == {
        2: ["", "x", "holds the error #N/A", "holds the error #DIV/0!"],
        3: [2.5, 0, True, ""],
    }
    assert cells_of(xls({"a": cells}))[3][:2] == [2.5, "holds a formula that was never calculated"]


def test_errors_formulas_and_merged_cells_in_ods():
    computed = 'table:formula="of:=1/0"'
    libre = f'{computed} office:value-type="string" office:string-value="" calcext:value-type="error"'
    rows = [
        row(cell(), repeats=2),
        row(cell("x", 'table:number-rows-spanned="2"'), cell(None, libre, "#DIV/0!"), cell(0, computed, "#N/A")),
        row("<table:covered-table-cell/>", cell(None, computed), cell(0, computed), cell("#1")),
        row(cell(None, 'table:number-columns-repeated="16384"'), repeats=1_048_000),
    ]
    assert cells_of(ods({"b": row(cell(1)), "a": "".join(rows)})) == {
        3: ["x", "holds the error #DIV/0!", "holds the error #N/A", ""],
        4: ["x", "holds a formula that was never calculated", 0, "#1"],
    }


@pytest.mark.parametrize(
    "data",
    [
        ods({"a": row(cell(1, 'table:number-columns-repeated="16000"'), repeats=1_000_000)}),
        xls({"a": [number(0, 0, 1), number(65_000, 65_000, 1)]}),
    ],
    ids=["ods", "xls"],
)
def test_a_vast_sheet_is_refused_before_it_is_read(data):
    with pytest.raises(ph.LimitExceeded, match="PACKETHALVER_MAX_CELLS"):
        cells_of(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xls({"a": []}, record(0x2F, "H", 1)), "has a password"),
        (xls({}, name="EncryptedPackage"), "has a password"),
        (ods({}, "<manifest:encryption-data/>"), "has a password"),
        (xls({}, name="WordDocument"), "another kind of Office document"),
        (xls({"a": []})[:1200], "cannot be read"),
    ],
    ids=["xls", "xlsx", "ods", "word", "cut short"],
)
def test_what_cannot_be_read_is_named(data, message):
    with pytest.raises(ph.InvalidGame, match=message):
        cells_of(data)
