"""A small game in tables, and ways to write tables, for the tests of files."""

from fractions import Fraction

import openpyxl

import ph

MARKETS = "market,intercept,slope\nKöln,120.5,0.25\nZürich,90,1/3\n"
PLANTS = (
    "firm,plant,capacity,linear_cost,quadratic_cost\n"
    "Énergie,Rhône,1250,12.5,0.001\n"
    "Énergie,Loire,40.5,-3.25,0\n"
    "Müller,,inf,30,0.0125\n"
)
ROUTES = "firm,market,transport_cost,limit\nÉnergie,Köln,1.5,100\nÉnergie,Zürich,,\nMüller,Zürich,0.1,\n"

GAME = ph.CournotGame(
    [120.5, 90],
    [0.25, Fraction(1, 3)],
    plants=[
        ph.Plant("Énergie", 1250, 12.5, 0.001, "Rhône"),
        ph.Plant("Énergie", 40.5, -3.25, 0, "Loire"),
        ph.Plant("Müller", None, 30, 0.0125),
    ],
    transport_costs=[[1.5, 0], [0, 0.1]],
    limits=[[100, None], [None, None]],
    allowed=[[True, True], [False, True]],
    markets=["Köln", "Zürich"],
)


def write_folder(folder, **tables):
    """Each table is text or bytes; None leaves it out."""
    folder.mkdir(exist_ok=True)
    for name, content in tables.items():
        if content is not None:
            (folder / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def cournot_folder(folder, **changes):
    return write_folder(folder, **{"markets": MARKETS, "plants": PLANTS, "routes": ROUTES, **changes})


def workbook(**changes):
    """The game as a workbook in which numbers are numbers."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in {"markets": MARKETS, "plants": PLANTS, "routes": ROUTES, **changes}.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([_typed(cell) for cell in line.split(",")])
    return book


def _typed(cell):
    try:
        return cell if cell == "inf" else float(cell)
    except ValueError:
        return cell or None
