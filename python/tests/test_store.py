"""The store as a mapping, with statements, files and upkeep."""

import asyncio
import itertools
import os
import subprocess
import sys
from collections.abc import MutableSet
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import towerdb
from towerdb import Store, tower

ROOT = Path(__file__).parents[2]
SCORE = (tower(3, 9) + 1) / 4


def test_it_is_a_mapping_that_lasts(tmp_path):
    with Store(tmp_path) as store:
        store["score"] = SCORE
        store.update({"a": 1}, b=10**30)
        assert store.pop("a") == 1
        with pytest.raises(towerdb.InUseError, match="this process"):
            Store(tmp_path, wait=0)
    with pytest.raises(ValueError, match="closed"):
        store["score"]
    with Store(tmp_path, create=False) as store:
        assert dict(store) == {"b": 10**30, "score": SCORE}
        assert (len(store), "a" in store, 5 in store, store.get(5)) == (2, False, False, None)
        with pytest.raises(KeyError):
            del store["a"]
        store.clear()
        assert not store
    with pytest.raises(towerdb.StoreError, match="no store"):
        Store(tmp_path / "none", create=False)


def test_an_update_is_all_or_nothing(tmp_path):
    with Store(tmp_path) as store:
        for bad, error in [({"y": 0.5}, TypeError), ({"y": None}, TypeError), ({"": 1}, ValueError)]:
            with pytest.raises(error):
                store.update({"x": 1, **bad})
        assert not store
        store["x"] = 1
        store.apply({"x": None, "y": 2})
        assert dict(store) == {"y": 2}


def test_a_reader_keeps_its_commit_until_it_is_refreshed(tmp_path):
    with Store(tmp_path) as store:
        store["x"] = 1
        store.commit()
        store["x"] = 2
        reader, snapshot = Store(tmp_path, read_only=True), store.snapshot()
        store["x"] = 3
        store.gc()
        assert (reader["x"], snapshot["x"]) == (1, 2)
        reader.refresh()
        assert reader.eval("x + 1") == 4
        for change in [lambda: reader.update(x=5), lambda: reader.eval("x = 5"), reader.gc]:
            with pytest.raises(towerdb.StoreError, match="only for reading"):
                change()
    with pytest.raises(towerdb.StoreError, match="no store"):
        Store(tmp_path / "none", read_only=True)


def test_threads_see_whole_updates_and_lose_none(tmp_path):
    def work(_):
        for _ in range(100):
            count = store.eval("count = count + 1")
            store.update(a=count, b=count)
            assert store.eval("a == b")

    with Store(tmp_path) as store, ThreadPoolExecutor(4) as pool:
        store["count"] = 0
        list(pool.map(work, range(4)))
        assert store["count"] == 400


def test_the_command_line_reads_what_it_writes(tmp_path):
    with Store(tmp_path) as store:
        store["score"] = SCORE
    command = ["cargo", "run", "-q", "--", "--db", tmp_path, "eval", "4*score - 1"]
    assert subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout == "3^^9\n"


def test_a_costly_statement_is_remembered(tmp_path):
    with Store(tmp_path) as store:
        assert store.eval("x = 7^^50") == store["x"]
        assert store.eval("x mod 10^300 mod 1000") == 343
        assert store.stats().memo_entries > 0
        with pytest.raises(towerdb.UndefinedError):
            store.eval("x / 2")


def test_a_batch_is_streamed_and_keeps_its_state_between_chunks(tmp_path):
    with Store(tmp_path) as store:
        endless = store.batch(itertools.chain(["n = 0"], itertools.repeat("n = n + 1\n")))
        assert [outcome.value for outcome in itertools.islice(endless, 100)] == list(range(100))
        outcomes = list(store.batch(["n = 1/2", *["# a comment"] * 100, "n", "1 < 2"]))
        assert [(outcome.line, outcome.value, type(outcome.error)) for outcome in outcomes] == [
            (1, None, towerdb.UndefinedError),
            (102, None, towerdb.UnknownNameError),
            (103, True, type(None)),
        ]
    Store(tmp_path).close()
    with pytest.raises(ValueError, match="closed"):
        list(endless)
    assert [outcome.value for outcome in towerdb.batch("x = 2^^9 # \u2028x = 1\nx mod 10")] == [tower(2, 9), 6]


def test_files_merging_and_upkeep(tmp_path):
    with Store(tmp_path / "a") as store:
        store.update(score=SCORE, small=5, junk=tower(2, 500))
        del store["junk"]
        store.commit()
        store.gc()
        store.verify()
        with pytest.raises(ValueError, match="part of a store"):
            store.export(tmp_path / "a/towerdb.head")
        for name in ["all.pack", "all.txt"]:
            store.export(tmp_path / name)
        store.export(tmp_path / "small.json", ["small"])
        for names, error in [(["score"], towerdb.LimitError), (["none"], KeyError)]:
            with pytest.raises(error):
                store.export(tmp_path / "small.json", names)
    with Store(tmp_path / "b") as store:
        store["small"] = 6
        for attempt in [lambda: store.import_file(tmp_path / "all.pack"), lambda: store.merge(tmp_path / "a")]:
            with pytest.raises(towerdb.ConflictError, match="force=True"):
                attempt()
        assert dict(store) == {"small": 6}
        assert store.import_file(tmp_path / "small.json", force=True) == ["small"]
        assert store.import_file(tmp_path / "all.txt") == ["score", "small"]
        store.merge(tmp_path / "a")
        assert dict(store) == {"score": SCORE, "small": 5}
        with pytest.raises(FileNotFoundError):
            store.import_file(tmp_path / "none")
    assert not list(tmp_path.glob(".towerdb-*"))


def test_the_cluster_example_merges_the_stores_of_its_workers(tmp_path):
    (tmp_path / "batch").write_text("".join(f"x{n} = (3^^9 + {4 * n + 1})/4\n3^^9 + {n} mod 10\n" for n in range(300)))
    command = [sys.executable, ROOT / "python/examples/cluster.py", tmp_path / "batch", tmp_path / "all"]
    answers = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert answers.split() == [str((7 + n) % 10) for n in range(300)]
    with Store(tmp_path / "all") as store:
        assert dict(store) == {f"x{n}": SCORE + n for n in range(300)}


def test_a_collection_is_a_set_by_value_with_notes(tmp_path):
    with Store(tmp_path) as store:
        seen = store.collection("seen")
        assert isinstance(seen, MutableSet) and not seen and not store.collections()
        assert [seen.add(x) for x in (SCORE, 5, tower(3, 9) // 4 + 1)] == [True, True, False]
        assert seen.update(range(10), (tower(2, n) for n in range(9)), note="later") == 15
        assert (len(seen), 5 in seen, 11 in seen, "5" in seen) == (17, True, False, False)
        assert seen & {5, 11} == {5} and seen >= {SCORE} and list(seen)[:3] == [SCORE, 5, 0]
        seen.notes[SCORE] = "the record"
        del seen.notes[5]
        assert (seen.notes[SCORE], seen.notes[0], seen.notes.get(5)) == ("the record", "later", None)
        assert len(seen.notes) == 16
        for missing in [
            lambda: seen.remove(11),
            lambda: seen.notes.update({11: "x"}),
            lambda: store.notes.update(x="y"),
        ]:
            with pytest.raises(KeyError):
                missing()
        store["score"] = SCORE
        store.notes["score"] = "machine 17"
        found = store.find(SCORE)
        assert (found.names, found.sets, bool(store.find(11))) == (["score"], ["seen"], False)
        store.export(tmp_path / "all.txt")
        with pytest.warns(UserWarning, match="1 note and 1 set were left out"):
            store.export(tmp_path / "all.tex", match="s*")
        members = list(seen.items())
        assert seen.pop() == SCORE and store.popitem() == ("score", SCORE)
        seen.clear()
        assert not store and not store.notes and not store.collections()
        with pytest.raises(KeyError):
            store.popitem()
        store.import_file(tmp_path / "all.txt")
        assert list(seen.items()) == members and dict(store.notes) == {"score": "machine 17"}


def test_a_transaction_commits_at_its_end_or_leaves_nothing(tmp_path):
    def state(store):
        return dict(store), dict(store.notes), list(store.collection("s"))

    with Store(tmp_path, wait=0.01) as store, ThreadPoolExecutor(1) as pool:
        seen = store.collection("s")
        with store.transaction() as transaction:
            store["x"] = 1
            store.notes["x"] = "kept"
            pool.submit(transaction.collection("s").add, 1).result()
            with pytest.raises(ZeroDivisionError), store.transaction():
                store.eval("x = x + 1")
                seen.add(2)
                store.commit()
                raise ZeroDivisionError
            assert pool.submit(state, store).result() == state(Store(tmp_path, read_only=True)) == ({}, {}, [])
            assert isinstance(pool.submit(store.update, y=1).exception(), towerdb.InUseError)
        kept = ({"x": 1}, {"x": "kept"}, [1])
        assert state(Store(tmp_path, read_only=True)) == kept
        with pytest.raises(KeyboardInterrupt), store.transaction():
            store.clear()
            seen.clear()
            raise KeyboardInterrupt
        assert state(store) == kept
        with pytest.raises(ValueError, match="closed"):
            transaction["x"]


def test_a_transaction_belongs_to_its_task_and_ends_only_with_its_block(tmp_path):
    async def failing(store):
        with store.transaction() as inner:
            with inner:
                inner["a"] = 1
            await asyncio.sleep(0)
            raise LookupError

    async def other(store):
        assert "a" not in store
        store["b"] = 2

    async def both(store):
        return await asyncio.gather(failing(store), other(store), return_exceptions=True)

    with Store(tmp_path, wait=0) as store:
        assert [type(error) for error in asyncio.run(both(store))] == [LookupError, towerdb.InUseError]
        assert dict(store) == {}


def test_a_bad_item_of_a_batch_is_its_own_error():
    outcomes = list(towerdb.batch(["1 + 1", None, "2\n3", "\ud800", b"4", "5"]))
    assert [(outcome.line, outcome.value) for outcome in outcomes if outcome.error is None] == [(1, 2), (6, 5)]
    assert [outcome.line for outcome in outcomes if outcome.error] == [2, 3, 4, 5]


@pytest.mark.skipif(os.name != "posix", reason="modes and FIFOs")
def test_an_export_keeps_the_mode_of_a_file_and_writes_into_a_fifo(tmp_path):
    file, fifo = tmp_path / "private.txt", tmp_path / "fifo.txt"
    file.touch(0o640)
    os.mkfifo(fifo)
    with Store(tmp_path / "store") as store, ThreadPoolExecutor() as pool:
        store["score"] = SCORE
        store.export(file)
        reading = pool.submit(fifo.read_text)
        store.export(fifo)
        assert (file.stat().st_mode & 0o777, fifo.is_fifo(), reading.result()) == (0o640, True, file.read_text())
