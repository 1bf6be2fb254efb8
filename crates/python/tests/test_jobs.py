"""Each job gives what the command gives."""

import inspect
import json
import math
import pydoc

import neurokey
import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

STUDY = {"n": 100, "l": [1, 2, 3], "r": [0, 20], "attack": "geometric", "runs": 300, "seed": 1}


@pytest.fixture
def shards(tmp_path):
    paths = [tmp_path / f"shard-{index}.csv" for index in range(3)]
    for shard, path in zip([(0, 3), [1, 3], "2/3"], paths, strict=True):
        neurokey.simulate(**STUDY, shard=shard, results=path)
    return paths


def test_shards_add_up_as_in_combine(shards, command_rows, counts, tmp_path):
    rows = neurokey.read_results(*shards)
    assert rows == command_rows("combine shard-0.csv shard-1.csv shard-2.csv")
    assert rows == neurokey.read_results(tmp_path.glob("shard-*.csv"))
    assert counts(rows) == counts(neurokey.simulate(**STUDY))
    with pytest.warns(UserWarning, match="shard 2/3 is missing") as caught:
        neurokey.read_results(shards[:2])
    assert caught[0].filename == __file__


def test_seeds_can_be_pooled(tmp_path):
    rows = [neurokey.simulate(runs=20, seed=seed, results=tmp_path / "r.csv")[0] for seed in (2, 1)]
    [pooled] = neurokey.read_results(tmp_path / "r.csv", pool_seeds=True)
    assert (pooled["seed"], pooled["steps"]) == (1, rows[0]["steps"] + rows[1]["steps"])


@pytest.mark.parametrize("law", ["quadratic", "gaussian", "exponential"])
def test_fits_are_those_of_combine(law, shards, command_rows):
    expected = command_rows(f"combine shard-0.csv shard-1.csv shard-2.csv --fit {law}")
    rows = neurokey.simulate(**STUDY, per_run=True)
    assert neurokey.fit(rows, law) == neurokey.fit(pandas.DataFrame(rows), law) == expected


def test_estimates_are_the_commands(command_rows, counts):
    rows = neurokey.estimate(n=[100, math.inf], l=[2, 3], r=5, lambda_=0.01, seed=1)
    expected = command_rows("estimate -N 100,inf -L 2,3 -R 5 --lambda 0.01 --seed 1")
    assert counts(rows) == counts(expected) and list(rows[0]) == list(expected[0])
    assert [row["n"] for row in neurokey.fit(pandas.DataFrame(rows), "gaussian")] == [100, None]


def test_an_audit_has_the_commands_fields_and_counts(command_rows):
    """These attacks get all the wins that they need long before the time is up."""
    rows = neurokey.audit(n=50, l=1, attack="naive", k=1, seconds=600, seed=1, max_steps=100)
    expected = command_rows(
        "audit -K 1 -N 50 -L 1 --attack naive --seconds 600 --seed 1 --max-steps 100"
    )
    assert [list(row) for row in rows] == [list(row) for row in expected]
    assert rows[0]["steps"] == expected[0]["steps"]
    assert rows[1]["verdict"].startswith("broken by naive")


def finished_exchange(code=None):
    options = {"neural_only": code is None, "transcript": True}
    a = neurokey.Exchange.listen(code, n=100, l=2, **options)
    b = neurokey.Exchange.connect(code, **options)
    while a.key is None or b.key is None:
        a.receive(b.take_outgoing())
        b.receive(a.take_outgoing())
    return a


@pytest.mark.filterwarnings("ignore:a neural-only")
def test_a_replay_finds_the_key_of_a_neural_only_exchange_alone(root, command, tmp_path):
    stored = root / "crates/channel/tests/vectors/v1-feedback.transcript"
    key = neurokey.replay(stored, seed=1)
    assert key.encode() == command(f"replay {stored} --seed 1 --key-out -")
    assert neurokey.replay(stored.read_bytes(), seed=1) == key
    assert neurokey.replay(stored, attack="naive", seed=1) is None
    exchanges = (finished_exchange() for _ in range(20))
    assert any(neurokey.replay(side.transcript) == side.key for side in exchanges)
    with pytest.warns(UserWarning, match="also rests on SPAKE2"):
        assert neurokey.replay(finished_exchange(neurokey.random_code()).transcript) is None


def test_the_generators_studies_are_the_commands(command_rows, tmp_path):
    assert neurokey.generator_period(n=[2, 3], seed=1) == command_rows(
        "generator period -N 2,3 --seed 1"
    )
    assert neurokey.generator_student(runs=20, every=1000, seed=1) == command_rows(
        "generator student --runs 20 --every 1000 --seed 1"
    )
    expected = command_rows("generator test -N 100 --bytes 2e5 --seed 1")
    stream = neurokey.Generator(n=100, seed=1).read(200_000)
    (tmp_path / "stream").write_bytes(stream)
    assert neurokey.generator_test(n=100, bytes=2e5, seed=1) == expected
    assert neurokey.generator_test(stream, n=100) == expected
    assert neurokey.generator_test(tmp_path / "stream", n=100) == expected


def test_a_plot_shows_each_point_with_its_interval_or_as_a_limit():
    rows = neurokey.simulate(l=[1, 2, 6], attack="simple", runs=200, seed=1)
    ax = Figure().subplots()
    assert neurokey.plot_results(rows, ax, fit="gaussian") is ax and ax.get_yscale() == "log"
    points, limits = ax.containers
    bars = points.lines[2][0].get_segments()
    for row, bar in zip(rows[:2], bars, strict=False):
        assert np.allclose(bar, [[row["l"], row["p_e_low"]], [row["l"], row["p_e_high"]]])
    assert limits.lines[0].get_xydata().tolist() == [[6, rows[2]["p_e_high"]]]
    [fitted] = neurokey.fit(rows, "gaussian")
    assert points.get_label().startswith(f"u = {fitted['coefficient']:.2f}"[:-1])

    curves, ax = neurokey.trajectory(attack="simple", seed=1), Figure().subplots()
    drawn = [line.get_ydata() for line in neurokey.plot_trajectory(curves, ax).lines]
    assert np.array_equal(drawn, [curves["partners"], curves["attacker"]])


ROW = {"l": 1, "p_e": 0.5, "wins": 5, "synced": 10}


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: neurokey.read_results("no-such.csv"), FileNotFoundError, "no-such.csv"),
        (lambda: neurokey.read_results(3), TypeError, "must be a path"),
        (lambda: neurokey.read_results(__file__), OSError, "has no header"),
        (lambda: neurokey.fit("runs.csv", "gaussian"), TypeError, "read_results"),
        (lambda: neurokey.fit(ROW, "gaussian"), TypeError, "a list of dicts"),
        (lambda: neurokey.fit([], "gaussian"), ValueError, "is empty"),
        (lambda: neurokey.fit([ROW], "gauss"), ValueError, "choose one of"),
        (lambda: neurokey.fit([ROW], "gaussian"), ValueError, "two values of L"),
        (lambda: neurokey.fit([ROW], "quadratic"), ValueError, "no field"),
        (lambda: neurokey.fit([ROW | {"wins": 50}], "gaussian"), ValueError, "row 0, p_e is not"),
        (lambda: neurokey.fit([ROW | {"l": "1"}], "gaussian"), ValueError, "l is not a whole"),
        (lambda: neurokey.plot_results([ROW], "axes"), TypeError, "one matplotlib Axes"),
        (lambda: neurokey.plot_results([ROW], y="wins", fit="gaussian"), ValueError, "p_e along y"),
        (lambda: neurokey.plot_trajectory([ROW]), TypeError, "what trajectory"),
        (lambda: neurokey.audit(3), TypeError, "by keyword, such as k="),
        (lambda: neurokey.audit(attack=dict), TypeError, "only simulate and trajectory"),
        (lambda: neurokey.audit(seconds=0), ValueError, "above 0"),
        (lambda: neurokey.estimate(attack="genetic"), ValueError, "simple, geometric or majority"),
        (lambda: neurokey.estimate(precision="20%"), TypeError, "must be a number"),
        (lambda: neurokey.estimate(n="large"), TypeError, "n must be a whole number"),
        (lambda: neurokey.replay(None), TypeError, "transcript=True"),
        (lambda: neurokey.replay(__file__), ValueError, "cannot replay"),
        (lambda: neurokey.generator_test(np.ones(9)), TypeError, "bytes or a path"),
        (lambda: neurokey.generator_student(known=2), ValueError, "from 0 to 1"),
        (lambda: neurokey.Machine(L=3), TypeError, "write l="),
    ],
)
def test_mistakes_name_their_fix(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_everything_has_help_and_is_in_the_manual(root):
    manual = json.dumps([page.read_text("utf-8") for page in (root / "docs").glob("*.md")])
    for name in neurokey.__all__:
        if inspect.isfunction(item := getattr(neurokey, name)):
            assert inspect.getdoc(item) and name in manual and name in dir(neurokey), name


def test_a_file_name_is_quoted_as_it_is_and_a_setting_as_a_keyword(tmp_path):
    path = tmp_path / "a--seed--results.csv"
    for seed in (1, 2):
        neurokey.theory(l=1, runs=1, seed=seed, results=path)
    with pytest.raises(ValueError, match="a--seed--results.csv holds .* choose one with seed=$"):
        neurokey.theory(results=path)
    path.write_text("")
    with pytest.raises(OSError, match="a--seed--results.csv is empty; .* with results=$"):
        neurokey.read_results(path)
    with pytest.raises(ValueError, match="use ties='zero'$"):
        neurokey.attack([[[1, -1]]], [0], [-1], l=1, ties="minus")


def test_the_command_reads_what_pandas_and_json_save_of_mixed_rows(command_rows, tmp_path):
    rows = neurokey.simulate(n=100, l=[1, 2], attack="geometric", runs=100, seed=1)
    rows += neurokey.estimate(n=100, l=[3, 4], seed=1)
    table, path = pandas.DataFrame(rows), tmp_path / "saved"
    [expected] = neurokey.fit(table, "gaussian")
    forms = [table.to_csv(), table.to_csv(sep=";", decimal=",", na_rep="NA", index=False)]
    forms += [json.dumps(rows), json.dumps(table.to_dict("records"), indent=2)]
    forms += [table.to_json(orient=way) for way in ("records", "columns", "split", "table")]
    for form in forms:
        path.write_text(form)
        [found] = command_rows("combine saved --fit gaussian")
        assert found.keys() == expected.keys() and found["points"] == 4, form
        for field, value in expected.items():
            is_fitted = isinstance(value, float)
            assert found[field] == (pytest.approx(value, rel=1e-4) if is_fitted else value), form


def test_the_theory_as_published_is_the_commands(counts, command_rows):
    flags = "-L 2 -R 100 --attack geometric --seed 1 --as-published"
    study = {"l": 2, "r": 100, "attack": "geometric", "seed": 1, "as_published": True}
    assert counts(neurokey.theory(**study)) == counts(command_rows(f"theory {flags}"))
    assert counts(neurokey.estimate(**study, n="inf")) == counts(
        command_rows(f"estimate -N inf {flags}")
    )


@pytest.mark.parametrize("name", sorted(set(neurokey.__all__) - {"__version__"}))
def test_help_does_not_spell_out_type_unions(name):
    text = pydoc.render_doc(getattr(neurokey, name))
    assert "numpy._typing" not in text and "typing.Union" not in text
