"""A Number behaves like an int, also where no int could."""

import copy
import math
import operator
import os
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import pytest
import towerdb
from towerdb import Number, tower

SEED = int(os.environ.get("TOWERDB_SEED", "1"))
CASES = 300 * int(os.environ.get("TOWERDB_SCALE", "1"))
SCORE = (tower(3, 9) + 1) / 4


def pair(rng):
    """An int and the equal Number, which may be a word, a bignum, a circuit or a sum."""
    base, exponent, small = rng.choice([2, 3, 6, 10]), rng.randrange(4100, 4200), rng.randint(-9, 9)
    bits = rng.getrandbits(rng.choice([3, 62, 63, 64, 65, 200]))
    make = rng.choice(
        [
            lambda kind: kind(small),
            lambda kind: kind(bits),
            lambda kind: kind(2) ** 63 + small,
            lambda kind: kind(base) ** exponent + small,
            lambda kind: (kind(base) ** exponent * bits + kind(5) ** exponent) // 7,
        ]
    )
    sign = rng.choice([1, -1])
    return sign * make(int), sign * make(Number)


def outcome(function, *operands):
    try:
        result = function(*operands)
    except (ZeroDivisionError, ValueError, OverflowError) as error:
        return type(error)
    exact = lambda value: int(value) if isinstance(value, Number) else value  # noqa: E731
    return tuple(map(exact, result)) if isinstance(result, tuple) else exact(result)


BINARY = ["add", "sub", "mul", "floordiv", "mod", "and_", "or_", "xor", "lt", "le", "eq", "ne", "gt", "ge"]
UNARY = [operator.neg, operator.pos, operator.invert, operator.index, abs, bool, hash, float, round, math.floor]


def test_every_operator_agrees_with_int():
    rng = random.Random(SEED)
    for _ in range(CASES):
        (a, x), (b, y), (m, modulus), count = pair(rng), pair(rng), pair(rng), rng.randint(-2, 70)
        for function in [divmod, *(getattr(operator, name) for name in BINARY)]:
            for operands in [(x, y), (x, b), (a, y)]:
                assert outcome(function, *operands) == outcome(function, a, b), (function, x, y)
        for function in [*UNARY, lambda n: n.bit_length(), lambda n: round(n, -3), lambda n: f"{n % 10**30:_}{n:x}"]:
            assert outcome(function, x) == outcome(function, a), (function, x)
        for function, right in [(operator.lshift, count), (operator.rshift, count), (pow, count % 5)]:
            for operands in [(x, right), (a, Number(right))]:
                assert outcome(function, *operands) == outcome(function, a, right), (function, x, right)
        exponent = b if abs(m) < 2**200 else count
        assert outcome(pow, x, exponent, modulus) == outcome(pow, a, exponent, m), (x, exponent, modulus)
        assert b == 0 or (x * y) / y == (a * b) / y == (x * y) / b == a
        assert Number(str(x)) == pickle.loads(pickle.dumps(x)) == a


def test_results_stay_numbers_but_a_remainder_by_an_int_is_an_int():
    x = Number(7)
    assert all(type(result) is Number for result in [x + 1, 1 - x, 2**x, x**2, x // 2, x / 7, x % x, 9 % x, x & 1])
    assert all(type(result) is int for result in [x % 4, divmod(x, 4)[1], pow(x, SCORE, 10), pow(2, x, 5)])
    assert 2**2 ** Number(2) ** 65536 == tower(2, 7)
    assert ["a", "b"][Number(1)] == "b"


@pytest.mark.parametrize(
    ("action", "error"),
    [
        (lambda: Number(7) / 2, ArithmeticError),
        (lambda: Number(2) ** -1, towerdb.UndefinedError),
        (lambda: SCORE / 0, ZeroDivisionError),
        (lambda: 1 % (SCORE - SCORE), ZeroDivisionError),
        (lambda: Number(0) ** -1, ZeroDivisionError),
        (lambda: int(SCORE), OverflowError),
        (lambda: range(9)[SCORE], OverflowError),
        (lambda: float(SCORE), OverflowError),
        (lambda: SCORE + 0.5, TypeError),
        (lambda: SCORE < "1", TypeError),
        (lambda: Number(1.0), TypeError),
        (lambda: Number("2 +"), ValueError),
        (lambda: Number("\ud800"), towerdb.ParseError),
        (lambda: Number("x"), NameError),
        (lambda: tower(3, 6) // tower(2, 6) % 10, towerdb.UndecidedError),
        (lambda: towerdb.terms(SCORE), towerdb.LimitError),
        (lambda: towerdb.terms(5, base=1), ValueError),
        (lambda: towerdb.unpack(towerdb.pack(SCORE)[:-1]), ValueError),
    ],
)
def test_errors(action, error):
    with pytest.raises(error):
        action()


def test_a_refusal_is_no_arithmetic_error():
    x, y = tower(2, 7), tower(2, 6)
    with pytest.raises(towerdb.UndecidedError) as refusal:
        assert (x + 1) ** y + (x - 1) ** y > 2 * x**y
    assert not isinstance(refusal.value, ArithmeticError)
    assert not issubclass(towerdb.LimitError, ArithmeticError)


def test_limits_last_for_their_block():
    with towerdb.limits(work=1000), pytest.raises(towerdb.LimitError, match=r"limits\(work="):
        tower(7, 50) % 10**300
    assert tower(7, 50) % 10**300 % 1000 == 343


def test_operators_search_for_factors_as_long_as_a_term_does():
    modulus = (2**31 - 1) * (2**61 - 1)
    assert tower(3, 6) % modulus == Number(f"3^^6 mod {modulus}")
    assert str(tower(3, 6) // modulus) == str(Number(f"3^^6 // {modulus}"))
    assert "//" not in str(tower(3, 6) // modulus)


def test_floats_compare_exactly_and_foreign_operands_get_their_turn():
    assert -math.inf < -SCORE < -1e308 < 1e308 < SCORE < math.inf
    assert Number(2**53 + 1) > 2.0**53 == Number(2**53)
    assert -3 < Number(-2) < -1.5
    assert math.nan != SCORE and not (math.nan < SCORE or math.nan >= SCORE)
    assert Number(1) == Fraction(1) == Decimal(1) < Fraction(3, 2) < Number(2) < Decimal("inf") != SCORE != "x"
    assert SCORE.__add__(Fraction(1, 2)) is NotImplemented


def test_sets_of_towers_count_the_bracketings():
    levels = [{Number(2)}]
    while len(levels) < 12:
        levels.append({x**y for low, high in zip(levels, levels[::-1], strict=True) for x in low for y in high})
    assert [len(level) for level in levels[7:]] == [36, 78, 171, 379, 851]  # OEIS A002845
    assert len({hash(x) for x in levels[-1]}) > 800
    assert len({hash(tower(2, height)) for height in range(200)}) == 200
    assert {Number(6) ** SCORE: 1}[2**SCORE * 3**SCORE] == 1


def test_text():
    plain = 31415926535897932384626
    assert [str(x) for x in (SCORE, Number(10) ** 100, Number(plain))] == ["(3^^9 + 1)/4", "10^100", str(plain)]
    assert [repr(SCORE), repr(Number(-5)), f"{tower(2, 9):>6}"] == ["Number('(3^^9 + 1)/4')", "Number(-5)", "  2^^9"]
    assert repr(Number(7**5000 + 5**3000)) == "Number('7^5000 + 5^3000')"
    assert repr(Number(7**5000 + 5**3000 // 13**500)) == "<Number ~10^4225.49>"
    assert (Number(10) ** 100)._repr_latex_() == "$10^{100}$"
    assert towerdb.picture(tower(2, 5) - 2)._repr_svg_().startswith("<svg")


def test_pickles_are_linear_at_any_depth():
    deep = Number(100)
    for _ in range(20_000):
        deep = (2**deep + 3**deep) // 5
    data = pickle.dumps(deep)
    assert len(data) < 40 * 20_000
    assert pickle.loads(data) == copy.deepcopy(deep) == copy.copy(deep) == deep
    assert len(repr(deep)) < 100
    assert len(pickle.dumps([tower(2, 10**6), Number(3) ** 10**7])) < 300


def test_functions():
    assert towerdb.arrows(3, 4, 3) > towerdb.arrows(10, 3, 10**100) > towerdb.factorial(SCORE)
    assert (towerdb.height(SCORE, 10), towerdb.magnitude(SCORE), towerdb.sign(-SCORE)) == (8, "~10^^8.04", -1)
    assert (towerdb.digits(Number("9^9^9")), towerdb.leading(Number("9^9^9"), 6)) == (369693100, 428124)
    assert towerdb.ilog(6**SCORE + 1, 6) == towerdb.valuation(6**SCORE, 3) == SCORE
    assert (towerdb.gcd(6**SCORE + 6, 4**SCORE, -10), towerdb.gcd()) == (2, 0)
    assert (towerdb.terms(tower(3, 9) - 1, base=3), towerdb.vertices(16)) == (2, 5)
    assert towerdb.fingerprint(-7).startswith("4e8cfc841d92a427")
    assert towerdb.is_trivial("t^(2^^8) a t^-(2^^8) a^-(2^^9)") and not towerdb.is_trivial("ab")
    assert towerdb.evaluate("4*s - 1 == 3^^n", s=SCORE, n=9) is True
    with pytest.warns(UserWarning, match="As a congruence this is true"):
        assert towerdb.evaluate("2^10 == 1 mod 3") is False


def test_every_number_hashes_whatever_the_limits_and_unequal_ones_spread():
    terms = ["3^^6 // (3^5000 + 1)", "(10^9)!", "3^^^^3", "3^^9"]
    hashes = [hash(Number(term)) for term in terms]
    numbers = [Number(term) for term in terms]
    with towerdb.limits(work=10):
        assert [hash(x) for x in numbers] == hashes
    assert len({hash(towerdb.factorial(10**12 + k)) for k in range(500)}) > 400
    assert len({hash(Number("2^" * 30 + f"(2^100 + {k})")) for k in range(300)}) == 300


def test_a_form_that_cancels_hashes_as_its_value():
    zero = Number("(10^9 + 1)! - (10^9 + 1)*(10^9)!")
    for value in [5, -(2**100), 3**5000, tower(2, 9)]:
        assert hash(zero + value) == hash(value)


def test_dumps_writes_one_graph_for_all_numbers():
    levels = [Number(1)]
    for _ in range(2000):
        levels.append(3 * 2 ** levels[-1] + 1)
    data = towerdb.dumps(levels)
    assert len(data) < 100_000
    assert towerdb.loads(data) == levels
    mixed = {"plain": (1, "a"), tower(3, 9): {tower(2, 9), Number("(10^20)!")}}
    assert towerdb.loads(towerdb.dumps(mixed)) == mixed
    with pytest.raises(pickle.UnpicklingError):
        towerdb.loads(pickle.dumps(1))


def test_a_view_shows_the_parts():
    whole = towerdb.view(Number("5*3^(2^^9) - 7"))
    product = towerdb.view(whole.parts[0])
    assert (whole.kind, whole.parts[1], product.kind, product.parts[0]) == ("sum", -7, "product", 5)
    assert towerdb.view(product.parts[1]) == towerdb.View("power", (3, tower(2, 9)))
    assert towerdb.view(12) == towerdb.View("integer", ())


def test_a_width_pads_a_huge_number():
    assert f"{tower(3, 9):8}|{Number(12):8}|{Number(12):04}" == "    3^^9|      12|0012"
