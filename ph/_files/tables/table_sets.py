"""Opening a path: a JSON document, or the named tables of a folder, a workbook or one CSV file."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ph._errors import InvalidGame
from ph._files.json.json_text import parse_json
from ph._files.storage.access import located, read_bytes, reporting_os_errors
from ph._files.storage.csv_files import SUFFIXES, read_csv
from ph._files.storage.decoding import check_encoding, decode
from ph._files.storage.grid import Grid, HeaderScore
from ph._files.storage.workbook_reader import Workbook
from ph._files.tables.table import Table
from ph._games.headings import Layout, folded, is_commented, resembled
from ph._numbers.scalars import describe

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class TableSet:
    """Tables by name. Only those that are asked for are read."""

    def __init__(self, path: Path, labels: dict[str, str], read: Callable[[str, HeaderScore], Grid]) -> None:
        """`labels` has the table name that each file or sheet spells; `read` takes one of its keys."""
        self.path, self._read = path, read
        self._labels = {label: name for label, name in labels.items() if not is_commented(label)}

    def _matches(self, name: str) -> list[str]:
        return [label for label, spelt in self._labels.items() if folded(spelt) == folded(name)]

    def __contains__(self, name: str) -> bool:
        return bool(self._matches(name))

    def table(self, name: str, layout: Layout) -> Table:
        labels = self._matches(name)
        if not labels:
            self.refuse_lookalike(name)
            raise InvalidGame(f"{self.path} has no table {name!r}; add it. {self.inventory()}")
        if len(labels) > 1:
            raise InvalidGame(f"{self.path} has both {labels[0]!r} and {labels[1]!r} for {name}; keep one of them.")
        return Table(self._read(labels[0], layout.score), layout)

    def refuse_lookalike(self, name: str) -> None:
        """A table that is absent may be there under a misspelt name."""
        for label, spelt in self._labels.items():
            similar = resembled(spelt, [name]) or name.removesuffix("s") in folded(spelt)
            if similar and not folded(spelt).startswith("result"):
                raise InvalidGame(
                    f"{self.path} has no table {name!r}, but it has {label!r}. If that is the table, name it {name} "
                    f"({name}.csv in a folder); if not, start its name with # to have it ignored."
                )

    def inventory(self) -> str:
        labels = list(self._labels)
        return f"It holds {', '.join(map(describe, labels[:10])) or 'nothing'}{', ...' if labels[10:] else ''}."


class LoneTable(TableSet):
    """One CSV file. The only table that makes sense alone is a result's table of pairs."""

    def __init__(self, path: Path, text: str) -> None:
        super().__init__(path, {"pairs": "result_pairs"}, lambda _, score: read_csv(text, str(path), score))


def open_path(path: Path, encoding: str | None) -> TableSet | Any:
    """The tables at `path`, or its JSON document. The content decides where the suffix does not."""
    check_encoding(encoding)
    with reporting_os_errors(path, "read"):
        if path.is_dir():
            return _folder(path, sorted(path.iterdir()), encoding)
    data, suffix = read_bytes(path), path.suffix.lower()
    if data.startswith(_OLD_OFFICE) or suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InvalidGame(f"{path} is in another format, or has a password; save it as a plain .xlsx workbook.")
    if data.startswith(_ZIP) or suffix in (".xlsx", ".xlsm"):
        book = Workbook(path, data)
        return TableSet(path, {title: title for title in book.titles}, lambda title, _: book.grid(title))
    with located(path):
        text = decode(data, encoding)
        is_json = suffix == ".json" or text.lstrip()[:1] in ("{", "[", "")
        return parse_json(text) if is_json and suffix not in (".csv", ".tsv") else LoneTable(path, text)


def _folder(path: Path, entries: Iterable[Path], encoding: str | None) -> TableSet:
    def read(label: str, score: HeaderScore) -> Grid:
        data = read_bytes(path / label)
        with located(path / label):
            text = decode(data, encoding)
        return read_csv(text, str(path / label), score)

    # Names that start with a dot or a tilde are the lock files and backups of editors.
    shown = [entry for entry in entries if not entry.name.startswith((".", "~"))]
    labels = {entry.name: entry.stem if entry.suffix.lower() in SUFFIXES else f"{entry.name} file" for entry in shown}
    return TableSet(path, labels, read)
