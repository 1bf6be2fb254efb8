import copy
import pickle

import neurokey
import numpy as np
import pytest
from neurokey import FeedbackInputs, Generator, Machine


@pytest.mark.parametrize(
    ("rule", "sign"),
    [
        ("anti-hebbian", lambda tau: -tau),
        ("hebbian", lambda tau: tau),
        ("random-walk", lambda tau: 1),
    ],
)
def test_a_machine_follows_the_equations(rule, sign):
    rng = np.random.default_rng(1)
    w = rng.integers(-4, 5, (3, 70))
    machine = Machine(3, 70, 4, rule=rule, weights=w)
    for _ in range(50):
        x = rng.choice([-1, 1], (3, 70))
        sigma = np.where((w * x).sum(axis=1) > 0, 1, -1)
        tau = sigma.prod()
        assert machine.fields(x).tolist() == (w * x).sum(axis=1).tolist()
        assert (machine.hidden(x).tolist(), machine.output(x)) == (sigma.tolist(), tau)
        machine.learn(x, tau)
        w = np.clip(w + sign(tau) * x * (sigma == tau)[:, None], -4, 4)
        assert (machine.weights == w).all()


def test_lists_and_arrays_of_any_layout_are_alike():
    w = np.random.default_rng(2).integers(-3, 4, (2, 5))
    strided = np.repeat(w, 2, axis=1)[:, ::2]
    for form in (w.tolist(), np.asfortranarray(w), strided, w.astype(">i2")):
        assert (Machine(np.int8(2), 5, weights=form).weights == w).all()


def test_copies_are_independent():
    machine = Machine(n=10, seed=1)
    for twin in (copy.copy(machine), copy.deepcopy(machine), pickle.loads(pickle.dumps(machine))):
        assert twin.overlap(machine) == 1
        twin.learn(np.ones((3, 10), int), 1, hidden=[1, 1, 1])
        assert twin.overlap(machine) < 1
    with pytest.raises(ValueError, match="read-only"):
        machine.weights[0, 0] = 1


def test_partners_with_feedback_synchronise():
    machines = [Machine(3, 50, 2, seed=seed) for seed in (1, 2)]
    inputs = [FeedbackInputs(3, 50, 5, seed=9) for _ in machines]
    parted = False
    for _ in range(3000):
        before = [x.values for x in inputs]
        hidden = [machine.hidden(x) for machine, x in zip(machines, before, strict=True)]
        agreed = hidden[0].prod() == hidden[1].prod()
        for machine, register, x, sigma in zip(machines, inputs, before, hidden, strict=True):
            register.advance(sigma, agreed)
            if agreed:
                machine.learn(x, sigma.prod())
                assert (register.values == np.column_stack([sigma, x[:, :-1]])).all()
        parted |= (inputs[0].values != inputs[1].values).any()
    assert parted and (machines[0].weights == machines[1].weights).all()


def test_the_generator_gives_the_commands_stream(command):
    stream = command("generator stream -N 100 --seed 7 --bytes 64")
    generator = Generator(n=100, seed=7)
    assert generator.read(10) + generator.read(0) + generator.read(54) == stream
    assert np.packbits(Generator(n=100, seed=7).signs(512) > 0).tobytes() == stream


def test_a_generator_starts_from_a_machine():
    machine, x = Machine(n=20, seed=1), FeedbackInputs(n=20, r=1, seed=1)
    for tau in Generator.from_machine(machine, x.values).signs(100):
        sigma = machine.hidden(x.values)
        assert sigma.prod() == tau
        machine.learn(x.values, tau)
        x.advance(sigma, True)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda m: m.fields(np.ones((3, 2), int)), ValueError, r"shape \(2, 3\), not \(3, 2\)"),
        (lambda m: m.fields([[1, 1, 1], [1]]), ValueError, "differ in length"),
        (lambda m: m.fields(np.ones((2, 3))), TypeError, "not float64"),
        (lambda m: m.fields(np.full((2, 3), 257)), ValueError, "not 257"),
        (lambda m: m.output(np.zeros((2, 3), int)), ValueError, "not 0"),
        (lambda m: m.learn(np.ones((2, 3), int), 0), ValueError, "tau"),
        (lambda m: m.learn(np.ones((2, 3), int), 1, [1]), ValueError, "hidden"),
        (lambda m: setattr(m, "weights", np.full((2, 3), 256)), ValueError, "from -3 to 3"),
        (lambda m: m.overlap(Machine()), ValueError, "one size"),
        (lambda m: m.overlap(None), TypeError, "Machine"),
        (lambda m: Machine(k=257), ValueError, "K = 257"),
        (lambda m: FeedbackInputs(seed=1).advance([1, 1, 1], 1), TypeError, "bool"),
        (lambda m: Generator(), ValueError, "a seed or a key"),
        (lambda m: Generator(key=b"secret"), TypeError, "Key"),
        (lambda m: Generator(seed=1).read(2**63), ValueError, "too large"),
    ],
)
def test_mistakes_name_their_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call(Machine(2, 3))


def test_everything_public_has_a_docstring():
    for name in set(neurokey.__all__) - {"STREAM_VERSION", "__version__"}:
        item = getattr(neurokey, name)
        members = [
            getattr(item, member)
            for member in getattr(item, "__dict__", {})
            if not member.startswith("_")
        ]
        assert all(thing.__doc__ for thing in [item, *members] if thing is not None), name


@pytest.mark.parametrize("rule", ["anti-hebbian", "hebbian", "random-walk"])
@pytest.mark.parametrize(("ties", "tie"), [("minus", -1), ("plus", 1), ("zero", 0)])
def test_other_inputs_and_ties_follow_a_plain_loop(rule, ties, tie):
    rng = np.random.default_rng(1)
    w = rng.integers(-2, 3, (2, 3))
    machine = Machine(2, 3, 2, rule=rule, input_max=3, input_zero=True, ties=ties, weights=w)
    for _ in range(200):
        x = rng.integers(-3, 4, (2, 3))
        sigma = np.where((w * x).sum(axis=1) == 0, tie, np.sign((w * x).sum(axis=1)))
        tau = sigma.prod()
        assert (machine.hidden(x).tolist(), machine.output(x)) == (sigma.tolist(), tau)
        machine.learn(x, tau)
        direction = {"anti-hebbian": -tau, "hebbian": tau, "random-walk": 1}[rule]
        w = np.clip(w + direction * x * (sigma == tau)[:, None], -2, 2)
        assert (machine.weights == w).all()
    assert repr(pickle.loads(pickle.dumps(machine))) == repr(machine)


def test_the_largest_field_is_exact():
    full = np.full((1, 10**6), 127)
    machine = Machine(1, 10**6, 127, input_max=127, weights=full)
    assert (machine.fields(full)[0], machine.output(-full)) == (127**2 * 10**6, -1)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: Machine(1, 2, input_max=2).output([[0, 1]]), ValueError, "other than 0"),
        (lambda: Machine(1, 2, input_zero=True).output([[0, 2]]), ValueError, "from -1 to 1"),
        (lambda: Machine(input_zero=1), TypeError, "True or False"),
        (lambda: Generator(33, seed=1), ValueError, "from 1 to 32"),
        (lambda: neurokey.Exchange.listen("some-code", k=33), ValueError, "from 1 to 32"),
        (lambda: Generator.from_machine(Machine(1, 1, ties="plus"), [[1]]), ValueError, "paper's"),
        (lambda: neurokey.simulate(input_max=2, r=5), ValueError, "feedback"),
    ],
)
def test_other_machines_are_refused_where_they_have_no_meaning(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
