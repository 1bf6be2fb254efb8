"""The names, keywords, fields and counts of earlier releases; see tests/released/README.md."""

import csv
import inspect
import pickle
from pathlib import Path

import neurokey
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
        for member in vars(item) if inspect.isclass(item) else ():
            if not member.startswith("_"):
                found[f"{name}.{member}"] = keywords(getattr(item, member))
    return found


def test_every_released_name_takes_its_released_keywords():
    now, lines = surface(), (RELEASED / "python.txt").read_text().splitlines()
    assert len(lines) > 40
    for name, *old in map(str.split, lines):
        if name == "attack":
            # These have become optional. The search that takes their place covers their defaults.
            freed = ("*l", "tau_a", "tau_b", "*rule", "*ties")
            old = [f"{bare}=None" if (bare := k.split("=")[0]) in freed else k for k in old]
        by_place = [keyword for keyword in old if not keyword.startswith("*")]
        assert now[name][: len(by_place)] == by_place, name
        assert set(old) <= set(now[name]), name
        assert all("=" in keyword for keyword in set(now[name]) - set(old)), name


@pytest.mark.parametrize("function", ["simulate", "theory"])
def test_rows_have_the_released_fields_in_order_and_the_released_counts(function):
    outputs = (RELEASED / "outputs.txt").read_text()
    header, values = csv.reader(outputs.split(f"$ {function} --seed 7\n")[1].splitlines()[:2])
    [row] = getattr(neurokey, function)(seed=7, per_run=True)
    assert list(row)[: len(header)] == header
    assert row["run_steps"].sum() == row["steps"] == int(values[header.index("steps")])
    assert {"run_synced", "run_won", "run_exact"} < set(row)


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
