import inspect

import neurokey
import numpy as np
import pandas
import pytest


def test_a_seed_gives_the_commands_rows(command_rows, counts):
    rows = neurokey.simulate(
        k=3, n=1000, l=range(1, 3), r=[0, 100], attack="geometric", runs=200, seed=1
    )
    assert counts(rows) == counts(
        command_rows("simulate -L 1..2 -R 0,100 --attack geometric --runs 200 --seed 1")
    )
    assert pandas.DataFrame(rows).query("r == 100").l.tolist() == [1, 2]


def test_the_theory_gives_the_commands_rows(command_rows, counts):
    rows = neurokey.theory(l=[1, 2], r=50, lambda_=0.002, attack="geometric", runs=100, seed=2)
    assert counts(rows) == counts(
        command_rows("theory -L 1,2 -R 50 --lambda 0.002 --attack geometric --runs 100 --seed 2")
    )
    assert rows[0]["n"] is None


def test_numpy_values_and_lazy_iterables_are_taken(counts):
    plain = neurokey.simulate(n=100, l=[1, 3], runs=20, seed=3)
    exotic = neurokey.simulate(
        k=np.array(3),
        n=(n for n in [np.int16(100)]),
        l=np.arange(1, 5)[::2],
        runs=2e1,
        seed=np.uint64(3),
    )
    assert counts(exotic) == counts(plain)


def test_per_run_arrays_add_up_to_the_row():
    for study in (neurokey.simulate, neurokey.theory):
        for row in study(
            l=[1, 2], attack="geometric", runs=300, max_wins=100, seed=4, per_run=True
        ):
            steps = row["run_steps"]
            assert len(steps) == row["runs"] < 300 and row["run_synced"].all()
            assert (steps.sum(), np.median(steps)) == (row["steps"], row["t_sync_median"])
            assert steps.std(ddof=1) == pytest.approx(row["t_sync_sd"])
            assert (row["run_won"].sum(), row["run_exact"].sum()) == (100, row["wins_exact"])


def test_a_trajectory_is_the_same_run():
    settings = {"l": 2, "r": 10, "attack": "geometric", "seed": 5}
    [row] = neurokey.simulate(**settings, runs=6, per_run=True)
    for run in range(6):
        curves = neurokey.trajectory(**settings, run=run)
        assert curves["step"].tolist() == list(range(row["run_steps"][run] + 1))
        assert abs(curves["partners"][0]) < 0.1 and curves["partners"][-1] == 1
        assert (curves["attacker"][-1] == 1) == row["run_exact"][run]
    [row] = neurokey.theory(l=2, seed=5, runs=2, per_run=True)
    curves = neurokey.theory_trajectory(l=2, seed=5, run=1)
    assert curves["step"][-1] == row["run_steps"][1] and np.isnan(curves["attacker"]).all()
    assert curves["partners"][-2] < 0.9 <= curves["partners"][-1]


def test_python_and_the_command_share_a_result_file(tmp_path, command_rows, counts):
    command_rows("simulate -N 100 --runs 50 --seed 6 --results runs.csv")
    extended = neurokey.simulate(n=100, runs=120, results=tmp_path / "runs.csv")
    assert counts(extended) == counts(neurokey.simulate(n=100, runs=120, seed=6))
    assert counts(command_rows("combine runs.csv")) == counts(extended)


def test_unsynchronised_runs_are_counted_with_a_warning():
    with pytest.warns(UserWarning, match="5 runs did not synchronise"):
        [row] = neurokey.simulate(l=9, runs=5, max_steps=10)
    assert (row["runs"], row["synced"], row["t_sync_mean"]) == (5, 0, None)


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"l": 0}, ValueError, "L = 0 is out of range"),
        ({"l": -1}, ValueError, "l = -1 is negative"),
        ({"l": 2.5}, ValueError, "l must be a whole number"),
        ({"l": float("nan")}, ValueError, "l must be a whole number"),
        ({"l": "3"}, TypeError, "l must be a whole number, not str"),
        ({"l": True}, TypeError, "not bool"),
        ({"l": None}, TypeError, "not NoneType"),
        ({"l": []}, ValueError, "l is empty"),
        ({"l": np.ones((2, 2), int)}, TypeError, "not ndarray"),
        ({"n": 10**30}, ValueError, "too large"),
        ({"r": range(10**15)}, ValueError, "100000 combinations"),
        ({"rule": "hebian"}, ValueError, "choose one of: anti-hebbian"),
        ({"attack": 3}, TypeError, "a name such as 'geometric', or a class"),
        ({"attackers": 3}, ValueError, "choose one with attack="),
        ({"attack": "majority", "n": 10**6, "attackers": 10**9}, ValueError, "of memory"),
        ({"query_field": 0.4, "r": 5}, ValueError, "queries need R = 0"),
        ({"kernel": "sse"}, ValueError, "unknown kernel"),
        ({"runs": 0}, ValueError, "runs = 0"),
        ({"threads": 0}, ValueError, "threads = 0"),
        ({"max_wins": 1}, ValueError, "choose one with attack="),
        ({"results": 5}, TypeError, "results must be a path"),
        ({"results": "/no/such/folder/runs.csv"}, OSError, "runs.csv"),
        ({"per_run": True, "results": "never.csv"}, ValueError, "drop per_run"),
        ({"L": 3}, TypeError, "no keyword 'L'; write l="),
        ({"feedback": 3}, TypeError, "write r="),
        ({"atack": "simple"}, TypeError, "write attack="),
        ({"zzz": 1}, TypeError, "it takes k, n, l"),
        ({"shard": 1}, TypeError, r"such as \(0, 4\)"),
        ({"shard": "1-4", "seed": 1}, ValueError, "such as"),
        ({"shard": (4, 4), "seed": 1}, ValueError, "no shard 4 of 4"),
        ({"shard": (0, 4)}, ValueError, "same .*seed"),
        ({"client": "localhost"}, TypeError, "distributed.Client"),
    ],
)
def test_mistakes_name_their_cause(arguments, error, cause):
    with pytest.raises(error, match=cause):
        neurokey.simulate(**arguments)


def test_a_trajectory_takes_no_lists():
    with pytest.raises(ValueError, match="one value"):
        neurokey.trajectory(l=[1, 2])


def test_every_parameter_is_a_keyword_a_result_field_and_known_to_an_attack():
    [row] = neurokey.simulate(runs=1)
    for name, _ in neurokey._native.parameter_kinds():
        for function in (neurokey.simulate, neurokey.trajectory):
            assert inspect.signature(function).parameters[name].default == row[name]
        assert name in inspect.signature(neurokey.AttackSetup).parameters


def test_other_machines_give_the_commands_counts(command_rows, counts):
    model = {"k": 40, "n": 10, "rule": "hebbian", "input_zero": True, "seed": 1}
    rows = neurokey.simulate(**model, input_max=[3, 5], ties=["plus", "zero"], runs=20)
    flags = "-K 40 -N 10 --rule hebbian --input-zero --input-max 3,5 --ties plus,zero"
    assert counts(rows) == counts(command_rows(f"simulate {flags} --runs 20 --seed 1"))
    [row] = neurokey.simulate(**model, input_max=3, ties="zero", runs=1)
    curves = neurokey.trajectory(**model, input_max=3, ties="zero", attack="naive")
    assert (curves["step"][-1], curves["partners"][-1]) == (row["steps"], 1)
