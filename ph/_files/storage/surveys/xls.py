"""Surveys of .xls workbooks: a stream of BIFF records inside an OLE compound file."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

from ph._files.storage.access import CELLS
from ph._files.storage.surveys.survey import UNCALCULATED, Encrypted, Survey, error_cell

_FORMULA, _END, _PASSWORD, _SHEET, _NUMBERS, _CALCULATED_BY, _SIZE = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0x1C1, 0x200
_TRUTH_OR_ERROR = 0x205
# These records start with a row and a column. The others hold texts and numbers.
_CELL_RECORDS = {_FORMULA, _NUMBERS, _TRUTH_OR_ERROR, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
# The eight bytes of a formula's value are a float, unless they end so; then the first tells their type.
_NO_FLOAT, _ERROR_VALUE, _EMPTY_TEXT = b"\xff\xff", 2, 3
_LAST_SECTOR, _SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 0xFFFFFFFA, 4096, 64, 128


def xls_surveys(data: bytes, place: str) -> list[Survey]:
    """One for each sheet. calamine reads them all at once, so together they must be within the limit."""
    stream = _workbook_stream(data)
    records = list(_records(stream, 0))
    kinds = {kind for kind, _ in records}
    if _PASSWORD in kinds:
        raise Encrypted
    starts = [struct.unpack_from("<I", body)[0] for kind, body in records if kind == _SHEET]
    surveys = [_survey(stream, start, _CALCULATED_BY in kinds) for start in starts]
    CELLS.enforce(sum(survey.height * survey.width for survey in surveys), f"The count of cells in {place}")
    return surveys


def _survey(stream: bytes, start: int, was_calculated: bool) -> Survey:
    survey = Survey()
    for kind, body in _records(stream, start):
        if kind == _SIZE and len(body) == 14:
            top, bottom, left, right = struct.unpack_from("<IIHH", body)
            if not (top <= bottom <= 2**16 and left <= right <= 2**8 + 1):
                raise ValueError("a sheet declares an impossible size")
        if kind not in _CELL_RECORDS:
            continue
        row, column = struct.unpack_from("<HH", body)
        survey.reach(row, column + (len(body) // 6 - 2 if kind == _NUMBERS else 0))
        if kind == _TRUTH_OR_ERROR and body[7]:
            survey.corrections[row, column] = error_cell(_ERRORS.get(body[6], "#"))
        elif kind == _FORMULA:
            value_type = body[6] if body[12:14] == _NO_FLOAT else None
            if value_type == _ERROR_VALUE:
                survey.corrections[row, column] = error_cell(_ERRORS.get(body[8], "#"))
            elif not was_calculated and (value_type == _EMPTY_TEXT or not any(body[6:14])):
                survey.corrections[row, column] = UNCALCULATED
    return survey


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The type and the body of each record of the sheet, or of the workbook's preamble, that starts at `at`."""
    while True:
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    """A compound file is a small file system: sectors, a table that chains them, and a directory."""
    (shift,) = struct.unpack_from("<H", data, 30)
    if shift not in (9, 12):
        raise ValueError("its sectors have an impossible size")
    sectors = _cut(data, 1 << shift)[1:]
    first_entries, _, _, first_small_links, _, more, more_count = struct.unpack_from("<7I", data, 48)
    link_sectors = _words(data[76:512])
    for _ in range(min(more_count, len(sectors))):
        *further, more = _words(sectors[more])
        link_sectors += further
    link_sectors = [sector for sector in link_sectors if sector <= _LAST_SECTOR][: len(sectors)]
    links = _words(b"".join(sectors[sector] for sector in link_sectors))
    entries = _cut(_chain(sectors, links, first_entries), _ENTRY)
    streams = {
        entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower(): struct.unpack_from("<II", entry, 116)
        for entry in reversed(entries)
    }
    if "encryptedpackage" in streams:
        raise Encrypted
    if "workbook" not in streams and "book" not in streams:
        raise ValueError("it is another kind of Office document")
    first, size = streams.get("workbook") or streams["book"]
    if size < _SMALL_STREAM:
        small = _chain(sectors, links, struct.unpack_from("<I", entries[0], 116)[0])
        sectors, links = _cut(small, _SMALL_SECTOR), _words(_chain(sectors, links, first_small_links))
    return _chain(sectors, links, first)[:size]


def _chain(sectors: Sequence[bytes], links: Sequence[int], sector: int) -> bytes:
    parts = []
    while sector <= _LAST_SECTOR:
        parts.append(sectors[sector])
        sector = links[sector]
        if len(parts) > len(sectors):
            raise ValueError("its sectors form a loop")
    return b"".join(parts)


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _words(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
