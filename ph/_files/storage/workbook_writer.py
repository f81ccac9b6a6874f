"""Writing tables as an .xlsx workbook.

The XML is written here, because openpyxl and XlsxWriter take over ten times as long as CSV files do,
and both round a float to 16 digits, which changes it.
"""

from __future__ import annotations

import math
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any, BinaryIO

from ph._errors import LimitExceeded
from ph._files.storage.grid import WORKSHEET_ROWS, NumberText, Sheet, column_letters, continuation

_CELL_CHARACTERS, _WORKSHEET_COLUMNS, _PART_BYTES = 32_767, 16_384, 2**31 - 1
_BATCH_CELLS = 20_000
_OTHER_FORMS = "save to a folder of CSV files, or as .json."

_PROLOGUE = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
# The second cell format keeps a text such as "=A1" from becoming a formula when the cell is edited.
_FORMAT = '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"'
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    f'<cellStyleXfs count="1">{_FORMAT}/></cellStyleXfs>'
    f'<cellXfs count="2">{_FORMAT} xfId="0"/>{_FORMAT} xfId="0" quotePrefix="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_SPECIAL = re.compile('[&<>"\0-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)')
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}


def write_workbook(sheets: Mapping[str, Sheet], file: BinaryIO) -> None:
    # The workbook holds each text once, and a cell has its index.
    texts: dict[str, int] = {}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in _fixed_parts(list(sheets)).items():
            _write_part(archive, name, [xml])
        for number, (title, sheet) in enumerate(sheets.items(), 1):
            _write_part(
                archive, f"xl/worksheets/sheet{number}.xml", _sheet_pieces(_fitted_columns(title, sheet), texts)
            )
        _write_part(archive, "xl/sharedStrings.xml", _text_pieces(texts))
        archive.comment = _seal(archive)


def _write_part(archive: zipfile.ZipFile, name: str, pieces: Iterable[str]) -> None:
    with archive.open(name, "w") as part:
        size = 0
        for piece in map(str.encode, chain([_PROLOGUE], pieces)):
            if (size := size + len(piece)) > _PART_BYTES:
                raise LimitExceeded(f"The tables are too large for a workbook; {_OTHER_FORMS}")
            part.write(piece)


def safe_from_rounding(sheet: Sheet) -> Sheet:
    """The table with text for the numbers that LibreOffice would change, since it saves only 15 digits."""
    columns: list[Iterable[Any]] = []
    for cells in zip(*sheet.rows, strict=True):
        numbers = (cell for cell in set(cells) if isinstance(cell, (int, float)))
        texts = {number: NumberText(number) for number in numbers if float(f"{number:.15g}") != number}
        columns.append(map(texts.get, cells, cells) if texts else cells)
    return Sheet(sheet.header, zip(*columns, strict=True))


def is_as_written(archive: zipfile.ZipFile) -> bool:
    """Whether `write_workbook` wrote this workbook, and no program has changed it since."""
    return archive.comment == _seal(archive)


def _seal(archive: zipfile.ZipFile) -> bytes:
    checksums = [(member.filename, member.CRC, member.file_size) for member in archive.infolist()]
    return b"packethalver %08x" % zlib.crc32(ascii(checksums).encode())


def _fixed_parts(titles: list[str]) -> dict[str, str]:
    """All but the worksheets and the texts, by their names in the archive."""
    parts = {f"worksheets/sheet{number}.xml": "worksheet" for number in range(1, len(titles) + 1)}
    parts |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    types = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in {"workbook.xml": "sheet.main", **parts}.items()
    )
    sheets = "".join(
        f'<sheet name="{_escaped(title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(titles, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/styles.xml": _STYLES,
    }


def _relations(kinds: dict[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{name}"/>'
        for number, (name, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _fitted_columns(title: str, sheet: Sheet) -> list[Sequence[Any]]:
    """Each column with its heading on top, then further columns for texts that are too long for one cell."""
    columns: list[Sequence[Any]] = list(zip(sheet.header, *islice(sheet.rows, WORKSHEET_ROWS), strict=True))
    if len(columns[0]) > WORKSHEET_ROWS:
        raise LimitExceeded(
            f"The table {title} has more than the {WORKSHEET_ROWS:,} rows of a worksheet; {_OTHER_FORMS}"
        )
    for index, column in enumerate(list(columns)):
        starts = range(_CELL_CHARACTERS, _longest_text(column), _CELL_CHARACTERS)
        for part, start in enumerate(starts, 1):
            texts = (cell[start : start + _CELL_CHARACTERS] if isinstance(cell, str) else None for cell in column[1:])
            columns.append([continuation(column[0], part), *texts])
        if starts:
            columns[index] = [cell[:_CELL_CHARACTERS] if isinstance(cell, str) else cell for cell in column]
    if len(columns) > _WORKSHEET_COLUMNS:
        raise LimitExceeded(
            f"The table {title} has more than the {_WORKSHEET_COLUMNS:,} columns of a worksheet; {_OTHER_FORMS}"
        )
    return columns


def _longest_text(cells: Sequence[Any]) -> int:
    return max([len(cell) for cell in set(cells) if isinstance(cell, str)])


def _sheet_pieces(columns: list[Sequence[Any]], texts: dict[str, int]) -> Iterator[str]:
    height, letters = len(columns[0]), list(map(column_letters, range(len(columns))))
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{min(max(_longest_text(column[:100]) + 2, 12), 40)}" '
        'customWidth="1"/>'
        for number, column in enumerate(columns, 1)
    )
    yield f'<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{height}"/>{_FROZEN_HEADER}'
    yield f"<cols>{widths}</cols><sheetData>"
    step = _BATCH_CELLS // len(columns)
    for top in range(0, height, step):
        numbers = list(map(str, range(top + 1, min(top + step, height) + 1)))
        # The pieces of all rows run side by side, so that no cell costs a step in Python.
        streams: list[Iterable[str]] = [repeat('<row r="'), numbers, repeat('">')]
        for name, column in zip(letters, columns, strict=True):
            values = column[top : top + step]
            contents = {value: _content(value, texts) for value in dict.fromkeys(values)}
            streams += [repeat(f'<c r="{name}'), numbers, map(contents.__getitem__, values)]
        yield "".join(chain.from_iterable(zip(*streams, repeat("</row>"))))
    yield "</sheetData></worksheet>"


def _content(value: Any, texts: dict[str, int]) -> str:
    """The XML of a cell, from the end of its address on."""
    if value is None or value == "":
        return '"/>'
    if not isinstance(value, str) and math.isfinite(value):
        return f'"><v>{value}</v></c>'
    text = str(value)
    style = ' s="1"' if text[0] in "=+-@" else ""
    return f'"{style} t="s"><v>{texts.setdefault(text, len(texts))}</v></c>'


def _text_pieces(texts: dict[str, int]) -> Iterator[str]:
    yield f"<sst {_MAIN}>"
    entries = (
        f'<si><t xml:space="preserve">{text}</t></si>' if " " in (text[0], text[-1]) else f"<si><t>{text}</t></si>"
        for text in map(_escaped, texts)
    )
    while batch := "".join(islice(entries, 1000)):
        yield batch
    yield "</sst>"


def _escaped(text: str) -> str:
    return _SPECIAL.sub(_escape, text)


def _escape(special: re.Match[str]) -> str:
    return _ENTITIES.get(special[0]) or f"_x{ord(special[0]):04X}_"
