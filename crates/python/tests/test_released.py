"""The names, keywords, fields and counts of earlier releases; see tests/released/README.md."""

import csv
import dataclasses
import inspect
import pickle
from pathlib import Path

import neurokey
import numpy as np
import pytest

RELEASED = Path(__file__).parents[3] / "tests" / "released"


def keywords(item):
    """Each parameter with its default, and * before those that need their name."""
    if not callable(item) or item in (neurokey.Attack, neurokey.ExchangeError):
        return []
    parameters = inspect.signature(item).parameters.values()
    return [
        "*" * (p.kind == p.KEYWORD_ONLY)
        + "/" * (p.kind == p.POSITIONAL_ONLY)
        + p.name
        + ("" if p.default is p.empty else f"={p.default!r}".replace(" ", ""))
        for p in parameters
    ]


def surface():
    found = {}
    for name in neurokey.__all__:
        item = getattr(neurokey, name)
        found[name] = keywords(item)
        for field in dataclasses.fields(item) if dataclasses.is_dataclass(item) else ():
            found[f"{name}.{field.name}"] = []
        for member in vars(item) if inspect.isclass(item) else ():
            if not member.startswith("_"):
                found[f"{name}.{member}"] = keywords(getattr(item, member))
    return found


def recorded(command):
    """The header and the rows that outputs.txt has for a command."""
    outputs = (RELEASED / "outputs.txt").read_text()
    block = outputs.split(f"$ {command}\n")[1].split("\n\n")[0]
    return list(csv.reader(block.splitlines()))


def assert_has_values(row, header, cells):
    for name, cell in zip(header, cells, strict=True):
        value = row[name]
        if cell == "*":
            continue
        if isinstance(value, float):
            assert value == pytest.approx(float(cell), rel=1e-9), name
        else:
            text = str(value).lower() if isinstance(value, bool) else str(value)
            assert ("" if value is None else text) == cell, name


def test_every_released_name_takes_its_released_keywords():
    now, lines = surface(), (RELEASED / "python.txt").read_text().splitlines()
    assert len(lines) > 40
    for name, *old in map(str.split, lines):
        by_place = [keyword for keyword in old if not keyword.startswith("*")]
        assert now[name][: len(by_place)] == by_place, name
        assert set(old) <= set(now[name]), name
        assert all("=" in keyword for keyword in set(now[name]) - set(old)), name


@pytest.mark.parametrize("function", ["simulate", "theory"])
def test_rows_have_the_released_fields_in_order_and_the_released_counts(function):
    header, values = recorded(f"{function} --seed 7")
    [row] = getattr(neurokey, function)(seed=7, per_run=True)
    assert list(row)[: len(header)] == header
    assert row["run_steps"].sum() == row["steps"] == int(values[header.index("steps")])
    assert {"run_synced", "run_won", "run_exact", "run_false_stop"} < set(row)


@pytest.mark.parametrize(
    ("line", "settings"),
    [
        (
            "simulate --seed 7 -N 40 -L 2 --package 8 --stop-after 20 --attack geometric --runs 20",
            dict(n=40, l=2, package=8, stop_after=20, attack="geometric", runs=20),
        ),
        (
            "theory --seed 7 -L 2,3 -R 0,50 --as-published --attack none,geometric --runs 40",
            dict(l=[2, 3], r=[0, 50], as_published=True, attack=["none", "geometric"], runs=40),
        ),
        (
            "estimate --seed 7 -N 40 -L 2 --start=-L..L,0..L --stop-after 30 --precision 0.3",
            dict(n=40, l=2, start=["-L..L", "0..L"], stop_after=30, precision=0.3),
        ),
        (
            "audit --seed 7 -N 40 -L 2 --start 0..L --stop-after 30 --attack geometric"
            " --seconds 0.2",
            dict(n=40, l=2, start="0..L", stop_after=30, attack="geometric", seconds=0.2),
        ),
        (
            "reconcile --seed 7 --qber 0,0.01,0.05,0.11 --runs 20",
            dict(qber=[0, 0.01, 0.05, 0.11], runs=20),
        ),
    ],
)
def test_a_function_gives_the_released_rows_of_its_command(line, settings):
    header, *released = recorded(line)
    rows = getattr(neurokey, line.split()[0])(seed=7, **settings)
    for row, cells in zip(rows, released, strict=True):
        assert list(row)[: len(header)] == header
        assert_has_values(row, header, cells)


def test_the_released_trace_gives_its_model_and_its_true_weights():
    result = neurokey.attack(RELEASED / "trace.csv", seed=7, seconds=600)
    assert_has_values(vars(result), *recorded("replay trace.csv --seed 7 --seconds 600"))
    assert np.array_equal(result.weights, np.loadtxt(RELEASED / "weights.csv", delimiter=","))


def anti_hebbian(weights, inputs, sigma, tau):
    return np.clip(weights - tau * inputs * (sigma == tau)[..., None], -2, 2)


def exchange(rule="anti-hebbian", ties="minus"):
    """A trace that goes on well past equal weights, and A's last ones. N is even, so ties occur."""
    a, b = (neurokey.Machine(3, 20, 2, rule=rule, ties=ties, seed=seed) for seed in (1, 2))
    source, steps, equal = neurokey.Generator(seed=7), [], 0
    while equal < 80:
        inputs = source.signs(60).reshape(3, 20)
        tau_a, tau_b = a.output(inputs), b.output(inputs)
        steps.append((inputs, tau_a, tau_b))
        if tau_a == tau_b:
            a.learn(inputs, tau_a)
            b.learn(inputs, tau_b)
        equal += np.array_equal(a.weights, b.weights)
    return [np.array(column) for column in zip(*steps, strict=True)], a.weights


@pytest.mark.parametrize(
    ("model", "given"),
    [
        ({}, {}),
        ({"rule": "hebbian"}, {"rule": "hebbian"}),
        ({"ties": "plus"}, {"ties": "plus"}),
        ({}, {"rule": anti_hebbian}),
        ({}, {"attack": "probabilistic", "attackers": 100, "package": 1, "query_field": None}),
    ],
)
def test_a_call_of_attack_written_for_4e6e4a1_gives_the_right_weights(model, given):
    """There it needed three arrays and `l`, and took "anti-hebbian" and "minus" unless told."""
    (inputs, tau_a, tau_b), weights = exchange(**model)
    for result in (
        neurokey.attack(inputs, tau_a, tau_b, l=2, seed=7, **given),
        neurokey.attack(inputs=inputs, tau_a=tau_a, tau_b=tau_b, l=2, seed=7, **given),
    ):
        assert result.found and np.array_equal(result.weights, weights)


def test_a_seed_gives_the_released_trajectories_machines_and_inputs():
    curves = neurokey.trajectory(n=100, attack="geometric", seed=7)
    limit = neurokey.theory_trajectory(attack="geometric", seed=7)
    assert list(curves) == list(limit) == ["step", "partners", "attacker"]
    assert (curves["step"][-1], limit["step"][-1]) == (236, 209)
    assert neurokey.Machine(2, 3, 5, seed=7).weights.tolist() == [[-3, 0, -5], [-3, 5, 2]]
    assert neurokey.FeedbackInputs(2, 3, seed=7).values.tolist() == [[1, 1, 1], [1, 1, -1]]
    assert neurokey.Generator(seed=7).read(4).hex() == "b733e42f"


def test_a_machine_that_the_release_pickled_opens():
    machine = pickle.loads((RELEASED / "machine.pickle").read_bytes())
    assert (machine.rule, machine.weights.tolist()) == ("hebbian", [[1, -2, 0], [2, 2, -1]])


def test_a_pickled_machine_keeps_its_inputs_ties_and_start():
    machine = pickle.loads((RELEASED / "machine-start.pickle").read_bytes())
    assert (machine.input_max, machine.input_zero, machine.ties) == (2, True, "zero")
    assert machine.weights.tolist() == [[1, -2, 0], [2, 2, -1]]
    assert "start='1..L'" in repr(machine)
