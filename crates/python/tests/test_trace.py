import gzip

import neurokey
import numpy as np
import pandas
import pytest


def hebbian(weights, x, sigma, tau):
    return np.clip(weights + tau * x * (sigma == tau)[..., None], -4, 4)


def random_walk(weights, x, sigma, tau):
    return np.clip(weights + x * (sigma == tau)[..., None], -4, 4)


def lopsided(weights, x, sigma, tau):
    """A rule that neurokey does not have: steps of two after an output of 1."""
    step = (2 if tau > 0 else -1) * np.sign(x)
    return np.clip(weights + step * (sigma == tau)[..., None], -4, 4)


def record(rule, k, n, values, seed):
    rng = np.random.default_rng(seed)
    w, inputs, outputs = rng.integers(-4, 5, (2, k, n)), [], []
    while (w[0] != w[1]).any():
        x = rng.choice(values, (k, n))
        sigma = np.sign((w * x).sum(axis=-1))
        tau = sigma.prod(axis=-1)
        inputs.append(x)
        outputs.append(tau)
        if tau[0] == tau[1]:
            w = rule(w, x, sigma, tau[0])
    return (np.array(inputs), *np.array(outputs).T), w[0]


WIDE = range(-4, 5)


@pytest.mark.parametrize(
    ("rule", "given", "k", "n", "values"),
    [
        (hebbian, "hebbian", 8, 12, WIDE),
        (hebbian, "hebbian", 30, 10, WIDE),
        (random_walk, "random-walk", 4, 21, [-1, 1]),
        (lopsided, lopsided, 6, 11, [-2, -1, 1, 2]),
    ],
)
def test_nine_in_ten_traces_of_a_plain_loop_give_every_weight(rule, given, k, n, values):
    exact = found = 0
    for seed in range(20):
        trace, weights = record(rule, k, n, values, seed)
        result = neurokey.attack(*trace, l=4, rule=given, ties="zero", seed=seed)
        exact += np.array_equal(result.weights, weights)
        found += result.found
    assert exact >= 18 and found >= 16


def test_the_command_gives_the_same_guess(command, tmp_path):
    (inputs, tau_a, tau_b), _ = record(hebbian, 8, 12, WIDE, 1)
    np.savetxt(tmp_path / "t.csv", np.column_stack([tau_a, tau_b, inputs.reshape(-1, 96)]))
    command("replay t.csv -K 8 -N 12 -L 4 --rule hebbian --ties zero --seed 1 --weights-out w.csv")
    floats = inputs.astype(float)
    result = neurokey.attack(floats, list(tau_a), tau_b, l=4, rule="hebbian", ties="zero", seed=1)
    assert (np.loadtxt(tmp_path / "w.csv", delimiter=",") == result.weights).all()


def test_arrays_and_the_files_of_numpy_and_pandas_need_no_model(tmp_path):
    (inputs, tau_a, tau_b), weights = record(random_walk, 4, 21, [-1, 1], 1)
    flat = inputs.reshape(-1, 84)
    table = np.column_stack([np.arange(len(flat)), tau_a, tau_b, flat])
    np.save(tmp_path / "rows.npy", table.astype(np.float32))
    np.save(tmp_path / "columns.npy", np.asfortranarray(table))
    np.savez(tmp_path / "named.npz", x=np.asfortranarray(inputs), tau_a=tau_a, tau_b=tau_b, l=4)
    np.savez_compressed(tmp_path / "bare.npz", inputs, tau_a, tau_b, weights)
    (tmp_path / "rows.npy.gz").write_bytes(gzip.compress((tmp_path / "rows.npy").read_bytes()))
    frame = pandas.DataFrame({"x": inputs.tolist(), "tauA": tau_a, "tauB": tau_b})
    frame.to_csv(tmp_path / "lists.csv.gz")
    pandas.DataFrame(table).to_csv(tmp_path / "numbered.csv")
    for orient in ("columns", "records", "split", "values"):
        frame.to_json(tmp_path / f"{orient}.json", orient=orient)
    sources = [[path] for path in tmp_path.iterdir()]
    for source in [*sources, (flat, tau_a, tau_b), ((flat > 0) * 1, tau_a, tau_b)]:
        result = neurokey.attack(*source, seed=1)
        model = (result.k, result.n, result.l, result.rule, result.ties)
        assert model == (4, 21, 4, "random-walk", "zero"), (source, result)
        assert result.found and np.array_equal(result.weights, weights), (source, result)


def test_keywords_correct_a_reading_and_the_table_shows_it(tmp_path):
    (inputs, tau_a, tau_b), weights = record(hebbian, 8, 12, WIDE, 1)
    log, table = tmp_path / "log.txt", tmp_path / "table.csv"
    steps = zip(inputs, tau_a, tau_b, strict=True)
    log.write_text("".join(f"p={b} q={a}\nu={x}\n" for x, a, b in steps))
    places = {"inputs_at": "u", "outputs_at": "q,p", "steps": "2.."}
    result = neurokey.attack(log, k=8, l=4, seed=1, table_out=table, **places)
    assert np.array_equal(result.weights, weights) and '"q" and "p"' in result.reading[0]
    rows = np.column_stack([tau_a, tau_b, inputs.reshape(-1, 96)])
    assert np.array_equal(np.loadtxt(table, delimiter=",", skiprows=1), rows[1:])
    with pytest.raises(ValueError, match="correct inputs_at="):
        neurokey.attack(log, inputs_at="v")
    with pytest.raises(ValueError, match="a file of its own"):
        neurokey.attack(log, table_out=log)


def test_noise_is_not_found():
    (inputs, tau_a, tau_b), _ = record(hebbian, 8, 12, WIDE, 1)
    result = neurokey.attack(inputs[::-1], tau_a, tau_b, l=4, rule="hebbian", ties="zero", seed=1)
    assert not result.found and result.weights.shape == (8, 12)


def failing(*_):
    raise KeyError("my bug")


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        (lambda s: {"inputs": s["inputs"].ravel()}, ValueError, "must have the shape"),
        (lambda s: {"inputs": "t.csv"}, TypeError, "holds its own outputs"),
        (lambda s: {"steps": "1..9"}, TypeError, "is for a file"),
        (lambda s: {"k": 12}, ValueError, "inputs has K = 8"),
        (lambda s: {"r": 5, "ties": None}, ValueError, "the log has no feedback"),
        (lambda s: {"learned": [True]}, ValueError, "learned has 1 values"),
        (lambda s: {"learned": s["tau_a"]}, ValueError, "True or False"),
        (lambda s: {"rule": hebbian, "l": None}, TypeError, "give its l="),
        (lambda s: {"inputs": s["inputs"] > 0}, ValueError, "False and True"),
        (lambda s: {"inputs": s["inputs"] / 3}, ValueError, "whole numbers"),
        (lambda s: {"inputs": s["inputs"] * np.nan}, ValueError, "not at nan"),
        (lambda s: {"inputs": [[[1, 1]], [[1]]]}, ValueError, "differ in length"),
        (lambda s: {"tau_b": s["tau_b"][1:]}, ValueError, "tau_b must have the shape"),
        (lambda s: {"ties": "minus"}, ValueError, "use ties='zero'"),
        (lambda s: {"rule": lambda w, *_: w + 9}, ValueError, "clipped"),
        (lambda s: {"rule": lambda w, *_: None}, ValueError, "must return the new weights"),
        (lambda s: {"rule": failing}, KeyError, "my bug"),
        (lambda s: {"rule": hebbian, "attack": "probabilistic"}, ValueError, "use unitwise"),
    ],
)
def test_mistakes_name_their_cause(change, error, cause):
    (inputs, tau_a, tau_b), _ = record(hebbian, 8, 12, WIDE, 1)
    settings = {"inputs": inputs, "tau_a": tau_a, "tau_b": tau_b, "l": 4, "ties": "zero"}
    with pytest.raises(error, match=cause):
        neurokey.attack(**settings | change(settings))
