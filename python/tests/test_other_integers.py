"""Numbers beside the integers of other packages."""

import operator
import subprocess
import sys
from decimal import Decimal

import flint
import gmpy2
import numpy
import pytest
import sympy
import towerdb
from towerdb import Number, Store, tower

HUGE = tower(3, 9)
KINDS = [
    "-12",
    "7^200",
    "2^^9 - 5",
    "(3^^9 + 1)/4",
    "(10^30)! / 7",
    "3^^^^3 + 1",
    "3^^6 // (3^5000 + 1)",
    "(3^^5 + 2)^3^^4",
]
OPERATORS = [operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod, operator.pow]
RELATIONS = [operator.lt, operator.le, operator.eq, operator.ne, operator.gt, operator.ge]


@pytest.mark.parametrize("integer", [sympy.Integer, gmpy2.mpz, flint.fmpz, numpy.int64, numpy.uint8])
def test_they_work_wherever_an_int_does(integer, tmp_path):
    seven = integer(7)
    for function in OPERATORS + RELATIONS:
        assert function(HUGE, seven) == function(HUGE, 7)
    assert Number(seven) == 7
    assert tower(seven, seven) == tower(7, 7)
    assert towerdb.ilog(tower(7, 5), seven) == tower(7, 4)
    assert pow(HUGE, seven, integer(100)) == pow(HUGE, 7, 100)
    with Store(tmp_path) as store:
        store["x"] = seven
        assert store.collection("s").add(seven)
        assert (store["x"], seven in store.collection("s")) == (7, True)


@pytest.mark.parametrize("integer", [sympy.Integer, gmpy2.mpz])
@pytest.mark.parametrize("x", [HUGE, Number(5)])
@pytest.mark.parametrize("function", OPERATORS + RELATIONS)
def test_they_work_on_the_left(integer, x, function):
    assert function(integer(7), x) == function(7, x)


def test_equality_never_raises_for_the_other_type():
    others = [sympy.Symbol("x"), sympy.Rational(1, 2), sympy.oo, sympy.Float(1.5), gmpy2.mpq(1, 2), gmpy2.mpfr("nan")]
    for other in [*others, flint.fmpq(1, 2), numpy.float32(0.5), Decimal("sNaN"), 1j, "3", None]:
        assert other != HUGE
        assert not operator.eq(HUGE, other)


def test_a_decimal_compares_without_being_written_out():
    assert tower(10, 5) > Decimal("1e99999999") > Number("10^99999999 - 1")
    assert Number("10^99999999") == Decimal("1e99999999")
    assert 0 < Decimal("1e-99999999") < Number(1)
    assert Decimal("-Infinity") < -HUGE < Decimal("-2.5")


@pytest.mark.parametrize("method", ["__index__", "as_integer_ratio"])
def test_no_exception_turns_into_an_answer(method):
    def interrupt(_):
        raise KeyboardInterrupt

    other = type("Interrupted", (), {method: interrupt, "__float__": lambda _: float("inf")})()
    for relation in RELATIONS:
        with pytest.raises(KeyboardInterrupt):
            relation(HUGE, other)


def test_sympy_takes_a_number_and_gives_it_back():
    assert sympy.sympify(Number("7^200")) == sympy.Integer(7**200)
    assert sympy.sympify(HUGE) is HUGE
    for x in map(Number, KINDS):
        assert Number(towerdb.to_sympy(x)) == x
    assert str(towerdb.to_sympy(Number("5*3^(10^15) + 1"))) == "1 + 5*3**1000000000000000"
    with pytest.raises(TypeError, match="Symbol"):
        Number(sympy.Symbol("x") + 1)
    with pytest.raises(towerdb.UndefinedError):
        Number(sympy.Rational(1, 2))


def test_none_of_them_is_imported():
    script = (
        "import sys, towerdb; towerdb.Number(3) + 1; print({'sympy', 'gmpy2', 'flint', 'numpy'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )
