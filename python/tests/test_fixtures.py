"""A pickle of a release loads in every later one. The files here never change."""

import pickle
from pathlib import Path

import pytest
import towerdb
from towerdb import Function, Number

FIXTURES = Path(__file__).parents[2] / "tests" / "fixtures"


def check_every_kind(numbers, folder):
    rows = [line.split("\t") for line in (folder / "numbers.tsv").read_text().splitlines()]
    assert list(numbers) == [name for name, _, _ in rows]
    for name, residue, expression in rows:
        assert type(numbers[name]) is Number
        assert residue == "-" or numbers[name] % 1_000_003 == int(residue), name
        assert numbers[name] == Number(expression), name


def test_a_pickle_of_every_kind_of_number_loads():
    folder = FIXTURES / "format-2"
    check_every_kind(pickle.loads((folder / "numbers.pickle").read_bytes()), folder)


@pytest.mark.parametrize(("file", "loads"), [("objects.pickle", pickle.loads), ("shared.pickle", towerdb.loads)])
def test_a_pickle_with_a_function_a_set_and_a_note_loads(file, loads):
    folder = FIXTURES / "format-3"
    objects = loads((folder / file).read_bytes())
    check_every_kind(objects["numbers"], folder)
    assert type(objects["rule"]) is Function
    assert objects["rule"](4, 2) == Number("(3*2^(10^30 + 48) + 10^30) / 2 + 4^^2")
    assert objects["scores"] == {Number("2^^9"), Number("3^^9 // 4 + 1"), towerdb.graham - 1}
    assert objects["notes"] == {"graham": "größer als alle"}
