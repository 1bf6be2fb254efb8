"""A rule function in `simulate`, `audit` and `trajectory`, and the start and the stop."""

import math
import pickle

import neurokey
import numpy as np
import pytest

SMALL = {"k": 3, "n": 16, "l": 3, "seed": 1}


def hebbian(weights, x, sigma, tau):
    return np.clip(weights + tau * x * (sigma == tau)[..., None], -3, 3)


def every_unit(weights, x, sigma, tau):
    return np.clip(weights + tau * x, -3, 3)


def test_the_hebbian_rule_as_a_function_gives_its_time_and_its_wins():
    [own] = neurokey.simulate(**SMALL, rule=hebbian, attack="geometric", runs=300)
    [known] = neurokey.simulate(**SMALL, rule="hebbian", attack="geometric", runs=30_000)
    assert own["rule"] == "py-hebbian" and own["synced"] == 300
    errors = 4 * math.sqrt(1 / 300 + 1 / 30_000)
    assert abs(own["t_sync_mean"] - known["t_sync_mean"]) < errors * known["t_sync_sd"]
    assert abs(own["p_e"] - known["p_e"]) < errors * math.sqrt(known["p_e"] * (1 - known["p_e"]))


def test_a_rule_under_which_every_unit_moves_is_found_broken():
    with pytest.warns(UserWarning, match="probabilistic attack was not tried"):
        rows = neurokey.audit(**SMALL, rule=every_unit, seconds=3)
    assert rows[0]["verdict"].startswith("broken by") and rows[0]["rule"] == "py-every_unit"
    assert "probabilistic" not in [row["attack"] for row in rows]


def test_a_trajectory_is_that_of_the_same_run():
    study = SMALL | {"rule": hebbian, "attack": "unitwise", "start": "0..L", "stop_after": 9}
    [row] = neurokey.simulate(**study, runs=6, per_run=True)
    for run in range(6):
        curve = neurokey.trajectory(**study, run=run)
        assert curve["step"][-1] == row["run_steps"][run]
        assert (curve["partners"][-1] < 1 - 1e-9) == row["run_false_stop"][run]


class Simple:
    def __init__(self, setup):
        self.machine = setup.random_machine()

    def observe(self, step):
        if step.agreed:
            self.machine.learn(step.inputs(), step.tau_a)

    def guesses(self):
        return self.machine


def test_an_attack_of_ones_own_gets_the_rule_and_the_start():
    study = SMALL | {"start": "2..2", "stop_after": 20, "attack": Simple, "runs": 5}
    rows = neurokey.simulate(**study, rule=[every_unit, "hebbian", hebbian])
    assert [row["rule"] for row in rows] == ["py-every_unit", "hebbian", "py-hebbian"]
    assert all(row["wins_exact"] == 5 for row in rows)
    copy = pickle.loads(pickle.dumps(neurokey.Machine(3, 16, 3, rule=hebbian, start="1..1")))
    assert copy.rule is hebbian and (copy.weights == 1).all()


def failing_later(mistake):
    calls = []

    def rule(weights, x, sigma, tau):
        calls.append(tau)
        return mistake(weights) if len(calls) > 2000 else hebbian(weights, x, sigma, tau)

    return neurokey.named("mine", rule, fingerprint=7)


@pytest.mark.parametrize(
    ("mistake", "error", "cause"),
    [
        (lambda w: w[0], ValueError, r"the shape \(1, 3, 16\), not \(3, 16\)$"),
        (lambda w: None, ValueError, "must return the new weights"),
        (lambda w: w + 7, ValueError, "must lie from -3 to 3"),
        (lambda w: w * np.nan, ValueError, "must lie from -3 to 3"),
        (lambda w: w * 0 + 0.5, ValueError, "must hold whole numbers"),
        (lambda w: 1 // 0, ZeroDivisionError, "by zero"),
    ],
)
def test_a_faulty_rule_loses_nothing_and_stores_nothing_wrong(
    mistake, error, cause, tmp_path, counts
):
    study = SMALL | {"results": tmp_path / "runs.csv"}
    sound = neurokey.named("mine", hebbian, fingerprint=7)
    neurokey.simulate(**study, rule=sound, runs=5)
    before = study["results"].read_text()
    with pytest.raises(error, match=cause):
        neurokey.simulate(**study, rule=failing_later(mistake), runs=20)
    assert study["results"].read_text().startswith(before)
    resumed = neurokey.simulate(**study, rule=sound, runs=20)
    assert counts(resumed) == counts(neurokey.simulate(**SMALL, rule=sound, runs=20))


def test_a_result_file_refuses_another_rule_of_the_same_name(tmp_path, command_rows, counts):
    study = SMALL | {"results": tmp_path / "runs.csv", "runs": 5}
    rows = neurokey.simulate(**study, rule=neurokey.named("mine", hebbian))
    assert counts(command_rows("combine runs.csv")) == counts(rows)
    with pytest.raises(ValueError, match="another rule that is called mine") as refusal:
        neurokey.simulate(**study, rule=neurokey.named("mine", every_unit))
    number = int(str(refusal.value).rpartition("=")[2].rstrip(")"))
    vouched = neurokey.named("mine", lambda *update: hebbian(*update), fingerprint=number)
    assert neurokey.simulate(**study, rule=vouched) == rows


@pytest.mark.parametrize(
    ("call", "keywords", "error", "cause"),
    [
        ("simulate", {"rule": hebbian, "attack": "probabilistic"}, ValueError, "the probabilistic"),
        ("audit", {"rule": hebbian, "attack": "probabilistic"}, ValueError, "the probabilistic"),
        ("simulate", {"rule": neurokey.named("Hebbian", hebbian)}, ValueError, "no built-in name"),
        ("simulate", {"rule": [lambda *_: 0, lambda *_: 1]}, ValueError, "two rules are called"),
        ("simulate", {"rule": 3}, TypeError, "or a function, not int"),
        ("estimate", {"rule": hebbian}, TypeError, "no rule function"),
        ("simulate", {"start": "2..1"}, ValueError, "is empty at L = 3"),
        ("audit", {"start": "0..L+1"}, ValueError, "leaves -L..L"),
        ("simulate", {"start": (1, 3)}, TypeError, "such as '1..L'"),
        ("trajectory", {"stop_after": 9, "criterion": "overlap"}, ValueError, "or stop_after="),
    ],
)
def test_mistakes_name_their_cause(call, keywords, error, cause):
    with pytest.raises(error, match=cause):
        getattr(neurokey, call)(**SMALL, **keywords)


def test_the_start_and_the_stop_are_the_commands(counts, command_rows):
    flags = "-N 16 -L 4,5 --start=-4..L,1..L --stop-after 15 --attack geometric --seed 1"
    study = {"n": 16, "l": [4, 5], "start": ["-4..L", "1..L"], "stop_after": 15, "seed": 1}
    study |= {"attack": "geometric", "rule": "hebbian"}
    for job in ("simulate", "estimate"):
        ours, theirs = (
            getattr(neurokey, job)(**study),
            command_rows(f"{job} {flags} --rule hebbian"),
        )
        assert counts(ours) == counts(theirs)
