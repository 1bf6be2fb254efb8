"""A real scheduler and two workers, as processes on loopback."""

import _thread
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import neurokey
import pytest
from distributed import Client, KilledWorker

STUDY = {"l": [2, 3], "r": [0, 20], "attack": "geometric", "seed": 1}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    common = [
        "--scheduler-file",
        folder / "scheduler.json",
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *common], stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        deadline = time.monotonic() + 120
        while not (folder / "scheduler.json").exists():
            assert time.monotonic() < deadline and processes[0].poll() is None
            time.sleep(0.1)
        # Nothing may rely on its being the default client, which `with client` would make it.
        address = {"scheduler_file": str(folder / "scheduler.json")}
        with closing(Client(**address, timeout=120, set_as_default=False)) as client:
            client.wait_for_workers(2, timeout=120)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_other_machines_give_the_local_counts(client, counts):
    study = {"k": 40, "n": 10, "rule": "hebbian", "input_max": [3, 4], "attack": "naive", "seed": 1}
    study |= {"input_zero": [False, True], "ties": ["plus", "zero"], "runs": 20}
    assert counts(neurokey.simulate(**study, client=client)) == counts(neurokey.simulate(**study))


def test_the_counts_are_those_of_local_threads(client, counts):
    assert counts(neurokey.simulate(**STUDY, runs=333, client=client)) == counts(
        neurokey.simulate(**STUDY, runs=333)
    )
    for theory in (STUDY, STUDY | {"as_published": True}):
        assert counts(neurokey.theory(**theory, runs=77, client=client)) == counts(
            neurokey.theory(**theory, runs=77)
        )


@pytest.mark.filterwarnings("ignore:.*did not synchronise")
def test_a_python_attacker_travels_to_the_workers(client, counts):
    class Guesser:
        def __init__(self, setup):
            self.machines = [setup.random_machine() for _ in range(setup.attackers)]

        def observe(self, step):
            pass

        def guesses(self):
            return self.machines

    study = {
        "k": 1,
        "n": 3,
        "l": 1,
        "rule": "random-walk",
        "attack": ["naive", Guesser],
        "attackers": 9,
        "runs": 60,
        "max_steps": 200,
        "seed": 1,
    }
    local = neurokey.simulate(**study)
    assert (
        counts(neurokey.simulate(**study, client=client)) == counts(local) and local[0]["wins"] > 0
    )


def test_any_spelling_of_a_name_is_one_attack(client, counts):
    study = {"n": 10, "l": 1, "attackers": 2, "runs": 5, "seed": 1, "rule": "Hebbian"}
    local = neurokey.simulate(**study, attack=["unit-wise", "unitwise", "Unit_Wise"])
    assert [row["attack"] for row in local] == ["unitwise"]
    assert counts(neurokey.simulate(**study, attack="unit-wise", client=client)) == counts(local)


def test_what_is_no_exception_in_a_worker_reaches_the_caller_as_one(client):
    def exits(setup):
        sys.exit(3)

    with pytest.raises(RuntimeError, match="SystemExit"):
        neurokey.simulate(attack=exits, runs=1, client=client)


def test_it_resumes_the_commands_result_file(client, counts, command_rows, tmp_path):
    flags = "simulate -L 2,3 -R 0,20 --attack geometric --seed 1"
    command_rows(f"{flags} --runs 300 --shard 1/3 --results runs.csv")
    rows = neurokey.simulate(**STUDY, runs=300, client=client, results=tmp_path / "runs.csv")
    assert (
        counts(rows)
        == counts(command_rows(f"{flags} --runs 300"))
        == counts(command_rows("combine runs.csv"))
    )
    stored = (tmp_path / "runs.csv").read_bytes()
    assert counts(
        neurokey.simulate(**STUDY, runs=300, client=client, results=tmp_path / "runs.csv")
    ) == counts(rows)
    assert (tmp_path / "runs.csv").read_bytes() == stored


def test_its_shards_say_which_they_are(client, tmp_path):
    neurokey.simulate(runs=30, seed=1, shard=(0, 3), client=client, results=tmp_path / "runs.csv")
    with pytest.warns(UserWarning, match="shards 1/3, 2/3 are missing"):
        assert neurokey.read_results(tmp_path / "runs.csv")[0]["runs"] == 10


def test_an_estimate_is_that_of_local_threads(client, counts):
    study = {"n": [400], "l": [1, 4], "attack": "simple", "precision": 1, "seed": 1}
    rows = neurokey.estimate(**study, client=client)
    assert [row["method"] for row in rows] == ["plain", "splitting"]
    assert counts(rows) == counts(neurokey.estimate(**study))
    with pytest.warns(UserWarning, match="raise seconds"):
        [row] = neurokey.estimate(precision=1e-9, seconds=2, client=client)
    assert row["ended_by"] == "seconds"


JOBS = [
    ("simulate", dict(n=64, l=[1, 3], attack="geometric", max_wins=50)),
    ("estimate", dict(n=400, l=[1, 4], attack="simple", precision=1)),
    ("audit", dict(n=64, l=1, r=[0, 5], attack="geometric", seconds=1000)),
    ("reconcile", dict(n=20, qber=[0.02, 0.1], eve="intercept", runs=130)),
    ("generator_period", dict(n=[3, 4], runs=130)),
    ("generator_student", dict(n=20, known=[0.5, 0.9], steps=200, every=100, runs=130)),
]


@pytest.mark.parametrize(("name", "settings"), JOBS)
def test_every_job_gives_its_local_rows_and_keeps_them(name, settings, client, counts, tmp_path):
    def timeless(rows):
        return [row | {"seconds_per_run": None} for row in counts(rows)]

    function, results = getattr(neurokey, name), tmp_path / "runs.csv"
    local = timeless(function(**settings, seed=5))
    assert timeless(function(**settings, seed=5, client=client, results=results)) == local
    assert timeless(neurokey.read_results(results)) == local
    stored = results.read_bytes()
    assert timeless(function(**settings, results=results)) == local
    assert results.read_bytes() == stored


def test_an_audit_that_its_budget_ends_has_the_first_runs_of_each_attack(client):
    rows = neurokey.audit(n=100, attack=["geometric", "naive"], seconds=4, seed=1, client=client)
    assert len(rows) == 3
    for row in (row for row in rows if row["runs"]):
        attack = {name: row[name] for name in ("attack", "attackers") if row["attackers"]}
        [again] = neurokey.simulate(n=100, runs=row["runs"], seed=1, **attack)
        assert (row["steps"], row["wins"]) == (again["steps"], again["wins"])


@pytest.mark.parametrize("function", [neurokey.simulate, neurokey.estimate, neurokey.audit])
def test_ctrl_c_frees_the_workers_from_endless_runs(function, client):
    def busy():
        return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

    def interrupt_when_busy():
        while not busy():
            time.sleep(0.05)
        _thread.interrupt_main()

    threading.Thread(target=interrupt_when_busy, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        function(n=100, l=127, max_steps=10**12, client=client)
    deadline = time.monotonic() + 120
    while busy():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_runs_that_dask_gives_up_are_tried_again_and_then_explained(client, counts, monkeypatch):
    def dies(*_):
        raise KilledWorker("runs", SimpleNamespace(address="a worker"), 3)

    submit, deaths = client.submit, iter([True, True])
    monkeypatch.setattr(
        client,
        "submit",
        lambda job, *rest, **more: submit(dies if next(deaths, False) else job, *rest, **more),
    )
    study = {"runs": 1, "seed": 1}
    assert counts(neurokey.simulate(**study, client=client)) == counts(neurokey.simulate(**study))
    deaths = iter([True] * 3)
    with pytest.raises(RuntimeError, match="workers died again and again"):
        neurokey.simulate(**study, client=client)


def test_a_worker_with_another_stream_version_is_refused(client):
    def set_version(version):
        import neurokey._native

        neurokey._native.STREAM_VERSION = version

    worker = next(iter(client.nthreads()))
    client.run(set_version, 99, workers=[worker])
    try:
        with pytest.raises(RuntimeError, match=f"{worker} has stream version 99"):
            neurokey.simulate(runs=10, client=client)
        # One that joins after the first check refuses the runs itself.
        late = client.submit(
            neurokey._cluster.make, neurokey.STREAM_VERSION, "", {}, 0, None, workers=[worker]
        )
        with pytest.raises(RuntimeError, match="stream version 99"):
            late.result()
    finally:
        client.run(set_version, neurokey.STREAM_VERSION, workers=[worker])


def test_a_worker_that_is_killed_midway_loses_nothing(client, counts, tmp_path):
    """This comes last, since it leaves one worker."""
    results, victim = tmp_path / "runs.csv", next(iter(client.run(os.getpid).values()))
    stored_at_kill = []

    def kill_after_some_rows():
        while not results.exists() or results.read_text().count("\n") < 8:
            time.sleep(0.005)
        os.kill(victim, signal.SIGKILL)
        stored_at_kill.append(results.stat().st_size)

    threading.Thread(target=kill_after_some_rows, daemon=True).start()
    rows = neurokey.simulate(**STUDY, runs=10_000, client=client, results=results)
    assert stored_at_kill[0] < results.stat().st_size and len(client.nthreads()) == 1
    assert counts(rows) == counts(neurokey.simulate(**STUDY, runs=10_000))


def test_a_rule_function_a_start_and_a_stop_travel_to_the_workers(client, counts):
    def every_unit(weights, x, sigma, tau):
        return (weights + tau * x).clip(-3, 3)

    study = {"n": 16, "rule": [every_unit, "hebbian"], "start": ["-L..L-1", "1..L"], "seed": 1}
    study |= {"stop_after": [5, 15], "attack": "simple", "runs": 20}
    assert counts(neurokey.simulate(**study, client=client)) == counts(neurokey.simulate(**study))
