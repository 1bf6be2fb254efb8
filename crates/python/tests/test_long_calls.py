"""Every long call releases the GIL, shows progress and stops on Ctrl-C."""

import _thread
import subprocess
import sys
import threading
import time

import neurokey
import numpy as np
import pytest

KEY = neurokey.Key(bytes(32))
NOISE = np.random.default_rng(1).choice(np.int8([-1, 1]), (3, 3000, 8, 100))
CURVES = [
    {"l": l, "r": r, "p_e": 0.5**l, "wins": 2 ** (10 - l), "synced": 1024}
    for r in range(5000)
    for l in range(1, 9)
]

# None of them would end by itself within minutes.
CALLS = {
    "simulate": lambda **more: neurokey.simulate(runs=10**11, **more),
    "large": lambda **more: neurokey.simulate(k=32, n=10**6, l=9, runs=100, **more),
    "largest": lambda **more: neurokey.trajectory(k=256, n=10**6, l=127, **more),
    "theory": lambda **more: neurokey.theory(runs=10**11, **more),
    "trajectory": lambda **more: neurokey.trajectory(n=100_000, l=127, max_steps=10**11, **more),
    "estimate": lambda **more: neurokey.estimate(l=20, **more),
    "reconcile": lambda **more: neurokey.reconcile(qber=0.1, runs=10**11, **more),
    "audit": lambda **more: neurokey.audit(l=20, seconds=600, **more),
    "attack": lambda **more: neurokey.attack(
        NOISE[0], *NOISE[1:, :, 0, 0], l=3, attackers=20_000, **more
    ),
    "fit": lambda **more: neurokey.fit(CURVES, "gaussian", **more),
    "period": lambda **more: neurokey.generator_period(n=8, max_steps=10**12, **more),
    "student": lambda **more: neurokey.generator_student(steps=10**12, **more),
    "test": lambda **more: neurokey.generator_test(n=10**6, **more),
    "stream": lambda **more: neurokey.Generator(n=10**6, seed=1).read(10**8, **more),
    "encrypt": lambda **more: neurokey.encrypt(KEY, bytes(10**6), cipher="tpm", n=10**6, **more),
}


def interrupt_at_the_bar(call, capsys):
    """This thread can only look and interrupt while the call has released the GIL."""

    def watch():
        while "%" not in capsys.readouterr().err:
            time.sleep(0.05)
        _thread.interrupt_main()

    threading.Thread(target=watch, daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        call(progress=True)
    return caught.value


@pytest.mark.parametrize("name", CALLS)
def test_it_shows_progress_and_stops_on_ctrl_c(name, capsys):
    interrupt_at_the_bar(CALLS[name], capsys)


def test_an_interrupted_estimate_keeps_its_rows(capsys):
    interrupt = interrupt_at_the_bar(
        lambda **more: neurokey.estimate(l=[1, 20, 21], **more), capsys
    )
    assert [row["ended_by"] for row in interrupt.rows] == ["precision", "interrupt"]


def test_an_interrupted_reconciliation_keeps_its_rows(capsys):
    settings = {"qber": [0, 0.5], "l": 100, "rule": "anti-hebbian", "runs": 2, "max_steps": 10**11}
    interrupt = interrupt_at_the_bar(lambda **more: neurokey.reconcile(**settings, **more), capsys)
    assert [row["qber"] for row in interrupt.rows] == [0]


def test_a_script_is_shown_no_bar(capsys):
    threading.Timer(1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        neurokey.simulate(runs=10**11)
    assert capsys.readouterr().err == ""


DAEMON = """
import atexit, threading
atexit.register(lambda: print(neurokey.simulate(n=9, l=1, attack=Idle, runs=3)[0]["runs"]))
import neurokey
started = threading.Event()
class Idle:
    def __init__(self, setup):
        self.machine = setup.random_machine()
    def observe(self, step):
        started.set()
        sum(range(10_000))
    def guesses(self):
        return self.machine
study = dict(attack=Idle, runs=10**9, threads=2)
threading.Thread(target=neurokey.simulate, kwargs=study, daemon=True).start()
started.wait()
"""


def test_python_exits_cleanly_while_a_daemon_thread_runs_an_attack():
    for _ in range(3):
        done = subprocess.run(
            [sys.executable, "-W", "ignore", "-c", DAEMON], capture_output=True, timeout=120
        )
        assert (done.returncode, done.stdout, done.stderr) == (0, b"3\n", b"")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_sigterm_leaves_the_finished_rows_in_the_result_file(tmp_path):
    results = tmp_path / "runs.csv"
    call = "import neurokey; neurokey.estimate(l=[1, 20], seed=1, results='runs.csv')"
    with subprocess.Popen([sys.executable, "-c", call], cwd=tmp_path) as child:
        while not results.exists() or " l=20 " not in results.read_text():
            assert child.poll() is None
            time.sleep(0.05)
        child.terminate()
    with pytest.warns(UserWarning, match="L = 20"):
        finished, cut = neurokey.read_results(results)
    assert (finished["ended_by"], cut["ended_by"]) == ("precision", "interrupt")
    assert finished["p_e"] == neurokey.estimate(l=1, seed=1)[0]["p_e"]


def test_a_row_that_is_cut_short_is_named(capsys):
    with pytest.warns(UserWarning, match="result at qber = 0.1 is unfinished"):
        interrupt = interrupt_at_the_bar(
            lambda **more: neurokey.reconcile(qber=[0.1, 0.2], runs=10**11, **more), capsys
        )
    assert [row["qber"] for row in interrupt.rows] == [0.1]
