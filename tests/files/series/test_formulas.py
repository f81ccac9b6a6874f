"""The parser of cells that refer to series."""

import ast
import operator
import random
from fractions import Fraction as F

import pytest

from ph._errors import LimitExceeded
from ph._files.series.formulas import FormulaParser, formula_text

NAMES = ["load", "gas", "co2", "hard coal", "hard", "DE-LU", "DE", "load (MW)", "2030", "e5", "Öl", "x", "X"]
parse = FormulaParser(NAMES).parse


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("load", {"load": 1}),
        ("500 * gas", {"gas": 500}),
        ("3.5 + gas / 0.55 + 0.2 * co2 / 0.55", {None: F(7, 2), "gas": F(20, 11), "co2": F(4, 11)}),
        ("3.5+(gas+0.2*co2)/0.55", {None: F(7, 2), "gas": F(20, 11), "co2": F(4, 11)}),
        ("1/3*gas - gas/2/2 + -2e-1", {"gas": F(1, 12), None: F(-1, 5)}),
        ("Hard  Coal/0.4 - hard", {"hard coal": F(5, 2), "hard": -1}),
        ("DE-LU - DE-2", {"DE-LU": 1, "DE": -1, None: -2}),
        ("load (MW)*2 + load", {"load (MW)": 2, "load": 1}),
        ("2030 * [2030]", {"2030": 2030}),
        ("1e5 * e5", {"e5": 100_000}),
        ("\u22122 \u00d7 \u00f6l\u00a0", {"Öl": -2}),
        ("x - X", {"x": 1, "X": -1}),
        ("0 * gas", {"gas": 0}),
    ],
)
def test_a_formula_is_read_exactly(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 * gass", r"no series 'gass' \(Did you mean 'gas'\?\); the series are 'load', 'gas'"),
        ("hard cole / 2", "no series 'hard cole'"),
        ("nan * gas", "no series 'nan'"),
        ("gas * co2", "multiplies two series"),
        ("1 / gas", "divides by a series"),
        ("gas / (1 - 1)", "divides by zero"),
        ("2 gas", "operator is missing before 'gas'"),
        ("1 500 * gas", "operator is missing before '500'"),
        ("gas ** 2", "missing before '\\*'"),
        ("gas ^ 2", "'\\^' has no meaning"),
        ("gas * 50%", "'%' has no meaning"),
        ("gas +", "ends too early"),
        ("(gas", "not closed"),
        ("gas)", "not opened"),
        ("10-20", "holds a series"),
        ("2019-01-23", "holds a series"),
        ("", "holds a series"),
        ("__import__('os')", "no series '__import__'"),
        pytest.param("(" * 5000 + "gas" + ")" * 5000, "nested", id="deep"),
        pytest.param("gas" + " * 1e9999" * 50, "grow past", id="huge"),
    ],
)
def test_a_bad_formula_is_told_what_is_wrong(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)


OPERATIONS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
VALUES = {"gas": F(1009, 7), "co2": F(-13, 101), "load": F(5003)}


def by_python(node):
    """The value of Python's own parse, in fractions."""
    if isinstance(node, ast.BinOp):
        return OPERATIONS[type(node.op)](by_python(node.left), by_python(node.right))
    if isinstance(node, ast.UnaryOp):
        return by_python(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
    return VALUES[node.id] if isinstance(node, ast.Name) else F(str(node.value))


def test_whatever_is_accepted_means_what_it_means_in_python():
    rng, accepted = random.Random(0), 0
    operands, signs = [*VALUES, "2", "0.55", "1e-3", "0", "(gas", "3)", "-co2", "(1 + load)"], ["+", "-", "*", "/", ""]
    for _ in range(4000):
        text = " ".join(f"{rng.choice(operands)} {rng.choice(signs)}" for _ in range(rng.randrange(4)))
        text = f"{text} {rng.choice(operands)}".strip()
        try:
            linear = parse(text)
        except ValueError:
            continue
        accepted += 1
        value = sum(coefficient * VALUES.get(name, 1) for name, coefficient in linear.items())
        assert value == by_python(ast.parse(text, mode="eval").body), text
    assert accepted > 500


def test_any_text_is_read_or_refused():
    rng = random.Random(1)
    pieces = [*NAMES, *"0123456789+-*/()[] .,'eE_\0\n\u0130\u00b2\u0663\u2212", "1e99999", "inf", "1/0"]
    outcomes = set()
    for _ in range(10_000):
        try:
            linear = parse("".join(rng.choices(pieces, k=rng.randrange(7))))
        except (ValueError, LimitExceeded) as error:
            outcomes.add(type(error))
        else:
            assert set(linear) <= {None, *NAMES}
            outcomes.update(map(type, linear.values()))
    assert outcomes == {ValueError, LimitExceeded, F}


def test_a_written_formula_is_read_back():
    rng = random.Random(2)
    numbers = [F(1), F(-1), F(0), F(20, 11), F(-1234, 1000), F(1, 10**400), F(3**50, 7), F(10**30), F(1, 3)]
    for _ in range(500):
        constant, terms = rng.choice(numbers), [(name, rng.choice(numbers)) for name in rng.sample(NAMES[:5], 2)]
        text = formula_text(constant, terms)
        assert text[0] not in "+-=@"
        assert {None: 0} | parse(text) == {None: constant, **dict(terms)}, text
    assert formula_text(F(7, 2), [("gas", F(20, 11)), ("co2", F(-1234, 1000))]) == "3.5 + gas / 0.55 - 1.2340 * co2"
