"""Signals, threads and forks. Each runs in a process of its own, so that a hang is a failure."""

import subprocess
import sys
import textwrap

import pytest

ENDLESS = "terms((2^^7 + 2^^8 + 1)^100000)"


def run(script, folder):
    prelude = "import multiprocessing, os, signal, threading, towerdb\nfrom towerdb import *\n"
    # A background job starts with Ctrl-C ignored.
    prelude += "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    command = [sys.executable, "-c", prelude + textwrap.dedent(script)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.split("\n")[:-1]


@pytest.mark.parametrize(
    "call", ["terms((tower(2, 7) + tower(2, 8) + 1) ** 100000)", f"list(store.batch(['x = 1', '{ENDLESS}', 'y = 2']))"]
)
def test_a_long_call_lets_another_thread_run_and_stops_at_ctrl_c(call, tmp_path):
    script = f"""
        set_limits(work=10**15, terms=10**9, vertices=10**12)
        store = Store("store")
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            print("stopped", "y" in store, store.eval("7^^50 mod 10^300 mod 10"))
    """
    assert run(script, tmp_path) == ["stopped False 3"]


def test_a_forked_child_computes_and_a_store_there_says_why_it_cannot_write(tmp_path):
    script = """
        def work(n):
            answers = [outcome.value for outcome in batch(["7^^50 mod 10^300 mod 10"] * 100)]
            for attempt in [lambda: inherited["x"], lambda: Store(f"new-{n}")]:
                try:
                    attempt()
                except StoreError as error:
                    assert "forked" in str(error), error
                else:
                    raise AssertionError
            return tower(3, 9 + n) + sum(answers) + int(Number(7) ** 300000) % 10

        inherited = Store("store")
        list(inherited.batch(["x = 5"] * 1000))
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(*pool.map(work, range(2)), sep="\\n")
        inherited["y"] = 6
        inherited.close()
        print(dict(Store("store")))
    """
    assert run(script, tmp_path) == ["3^^9 + 301", "3^^10 + 301", "{'x': Number(5), 'y': Number(6)}"]


def test_a_pool_that_was_forked_while_the_store_was_open_does_not_keep_it(tmp_path):
    script = """
        def read(name):
            return Store("store", read_only=True)[name]

        store = Store("store")
        store["x"] = 5
        store.commit()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            store.close()
            with Store("store", wait=0) as again:
                again["y"] = 6
            print(pool.map(read, "xy"))
    """
    assert run(script, tmp_path) == ["[Number(5), Number(6)]"]


def test_the_wait_for_another_writer_stops_at_ctrl_c(tmp_path):
    script = """
        store = Store("store")
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            Store("store", wait=float("inf"))
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run(script, tmp_path) == ["stopped"]


def test_a_killed_transaction_leaves_nothing(tmp_path):
    script = """
        def work():
            store = Store("store", cache_mb=1)
            store["before"] = 1
            with store.transaction():
                list(store.batch(f"n{n} = 2^2^(2^100 + {n})" for n in range(3000)))
                store.collection("s").update(range(3000))
                os.kill(os.getpid(), signal.SIGKILL)

        child = multiprocessing.get_context("fork").Process(target=work)
        child.start()
        child.join()
        store = Store("store")
        print(child.exitcode, list(store), store.collections(), store.stats().vertices)
    """
    assert run(script, tmp_path) == ["-9 ['before'] {} 0"]


def test_a_store_that_a_daemon_thread_holds_is_committed_at_exit(tmp_path):
    script = """
        store = Store("store")
        store["x"] = 5
        threading.Thread(target=lambda held=store: threading.Event().wait(), daemon=True).start()
    """
    run(script, tmp_path)
    assert run("print(Store('store')['x'])", tmp_path) == ["5"]
