import csv
import re
import unicodedata
from fractions import Fraction

import pytest

import ph
from ph._files.entry_points import read_scenarios
from table_samples import GAME, MARKETS, PLANTS, ROUTES, cournot_folder, write_folder


def per_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


HABITS = {
    "clean": lambda text: text,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "mac lines": lambda text: text.replace("\n", "\r"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n"),
    "ctrl-z": lambda text: text.rstrip() + "\x1a",
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "tabs": lambda text: text.replace(",", "\t"),
    "declared delimiter": lambda text: "sep=:\n" + text.replace(",", ":"),
    "padding": lambda text: text.replace(",", " ,\xa0"),
    "aligned quotes": per_line(lambda line: ", ".join(f'"{cell}" ' for cell in line.split(","))),
    "header case": header(lambda line: line.title().replace("_", " ")),
    "header units": header(lambda line: re.sub("(capacity|cost|limit)", r"\1 (MW)", line)),
    "title rows": lambda text: "Fleet; as of May, in short\n\nFirm\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "comments": lambda text: text + "# Müller,Köln,1\n#source\n",
    "repeated header": lambda text: text + text.partition("\n")[0],
    "extra columns": per_line(lambda line: f"id,{line},note"),
    "trailing delimiters": per_line(lambda line: f"{line},,"),
    "trimmed rows": per_line(lambda line: line.rstrip(",")),
    "reversed columns": per_line(lambda line: ",".join(reversed(line.split(",")))),
}


@pytest.mark.parametrize("habit", HABITS)
def test_files_as_people_save_them(tmp_path, habit):
    change = HABITS[habit]
    assert (
        ph.load(write_folder(tmp_path, Markets=change(MARKETS), plants=change(PLANTS), ROUTES=change(ROUTES))) == GAME
    )


def demands(folder, cells, delimiter):
    lines = [f"player{delimiter}demand", *(f'p{row}{delimiter}"{cell}"' for row, cell in enumerate(cells))]
    write_folder(folder, players="\n".join(lines), costs="resource,slope\nr,1")
    return ph.load(folder).demands.tolist()


@pytest.mark.parametrize(
    ("cells", "delimiter", "first"),
    [
        (["1.234"], ",", "1.234"),
        (["1.234", "0.5"], ";", "1.234"),
        (["1,234", "0,5"], ";", "1.234"),
        (["0,234"], ";", "0.234"),
        (["1.234", "2.000,5"], ";", "1234"),
        (["1,234", "2,000,000"], ",", "1234"),
        (["1,234.5"], ",", "1234.5"),
        (["1\u202f234,5"], ";", "1234.5"),
        (["1\u2019234.5"], ";", "1234.5"),
        (["12,50 €"], ";", "12.5"),
        (["1,5E-3"], ";", "0.0015"),
        (["'1/3"], ",", "1/3"),
        (["0.10000000000000001"], ",", "0.10000000000000001"),
    ],
)
def test_numbers(tmp_path, cells, delimiter, first):
    assert demands(tmp_path, cells, delimiter)[0] == Fraction(first)


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (["1,234"], ","),
        (["1,234"], ";"),
        (["1.234"], ";"),
        (["1.234"], "\t"),
        (["1,234", "0.5"], ","),
        (["1.234", "0,5"], ","),
        (["1,234", "0,5", "0.5"], ";"),
    ],
)
def test_ambiguous_numbers_are_refused(tmp_path, cells, delimiter):
    with pytest.raises(ph.InvalidGame, match=r"players.csv, row 2, column B \(demand\).*ambiguous.* 1234 "):
        demands(tmp_path, cells, delimiter)


@pytest.mark.parametrize("cell", ["1,23,4", "1 2", "5%", "n/a", "nan", "inf", "1/0", "1_000", "-1", "1.2.3", "$"])
def test_what_is_no_demand_is_refused(tmp_path, cell):
    with pytest.raises(ph.InvalidGame, match=r"row 2, column B \(demand\): the demand is "):
        demands(tmp_path, [cell], ",")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łódź", "cp1250"), ("Москва", "cp1251"), ("東京", "cp932"), ("Köln", "mac_roman"), ("Müller", "cp850")],
)
def test_other_code_pages_are_named_not_guessed(tmp_path, name, encoding):
    write_folder(tmp_path, players=f"player,demand\n{name},1".encode(encoding), costs="resource,slope\nÖl,1")
    with pytest.raises(ph.InvalidGame, match=r"players.csv: .*line 2 .*encoding="):
        ph.load(tmp_path)
    game = ph.load(tmp_path, encoding=encoding)
    assert (game.players, game.resources) == ((name,), ("Öl",))
    with pytest.raises(ph.InvalidGame, match="encoding is 'cp0'"):
        ph.load(tmp_path, encoding="cp0")


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        ("plants", PLANTS.replace("plant", "Capacity"), "column C: .*'Capacity', further left, is capacity too"),
        ("plants", PLANTS.replace("firm", "owner"), "row 1: no column is headed 'firm'"),
        ("plants", PLANTS.partition("\n")[2], "If that row is data, put a header above it"),
        ("plants", PLANTS.replace("12.5", "12,5"), "row 2 has 6 cells but the header has 5"),
        ("plants", PLANTS.replace("Loire", "Rhône"), "row 3, column B .* in row 2 too"),
        ("plants", PLANTS.replace("Énergie,Loire", "ÉNERGIE,Loire"), "row 3, column A .*only in case"),
        ("plants", PLANTS.replace("Énergie,Loire", ",Loire"), r"row 3, column A \(firm\): the cell is empty"),
        ("plants", PLANTS.replace("Loire", '"Loire'), "row 3 has a quotation mark"),
        ("plants", PLANTS.replace("Rhône", '"Rhône').replace("Loire", 'Loire"'), "row 2, column B .*run on"),
        ("plants", PLANTS.replace("Müller", "#N/A"), "row 4, column A .*the error #N/A"),
        ("plants", PLANTS + "Source: a survey\n", "row 5 holds only 'Source: a survey'"),
        ("plants", PLANTS + "Total,,1290.5,,\n", "row 5: 'Total' looks like a total"),
        ("plants", "firm,plant,capacity,linear_cost\nA,coal,10,5\nB,50,20", "row 3 has 3 cells but the header has 4"),
        ("plants", "firm,plant,linear_cost,capacity\nA,coal,10,5\nB,50,20", "row 3 has 3 cells"),
        ("plants", "firm,capacity,linear_cost\nA,10,5\nB,20", "row 3 has 2 cells"),
        ("plants", PLANTS.encode().replace(b"Loire", b"Lo\xffire"), "line 3 has a byte"),
        ("plants", PLANTS.replace("Loire", "Lo\0ire"), "line 3 holds a zero byte"),
        ("markets", MARKETS.replace("0.25", "-0.25"), r"row 2, column C \(slope\): .*intercept - slope \* sales"),
        ("markets", MARKETS.replace("0.25", ""), r"row 2, column C \(slope\): the slope is missing"),
        ("markets", MARKETS.replace("Zürich", "Köln"), "row 3, .*scenario column"),
        ("markets", "market,intercept,slope,elasticity\nKöln,1,1,1", "row 2, column D .*two ways"),
        ("markets", "market,price,quantity,elasticity\nKöln,1,1,0", "row 2, column D .*is 0"),
        ("markets", "scenario,market,intercept,slope\na,Köln,1,1\n,Zürich,1,1", "row 3, column A .*empty"),
        ("routes", ROUTES.replace("Köln", "Koln"), r"row 2, column B \(market\).*Did you mean 'Köln'"),
        ("routes", ROUTES + "Müller,Zürich,1,\n", "row 5, .* in row 4 too"),
        ("routes", "firm,market\n", "no rows"),
    ],
)
def test_faults_are_located(tmp_path, table, content, message):
    with pytest.raises(ph.InvalidGame, match=rf"(?i){table}\.csv.*{message}"):
        ph.load(cournot_folder(tmp_path, **{table: content}))


def test_missing_tables(tmp_path):
    with pytest.raises(ph.InvalidGame, match="tables of no game"):
        ph.load(tmp_path)
    with pytest.raises(ph.InvalidGame, match="no table 'plants'"):
        ph.load(cournot_folder(tmp_path, plants=None))
    with pytest.raises(ph.InvalidGame, match="give the folder"):
        ph.load(tmp_path / "markets.csv")


def test_what_only_looks_suspicious_is_read(tmp_path):
    plants = "firm,name,capacity,#cost,intended\n#1,a,5,9,yes\nShell,b,Unlimited,9,\nTotal,c,7,9,\n"
    assert ph.load(cournot_folder(tmp_path, plants=plants, routes=None)).plants == (
        ph.Plant("#1", 5, name="a"),
        ph.Plant("Shell", name="b"),
        ph.Plant("Total", 7, name="c"),
    )


def test_demand_passes_through_its_reference_point_with_its_elasticity(tmp_path):
    markets = "market,price,quantity,elasticity,intercept,slope\na,45.1,700,-0.3,,\nb,45.1,700,0.3,,\nc,1,,,8,2"
    game = ph.load(cournot_folder(tmp_path, markets=markets, routes=None))
    intercept, slope, price = game.price_intercepts[0], game.price_slopes[0], Fraction("45.1")
    assert intercept - slope * 700 == price
    assert price / (slope * 700) == Fraction("0.3")
    assert (game.price_intercepts.tolist(), game.price_slopes.tolist()) == ([intercept] * 2 + [8], [slope] * 2 + [2])


def test_routes_give_a_firm_its_own_price_function(tmp_path):
    routes = "firm,market,intercept,slope\nÉnergie,Zürich,1/7,\nMüller,Zürich,,2\n"
    game = ph.load(cournot_folder(tmp_path, routes=routes))
    assert game.allowed.tolist() == [[False, True]] * 2
    assert game.price_intercepts[:, 1].tolist() == [Fraction(1, 7), 90]
    assert game.price_slopes[:, 1].tolist() == [Fraction(1, 3), 2]


def test_congestion_tables(tmp_path):
    players, names = "player,demand\nann,4\nbo,2\n", {"players": ["ann", "bo"], "resources": ["y", "x"]}
    write_folder(tmp_path, players=players, costs="resource,slope,limit\ny,1,3\nx,2,\n")
    assert ph.load(tmp_path) == ph.CongestionGame([4, 2], [1, 2], limits=[3, None], **names)
    write_folder(tmp_path, costs="player,resource,slope,intercept\nbo,y,1,-1\nann,x,2,\nann,y,3,5\n")
    assert ph.load(tmp_path) == ph.CongestionGame.from_pairs(
        [4, 2], [1, 0, 0], [0, 1, 0], [1, 2, 3], [-1, 0, 5], **names
    )
    write_folder(tmp_path, costs="player,resource,slope\nann,y,1\n")
    with pytest.raises(ph.InvalidGame, match=r"'bo'.*may use no resource"):
        ph.load(tmp_path)


HOURS = "scenario,market,intercept,slope\n" + "".join(
    f"{hour},{market},{intercept},1\n" for market in ("Köln", "Zürich") for hour, intercept in (("9", 90), ("10", 70))
)


def test_scenarios_come_in_file_order_and_share_their_plants(tmp_path):
    games = ph.load_many(cournot_folder(tmp_path, markets=HOURS))
    assert list(games) == ["9", "10"]
    assert games["10"] == GAME.replace(price_intercepts=70, price_slopes=1)
    assert games["9"]._plants is games["10"]._plants


def test_any_table_may_differ_by_scenario(tmp_path):
    plants = "scenario,firm,capacity\n9,a,1\n10,a,2\n"
    games = ph.load_many(cournot_folder(tmp_path, markets=HOURS, plants=plants, routes=None))
    assert [game.plants[0].capacity for game in games.values()] == [1, 2]
    with pytest.raises(ph.InvalidGame, match=r"Scenario '10'.*plants.csv has no row"):
        ph.load_many(write_folder(tmp_path, plants=plants.replace("10,", "11,")))


def test_a_bad_scenario_spares_the_others_and_a_bad_shared_table_does_not(tmp_path):
    loaded = read_scenarios(cournot_folder(tmp_path, markets=HOURS.replace("Zürich,90", "Zürich,?")))
    assert re.match(r"Scenario '9': .*markets.csv, row 4, column C", str(loaded["9"]))
    assert loaded["10"].price_intercepts.tolist() == [70, 70]
    for table, content in ({"plants": PLANTS.replace("12.5", "?")} | {"routes": ROUTES.replace("1.5", "?")}).items():
        with pytest.raises(ph.InvalidGame, match=f"{table}.csv, row 2"):
            read_scenarios(cournot_folder(tmp_path, markets=HOURS, **{table: content}))


def test_the_field_limit_of_the_csv_module_is_left_alone(tmp_path):
    limit = csv.field_size_limit()
    assert demands(tmp_path, ["1" + "0" * limit], ",") == [10**limit]
    assert csv.field_size_limit() == limit
