import functools
import inspect
import re
import subprocess
import sys

import neurokey
import numpy as np
import pytest


class Geometric:
    """The geometric attack in NumPy."""

    def __init__(self, setup):
        self.machine, self.x, self.sigma = setup.random_machine(), None, None

    def observe(self, step):
        self.x = step.inputs(self.x, self.sigma)
        if step.agreed:
            fields = self.machine.fields(self.x)
            self.sigma = np.where(fields > 0, 1, -1)
            if self.sigma.prod() != step.tau_a:
                self.sigma[np.abs(fields).argmin()] *= -1
            self.machine.learn(self.x, step.tau_a, self.sigma)

    def guesses(self):
        return self.machine


@pytest.mark.parametrize("r", [0, 5])
def test_a_python_attacker_does_as_well_as_the_built_in_one(r):
    settings = {"n": 100, "l": 2, "r": r, "seed": 1}
    [ours] = neurokey.simulate(**settings, attack=Geometric, runs=200)
    [theirs] = neurokey.simulate(**settings, attack="geometric", runs=20_000)
    p = theirs["p_e"]
    assert abs(ours["p_e"] - p) < 4 * np.sqrt(p * (1 - p) * (1 / 200 + 1 / 20_000))
    assert (ours["attack"], ours["attackers"]) == ("py-Geometric", 1)


def test_its_counts_do_not_depend_on_the_threads(counts):
    one, three = (
        neurokey.simulate(n=50, l=1, attack=Geometric, runs=30, seed=2, threads=t) for t in (1, 3)
    )
    assert counts(one) == counts(three)


@pytest.mark.filterwarnings("ignore:.*did not synchronise")
def test_any_of_several_guesses_can_win_after_finish():
    class Exhaustive:
        def __init__(self, setup):
            self.weights = np.zeros((1, 1), int)

        def observe(self, step):
            pass

        def finish(self):
            self.weights = np.arange(-2, 3).reshape(5, 1, 1)

        def guesses(self):
            return self.weights

    [row] = neurokey.simulate(
        k=1, n=1, l=2, rule="random-walk", attack=Exhaustive, runs=20, seed=3, max_steps=200
    )
    assert row["wins_exact"] == row["synced"] > 0


def test_its_exception_reaches_the_caller_and_spoils_no_result(tmp_path, capfd):
    class Broken(Geometric):
        def observe(self, step):
            raise ZeroDivisionError("my own bug")

    with pytest.raises(ZeroDivisionError, match="my own bug"):
        neurokey.simulate(attack=Broken, results=tmp_path / "runs.csv", threads=2)
    with pytest.raises(ZeroDivisionError):
        neurokey.trajectory(attack=Broken)
    assert "py-Broken" not in (tmp_path / "runs.csv").read_text()
    assert "panicked" not in capfd.readouterr().err


@pytest.mark.parametrize(
    ("guess", "error", "cause"),
    [
        (np.zeros((3, 9), int), ValueError, r"shape \(3, 10\)"),
        ([], ValueError, "shape"),
        (None, ValueError, "shape"),
        (np.zeros((3, 10)), TypeError, "integers"),
        (np.full((3, 10), 300), ValueError, "from -1 to 1"),
    ],
)
def test_bad_guesses_are_refused(guess, error, cause):
    class Bad(Geometric):
        def guesses(self):
            return guess

    with pytest.raises(error, match=cause):
        neurokey.simulate(n=10, l=1, attack=Bad, runs=3, seed=1)


def test_what_is_no_attack_is_refused():
    with pytest.raises(TypeError, match="needs a method observe"):
        neurokey.simulate(attack=lambda setup: None)
    with pytest.raises(TypeError, match="not an instance"):
        neurokey.simulate(attack=Geometric.__new__(Geometric))


class Simple:
    def __init__(self, setup):
        self.machine = setup.random_machine()

    def observe(self, step):
        if step.agreed:
            self.machine.learn(step.inputs(), step.tau_a)

    def guesses(self):
        return self.machine


def test_a_python_attacker_sees_wide_inputs_and_outputs_of_zero():
    model = {"k": 4, "n": 5, "rule": "random-walk", "input_max": 3, "input_zero": True}
    [ours] = neurokey.simulate(**model, ties="zero", attack=Simple, runs=200, seed=1)
    [theirs] = neurokey.simulate(**model, ties="zero", attack="simple", runs=20_000, seed=1)
    p = theirs["p_e"]
    assert p > 0.2 and abs(ours["p_e"] - p) < 4 * np.sqrt(p * (1 - p) * (1 / 200 + 1 / 20_000))


class Flipping(Simple):
    def __init__(self, setup, flip=False):
        super().__init__(setup)
        self.flip = flip

    def guesses(self):
        return -self.machine.weights if self.flip else self.machine


EASY = {"n": 50, "l": 1, "runs": 20, "seed": 1}


def test_a_list_mixes_built_in_attacks_with_named_and_unnamed_ones(counts):
    flipped = neurokey.named("flipped", functools.partial(Flipping, flip=True))
    attacks = ["geometric", Flipping, flipped, "geometric"]
    rows = neurokey.simulate(**EASY, attack=attacks)
    assert [row["attack"] for row in rows] == ["geometric", "py-Flipping", "flipped"]
    assert counts(rows) == counts([neurokey.simulate(**EASY, attack=a)[0] for a in attacks[:3]])
    with pytest.raises(ValueError, match="two attacks are called py-Flipping"):
        neurokey.simulate(attack=[Flipping, functools.partial(Flipping, flip=True)])
    with pytest.raises(ValueError, match="no built-in name"):
        neurokey.simulate(attack=neurokey.named("geometric", Flipping))


def defined(source):
    names = {"Flipping": Flipping, "functools": functools, "np": np, "__name__": "__main__"}
    exec(source, names)
    return names["Mine"]


@pytest.mark.parametrize(
    "source",
    [
        "Mine = functools.partial(Flipping, flip=FLIP)",
        "Mine = lambda setup: Flipping(setup, FLIP)",
        "Mine = (lambda flip: lambda setup: Flipping(setup, flip))(FLIP)",
        "def Mine(setup, flip=FLIP): return Flipping(setup, flip)",
        "options = {'flip': FLIP}\ndef Mine(setup): return Flipping(setup, **options)",
        "flips = np.array([FLIP])\ndef Mine(setup): return Flipping(setup, flips[0])",
        "def helper(): return FLIP\ndef Mine(setup): return Flipping(setup, helper())",
        "class Mine(Flipping):\n def __init__(self, setup): super().__init__(setup, FLIP)",
        "class Base(Flipping): flip = property(lambda _: FLIP, lambda *_: 0)\n"
        "class Mine(Base): ...",
        "class Maker:\n def __call__(self, setup): return Flipping(setup, self.flip)\n"
        "Mine = Maker(); Mine.flip = FLIP",
    ],
)
def test_another_attack_of_the_same_name_is_never_handed_the_stored_runs(source, tmp_path):
    study = EASY | {"results": tmp_path / "runs.csv"}
    first, again, other = (defined(source.replace("FLIP", flip)) for flip in "001")
    rows = neurokey.simulate(**study, attack=first)
    assert rows[0]["wins"] > 0 and neurokey.simulate(**study, attack=again)[0]["runs"] == 20
    with pytest.raises(ValueError, match="another attack .* neurokey.named") as refusal:
        neurokey.simulate(**study, attack=other)
    assert neurokey.simulate(**study, attack=neurokey.named("other", other))[0]["wins"] == 0
    number = int(re.search(r"fingerprint=(\d+)", str(refusal.value))[1])
    vouched = neurokey.named(rows[0]["attack"], other, fingerprint=number)
    assert neurokey.simulate(**study, attack=vouched)[0]["wins"] == rows[0]["wins"]


def test_an_attack_that_keeps_a_log_resumes_with_a_note(tmp_path, caplog):
    log = []

    def logged(setup):
        log.append(setup.l)
        return Simple(setup)

    for runs in (20, 30):
        neurokey.simulate(**EASY | {"runs": runs}, attack=logged, results=tmp_path / "runs.csv")
    assert len(log) == 30 and re.fullmatch("20 runs came .* 10 are new", *caplog.messages)


def test_another_process_resumes_the_same_attack(tmp_path):
    script = "import neurokey, numpy as np\n" + inspect.getsource(Geometric)
    script += "neurokey.simulate(n=20, l=1, runs=5, attack=Geometric, results='runs.csv')"
    for lines_above in ("", "# moved\n"):
        command = [sys.executable, "-c", lines_above + script]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert b"5 runs came from runs.csv, and 0 are new" in done.stderr
