import datetime
import sys
import zipfile

import pytest

import ph
from table_samples import GAME, workbook


@pytest.fixture
def load(tmp_path):
    def save_and_load(book, *replacements, loader=ph.load):
        """Each replacement edits the XML, as other programs than openpyxl would write it."""
        book.save(tmp_path / "draft.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "draft.xlsx") as draft,
            zipfile.ZipFile(tmp_path / "game.xlsx", "w", zipfile.ZIP_DEFLATED) as final,
        ):
            members = {name: draft.read(name) for name in draft.namelist()}
            for old, new in replacements:
                assert any(old in xml for xml in members.values())
                members = {name: xml.replace(old, new) for name, xml in members.items()}
            for name, xml in members.items():
                final.writestr(name, xml)
        return loader(tmp_path / "game.xlsx")

    return save_and_load


def test_a_workbook_gives_the_same_game_as_csv_files(load):
    book = workbook(Notes="anything,at all")
    book["plants"].insert_rows(1, 2)
    book["plants"].insert_cols(1)
    book["plants"]["A1"], book["plants"]["J5"], book["plants"]["E4"] = "Fleet", "=1/0", "12,5"
    book["plants"].title = " Plants "
    assert load(book) == GAME


def test_a_wrong_declared_size_cuts_nothing_off(load):
    assert load(workbook(), (b'ref="A1:E4"', b'ref="A1:B2"')) == GAME


def test_formatted_cells_far_to_the_right_count_towards_the_limit(load, monkeypatch):
    book = workbook()
    for row in range(1, 9):
        book["plants"][f"XFD{row}"].number_format = "0.0"
    assert load(book) == GAME
    monkeypatch.setenv("PACKETHALVER_MAX_CELLS", "100000")
    with pytest.raises(ph.LimitExceeded, match="Delete the columns"):
        load(book)


def test_a_formula_stands_for_its_calculated_value(load):
    book = workbook()
    book["plants"]["C2"] = "=1000+250"
    with pytest.raises(ph.InvalidGame, match=r"sheet 'plants', row 2, column C \(capacity\).*never calculated"):
        load(book)
    assert load(book, (b"</f><v />", b"</f><v>1250</v>")) == GAME
    assert load(book, (b'r="C2"><f', b'r="C2" t="str"><f')).plants[0].capacity is None


def test_merged_cells_hold_for_each_of_their_rows(load):
    book = workbook()
    book["plants"].merge_cells("A2:A3")
    book["plants"].merge_cells("C2:C3")
    assert load(book).plants[1] == ph.Plant("Énergie", 1250, -3.25, 0, "Loire")


@pytest.mark.parametrize(
    ("value", "message"),
    [("#N/A", "the error #N/A"), (datetime.date(2024, 1, 3), "dates of fractions"), (True, "True")],
)
def test_cells_that_are_no_numbers(load, value, message):
    book = workbook()
    book["plants"]["D3"] = value
    with pytest.raises(ph.InvalidGame, match=f"row 3, column D .*{message}"):
        load(book)


def test_numbers_and_dates_can_be_names(load):
    book = workbook(markets="market,intercept,slope,scenario\nKöln,1,1,7\nKöln,1,1\nKöln,1,1")
    book["markets"]["D3"], book["markets"]["D4"] = datetime.datetime(2024, 1, 3, 5), datetime.date(2024, 1, 4)
    del book["routes"]
    assert list(load(book, loader=ph.load_many)) == ["7", "2024-01-03 05:00:00", "2024-01-04 00:00:00"]


@pytest.mark.parametrize(
    "damage",
    [
        (b"</sheetData>", b""),
        (b'<row r="4"', b'<row r="4000000000"'),
        (b"<worksheet ", b'<!DOCTYPE w [<!ENTITY a "a"><!ENTITY b "&a;&a;">]><worksheet '),
    ],
    ids=["unclosed", "distant row", "entities"],
)
def test_damaged_workbooks(load, damage):
    with pytest.raises(ph.InvalidGame, match=r"cannot be read as an \.xlsx workbook"):
        load(workbook(), damage)


def test_other_formats_and_a_missing_extra(tmp_path, monkeypatch):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    with pytest.raises(ph.InvalidGame, match=r"save it as a plain \.xlsx"):
        ph.load(tmp_path / "old.xls")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ph.Error, match=r"\[excel\]"):
        ph.save(GAME, tmp_path / "game.xlsx")
