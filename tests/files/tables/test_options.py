"""`columns` and `tables`, and the account that `inspect` gives."""

import re
import shlex
import zipfile

import pytest

import ph
from ph._files.entry_points import inspect_path
from ph._files.tables.options import ReadOptions
from table_samples import GAME, MARKETS, PLANTS, ROUTES, cournot_folder, workbook, write_folder

UNITS = "owner;unit_capacity (MW);cost_per_mwh;built\nNord;30;6,5;1990\nSud;20;12;2001\n"
OURS = {"owner": "firm", "unit_capacity": "capacity", "cost_per_mwh": "linear_cost", "built": None}
DEMAND = "market,intercept,slope\ngrid,90,1\n"
DUOPOLY = ph.CournotGame(90, 1, capacities=[30, 20], linear_costs=[6.5, 12], firms=["Nord", "Sud"], markets=["grid"])


@pytest.fixture(autouse=True)
def in_a_folder_with_foreign_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(tmp_path / "data", units=UNITS, demand=DEMAND)


@pytest.mark.parametrize(
    ("path", "tables"),
    [
        ("data", {"plants": "units", "markets": "demand.csv"}),
        ("data", {"plants": "data/units.csv", "Markets": "Demand"}),
        ("data/units.csv", {"markets": "data/demand.csv"}),
        ("data/demand.csv", {"plants": "data/units.csv"}),
    ],
)
def test_files_load_as_they_were_published(path, tables):
    assert ph.load(path, tables=tables, columns=OURS, strict=True) == DUOPOLY


def test_a_named_table_replaces_the_folders_own(tmp_path):
    write_folder(tmp_path / "game", markets=DEMAND, plants=PLANTS, routes=ROUTES)
    assert ph.load("game", tables={"plants": tmp_path / "data/units.csv", "routes": None}, columns=OURS) == DUOPOLY


def test_tables_in_sheets(tmp_path):
    book = workbook()
    book["plants"].title = "Kraftwerke"
    book.save("game.xlsx")
    assert ph.load("game.xlsx", tables={"plants": "Kraftwerke"}) == GAME
    cournot_folder(tmp_path / "game", routes=None)
    assert ph.load("game", tables={"routes": "game.xlsx"}) == GAME
    with pytest.raises(ph.InvalidGame, match="no one sheet called plants"):
        ph.load("game", tables={"plants": "game.xlsx"})


@pytest.mark.parametrize("title", ["", "Plant\n", "Our fleet;2024\n\n"])
def test_foreign_headings_get_one_message_whose_option_works(tmp_path, title):
    write_folder(tmp_path / "game", plants=title + UNITS, markets="zone,a,b\ngrid,90,1\nisle,5,1\n")
    with pytest.raises(ph.InvalidGame) as error:
        ph.load("game")
    markets, plants = str(error.value).splitlines()[:2]
    assert "no column is headed 'market' or 'intercept' or 'slope'. The headings are 'zone', 'a' and 'b'" in markets
    assert "The headings are 'owner', 'unit_capacity (MW)', 'cost_per_mwh' and 'built'" in plants
    assert "no header" not in str(error.value)
    flags = shlex.split(plants[plants.index("(--column") + 1 : -2].replace("THEIRS", "owner"))
    columns = dict(flag.split("=") for flag in flags[1::2]) | {"built": None}
    write_folder(tmp_path / "game", plants=UNITS, markets=DEMAND)
    assert ph.load("game", columns=columns) == DUOPOLY


def test_a_heading_is_mapped_only_in_the_tables_that_have_the_column(tmp_path):
    markets = MARKETS.replace("market", "name")
    plants, routes = PLANTS.replace("plant", "name").replace("linear_", ""), ROUTES.replace("transport_", "")
    cournot_folder(tmp_path / "game", markets=markets, plants=plants, routes=routes)
    assert ph.load("game", columns={"name": "market", "cost": "linear_cost", "routes.cost": "transport_cost"}) == GAME


def test_a_mapped_column_comes_before_one_with_our_heading(tmp_path):
    write_folder(tmp_path / "game", markets=DEMAND, plants="firm,capacity,net (2020),net (2021)\nNord,9,8,7\n")
    with pytest.warns(ph.InputWarning, match=r"'capacity' and 'net \(2020\)' are not read"):
        assert ph.load("game", columns={"Net (2021)": "capacity"}).plants[0].capacity == 7
    assert ph.load("game", columns={"net (2020)": "capacity", "*": None}).plants[0].capacity == 8


def test_a_column_without_a_heading_goes_by_its_letter(tmp_path):
    write_folder(tmp_path / "game", markets=DEMAND, plants=",capacity,linear_cost\nNord,30,6.5\nSud,20,12\n")
    assert ph.load("game", columns={"column A": "firm"}) == DUOPOLY


def test_an_hour_becomes_the_scenario(tmp_path):
    plants = "hour,firm,capacity\n1,Nord,10\n2,Nord,5\n"
    write_folder(tmp_path / "game", markets="hour,intercept,slope\n1,100,1\n2,90,1\n", plants=plants)
    games = ph.load_many("game", columns={"hour": "scenario"})
    assert {name: ph.solve(game).prices[0] for name, game in games.items()} == {"1": 90, "2": 85}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"capacity": "capcity"}}, "no column of plants.*Did you mean 'capacity'"),
        ({"columns": {"capacity": "linear_cost", "linear_cost": "linear_cost"}}, "further left, is linear_cost too"),
        ({"columns": ["a=b"]}, "columns is a list; give a dict"),
        ({"columns": {"a": 3}}, "columns maps 'a' to 3"),
        ({"columns": {"*": "firm"}}, "map it to None"),
        ({"tables": {"plant": "plants.csv"}}, "Did you mean 'plants'"),
        ({"tables": {"units.csv": "plants"}}, "--table plants=units.csv"),
        ({"tables": {"plants": "plnts.csv"}}, "no file, and no part of game.*Did you mean 'plants.csv'"),
        ({"tables": {"plants": "data"}}, "Cannot read data"),
        ({"tables": {"plants": None}}, "no table 'plants'"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, message):
    with pytest.raises(ph.InvalidGame, match=message):
        ph.load(cournot_folder(tmp_path / "game").name, **options)


@pytest.mark.parametrize("name", ["game", "game.json"])
@pytest.mark.parametrize("options", [{"columns": {"Pmax": "capacity"}}, {"tables": {"notes": None}}])
def test_an_option_without_effect_is_named(name, options):
    ph.save(GAME, name)
    with pytest.warns(ph.InputWarning, match=next(iter(options))):
        assert ph.load(name, **options) == GAME


def test_the_real_cause_is_named(tmp_path):
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("plants.csv", PLANTS)
    with pytest.raises(ph.InvalidGame, match="zipped folder"):
        ph.load("data.zip")
    (tmp_path / "~$game.xlsx").write_bytes(b"\x05Alice" + b" " * 50)
    with pytest.raises(ph.InvalidGame, match="lock file"):
        ph.load("~$game.xlsx")
    with pytest.raises(ph.InvalidGame, match="--table markets=FILE"):
        ph.load("data/units.csv")
    with pytest.raises(ph.InvalidGame, match=r"--table plants=units\.csv"):
        ph.load("data", tables={"markets": "demand"})


def lines_of(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]


def test_inspection_shows_how_each_column_was_read(tmp_path):
    write_folder(tmp_path / "data", fuel="gas,coal\n25,9\n")
    options = {"tables": {"plants": "units", "markets": "demand"}, "columns": {**OURS, "built": None}}
    text, error = inspect_path("data", ReadOptions(**options))
    assert error is None
    for line in (
        ["A", "owner", "firm", "2 distinct: 'Nord', 'Sud'"],
        ["B", "unit_capacity (MW)", "capacity", "20 to 30; total 50"],
        ["C", "cost_per_mwh", "linear_cost", "6.5 to 12"],
        ["D", "built", "(ignored, as asked)", "2 distinct: '1990', '2001'"],
        ["fuel.csv", "(not read)", "headed 'gas' and 'coal'"],
        ["A Cournot game with 2 firms, 1 market, 2 plants and 2 allowed pairs."],
    ):
        assert line in lines_of(text)
    assert "--table fuel.csv=" in text
    assert "--strict" in str(inspect_path("data", ReadOptions(**options, strict=True))[1])


def test_inspection_goes_as_far_as_it_can(tmp_path):
    text, error = inspect_path("data/units.csv")
    assert "headed 'owner', 'unit_capacity (MW)'" in text
    assert "one table holds no whole game" in str(error)
    text, error = inspect_path(cournot_folder(tmp_path / "game", plants=PLANTS.replace("40.5", "?")))
    assert ["C", "capacity", "capacity", "1,250; 1 unlimited; 1 unreadable"] in lines_of(text)
    assert "row 3, column C" in str(error)
