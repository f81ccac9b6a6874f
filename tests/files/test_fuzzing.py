"""Whatever a reader is given, it returns the right value or raises one of our errors.

For a longer, random run: FUZZ_EXAMPLES=20000 pytest tests/files/test_fuzzing.py
"""

import contextlib
import copy
import json
import os
import tempfile
import zipfile
from fractions import Fraction
from pathlib import Path

import hypothesis
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import ph
from locations import DATA
from ph._files.json.json_text import parse_json
from ph._files.profile_files import verify_file
from ph._files.result_text import csv_text, json_text
from ph._files.tables.cell_numbers import NumberReader
from ph._numbers.scalars import fraction_text, parse_number
from saved_samples import GENERAL_GAMES
from table_samples import GAME, MARKETS, PLANTS, ROUTES, cournot_folder

pytestmark = pytest.mark.filterwarnings("ignore::ph.InputWarning")
fuzz = hypothesis.settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 60)),
    derandomize="FUZZ_EXAMPLES" not in os.environ,
    deadline=None,
    database=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)

SPARSE = ph.CongestionGame.from_pairs([4, 2], ["a", "a", "b"], [0, 1, 1], [1, 2, 2], limits=3)
DOCUMENTS = [
    json.loads(json_text(content))
    for content in (
        *(GAME, SPARSE, ph.CournotGame(9, 1, capacities=[1, 2]), ph.CongestionGame([1, 2], [1, 2], allowed=[1, 0])),
        *(ph.solve(GAME), ph.solve(GAME, exact=False), ph.solve(SPARSE, packet_size=1), {"a": ph.solve(GAME)}),
        *GENERAL_GAMES.values(),
    )
]
WORDS = ["kind", "result", "scenarios", "firms", "player", "plants", "allowed", "flows", "version", "a", "1/3", "1e400"]
WORDS += ["conduct", "constraints", "name", "at_most", "shadow_prices", "east"]
json_values = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 5) | st.just(10**30) | st.floats() | st.sampled_from(WORDS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=2),
    max_leaves=6,
)
TOKENS = [b",", b";", b"\t", b'"', b"\n", b"\r", b"#", b"-", b"0", b".", b"e999", b"/", b"scenario,", b"Total", b"inf"]
edits = st.lists(
    st.tuples(st.integers(0, 400), st.integers(0, 12), st.sampled_from(TOKENS) | st.binary(max_size=2)), max_size=3
)


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def edited(data, changes):
    for start, length, insertion in changes:
        start %= len(data) + 1
        data = data[:start] + insertion + data[start + length :]
    return data


def read_in_every_way(path):
    with contextlib.suppress(ph.Error):
        for loaded in ph.load_many(path).values():
            assert not getattr(loaded, "exact", False) or ph.verify(loaded.game, loaded).ok
    for game in (GAME, SPARSE):
        with contextlib.suppress(ph.Error):
            verify_file({None: game}, path)


@fuzz
@given(st.text("0123456789+-./eE _infa\u0663", max_size=9))
def test_a_number_is_what_fraction_makes_of_it(text):
    with contextlib.suppress(ph.LimitExceeded):
        try:
            value = parse_number(text)
        except ValueError:
            return
        assert (
            repr(value) == repr(float(text)) if isinstance(value, float) else value == Fraction(text.replace(" ", ""))
        )


@fuzz
@given(st.fractions() | st.floats(allow_nan=False, allow_infinity=False))
def test_written_numbers_are_read_back(value):
    text = fraction_text(value) if isinstance(value, Fraction) else repr(value)
    assert parse_number(text) == parse_number(NumberReader(list, ",").read(text)) == Fraction(text)


@fuzz
@given(st.integers(-(10**18), 10**18), st.text("0159", max_size=19), st.none() | st.integers(-400, 400))
def test_json_numbers_are_exact(whole, decimals, exponent):
    text = f"{whole}{decimals and '.'}{decimals}{'' if exponent is None else f'e{exponent}'}"
    assert parse_number(parse_json(text)) == Fraction(text)


@fuzz
@given(
    st.lists(st.tuples(st.integers(-(10**7), 10**7), st.integers(0, 4)), min_size=1, max_size=4),
    st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
)
@example([(1234, 0), (5, 1)], (".", ","))
def test_no_country_s_numbers_are_misread(numbers, marks):
    cells = [f"{digits / 10**places:,.{places}f}".translate({44: marks[0], 46: marks[1]}) for digits, places in numbers]
    reader = NumberReader([cells], ";")
    for cell, (digits, places) in zip(cells, numbers, strict=True):
        try:
            value = reader.read(cell)
        except ValueError as error:
            value = str(error)
        assert "ambiguous" in value if isinstance(value, str) else parse_number(value) == Fraction(digits, 10**places)


@fuzz
@given(st.sampled_from(DOCUMENTS), st.data())
def test_changed_json(original, data):
    node = document = copy.deepcopy(original)
    while True:
        key = data.draw(st.sampled_from([*node, *WORDS[:9]] if isinstance(node, dict) else range(len(node))))
        child = node.get(key) if isinstance(node, dict) else node[key]
        if not (child and isinstance(child, (dict, list)) and data.draw(st.booleans())):
            break
        node = child
    node[key] = data.draw(json_values)
    if data.draw(st.integers(0, 5)) == 5:
        del node[key]
    with scratch() as folder:
        (folder / "a.json").write_text(json.dumps(document))
        read_in_every_way(folder / "a.json")


@fuzz
@given(st.sampled_from([json_text(SPARSE), csv_text(ph.solve(GAME)), ""]), edits)
def test_damaged_text(text, changes):
    with scratch() as folder:
        (folder / "a").write_bytes(edited(text.encode(), changes))
        read_in_every_way(folder / "a")


@fuzz
@given(st.sampled_from([("markets", MARKETS), ("plants", PLANTS), ("routes", ROUTES)]), edits)
def test_damaged_tables(table, changes):
    with scratch() as folder:
        read_in_every_way(cournot_folder(folder, **{table[0]: edited(table[1].encode(), changes)}))


@fuzz
@given(st.sampled_from(["congestion", "cournot"]), st.integers(0, 99), edits)
def test_damaged_result_tables(kind, choice, changes):
    tables = sorted((DATA / "version1" / kind).iterdir())
    with scratch() as folder:
        for number, table in enumerate(tables):
            (folder / table.name).write_bytes(edited(table.read_bytes(), changes * (number == choice % len(tables))))
        read_in_every_way(folder)


@fuzz
@given(st.sampled_from(["xl/workbook.xml", "xl/worksheets/sheet2.xml", "xl/worksheets/sheet7.xml"]), edits)
def test_damaged_workbooks(part, changes):
    with scratch() as folder, zipfile.ZipFile(DATA / "version1" / "cournot.xlsx") as whole:
        with zipfile.ZipFile(folder / "a.xlsx", "w") as damaged:
            for name in whole.namelist():
                head, tag, body = whole.read(name).partition(
                    b"<sheets>" if name == "xl/workbook.xml" else b"<sheetData>"
                )
                damaged.writestr(name, head + tag + edited(body, changes * (name == part)))
        read_in_every_way(folder / "a.xlsx")


@fuzz
@given(st.lists(st.text(max_size=4) | st.text("'=#-,;\" a1", max_size=4), min_size=2, max_size=2, unique=True))
def test_names_load_again_or_are_refused_on_saving(names):
    games = {names[0]: ph.CournotGame(1, 1, plants=[ph.Plant(name, name=name) for name in names], markets=names)}
    with scratch() as folder:
        try:
            ph.save(games, folder / "out")
        except ph.InvalidGame:
            return
        assert ph.load_many(folder / "out") == games
