"""A pickle of a release loads in every later one. The files here never change."""

import pickle
from pathlib import Path

from towerdb import Number

FIXTURES = Path(__file__).parents[2] / "tests" / "fixtures" / "format-2"


def test_a_pickle_of_every_kind_of_number_loads():
    numbers = pickle.loads((FIXTURES / "numbers.pickle").read_bytes())
    rows = [line.split("\t") for line in (FIXTURES / "numbers.tsv").read_text().splitlines()]
    assert list(numbers) == [name for name, _, _ in rows]
    for name, residue, term in rows:
        assert type(numbers[name]) is Number
        assert numbers[name] % 1_000_003 == int(residue), name
        assert numbers[name] == Number(term), name
