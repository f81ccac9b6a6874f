"""`Quotients` against `Fraction`."""

import math
import operator
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpz

from ph._numbers.arrays import Numbers
from ph._numbers.leading_bits import near_fractions
from ph._numbers.quotients import Quotients
from ph._numbers.values import greatest, placed, positive_part, replaced, total


def sample(seed, count=12):
    """Quotients of every kind of numerator and denominator, and the same as fractions."""
    rng = random.Random(seed)
    long = fmpz(rng.getrandbits(rng.choice([700, 3100])) * 360 + 360)
    pool = rng.sample([1, 12, long, long * long, 7 * long, fmpz(rng.getrandbits(400) + 1)], rng.choice([1, 1, 3, 6]))
    bottoms = [rng.choice(pool) for _ in range(count)]
    tops = [
        rng.choice([0, 1, 6, int(long) // 8, int(long), rng.getrandbits(long.bit_length() + 99)]) * rng.randint(-9, 9)
        for _ in bottoms
    ]
    extras = [rng.choice([1, 1, 10, 21]) for _ in bottoms]
    numerators = [fmpq(t, e) if e > 1 else rng.choice([int, fmpz, fmpq])(t) for t, e in zip(tops, extras, strict=True)]
    expected = [Fraction(t, e * int(b)) for t, e, b in zip(tops, extras, bottoms, strict=True)]
    return Quotients(numerators, pool[0] if len(pool) == 1 else bottoms), expected


def nearest(value):
    return float(value) if abs(value) < 2**1024 else math.inf if value > 0 else -math.inf


def listed(quotients):
    """Fractions are equal only if their terms are, so comparing these also tests that they are reduced."""
    fractions = quotients.fractions().tolist()
    assert all(type(value.numerator) is type(value.denominator) is int for value in fractions)
    return fractions


@pytest.mark.parametrize("seed", range(60))
def test_arithmetic_and_comparisons(seed):
    (left, lefts), (right, rights) = sample(seed), sample(seed // 2)
    for operate in (operator.add, operator.sub, operator.mul):
        assert listed(operate(left, right)) == list(map(operate, lefts, rights))
        assert listed(operate(Fraction(2, 3), left)) == [operate(Fraction(2, 3), value) for value in lefts]
        assert listed(operate(np.arange(12), left)) == list(map(operate, range(12), lefts))
    for compare in (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge):
        assert compare(left, right).tolist() == list(map(compare, lefts, rights))
        assert compare(left, 0).tolist() == [compare(value, 0) for value in lefts]
    some = right != 0
    assert listed(left[some] / right[some]) == [a / b for a, b in zip(lefts, rights, strict=True) if b]
    assert listed(left / -2) == [value / -2 for value in lefts]
    assert listed(left[:0] * right[:0] + 1) == []


@pytest.mark.parametrize("seed", range(60))
def test_groups_and_conversions(seed):
    quotients, expected = sample(seed)
    groups = np.arange(12) // 4 * 2
    runs = [expected[at : at + 4] for at in (0, 4, 8)]
    assert listed(quotients.sum_by(groups, 5)) == [sum(runs[0]), 0, sum(runs[1]), 0, sum(runs[2])]
    assert listed(total(quotients)) == [sum(expected)]
    assert listed(quotients[greatest(groups, quotients)]) == list(map(max, runs))
    assert listed(positive_part(quotients)) == [max(value, 0) for value in expected]
    assert listed(placed(quotients[:2], np.array([2, 0]), 3)) == [expected[1], 0, expected[0]]
    assert listed(replaced(quotients[:2], np.array([0]), quotients[5:6])) == [expected[5], expected[1]]
    assert quotients.floats().tolist() == list(map(nearest, expected))
    assert listed(Quotients.gathered(expected)) == listed(pickle.loads(pickle.dumps(quotients))) == expected


def test_the_greatest_is_found_among_equal_floats():
    big = 10**40
    close = Quotients([big + 1, big + 3, big + 2, big + 5, big + 4, 7, 7], 3)
    assert greatest(np.array([0, 0, 0, 0, 0, 1, 1]), close).tolist() == [3, 5]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("value", [1.0, 1 + 2**-52, 0.1, 1e300, 2.5e-308, 5e-324, 1e-320])
def test_floats_are_nearest_even_beside_a_tie(value, sign):
    above, scale = math.nextafter(value, math.inf), 3**2000
    middle = (Fraction(value) + Fraction(above)) / 2
    tops = [fmpz(sign * (middle.numerator * scale + nudge)) for nudge in (-1, 0, 1)]
    floats = Quotients(tops, fmpz(middle.denominator * scale)).floats()
    assert floats.tolist() == [sign * value, sign * float(middle), sign * above]


def test_floats_beyond_their_range():
    assert Quotients([10**400, -(10**400), 1], [1, 1, 10**400]).floats().tolist() == [math.inf, -math.inf, 0]


def test_near_fractions_are_short_only_if_they_are_exact():
    scale = fmpz(7) ** 500
    third, beside, huge = near_fractions([scale, scale + 1, scale * 10**900], 3 * scale, exact_below=100)
    assert third == Fraction(1, 3)
    assert 0 < abs(beside - third) < 2**-100
    assert abs(huge * 3 / 10**900 - 1) < 2**-100
    assert near_fractions([fmpq(2**600 + 1, 3)], 2**600, exact_below=100)[0].denominator > 100


def test_a_games_numbers_are_read_exactly():
    given = [Fraction(1, 10), Fraction(1, 3), 10**30 + 1, -2]
    assert listed(Quotients.of(Numbers.parse(given, "given"))) == given
    assert listed(Quotients.of(Numbers.parse([1e23, 3.0], "given"))) == [10**23, 3]


def test_floats_are_refused_as_operands():
    with pytest.raises(TypeError, match="do not mix"):
        Quotients([1]) * np.ones(1)
