"""Code that an attack reaches through the user's own modules, each time in a new process."""

import functools
import subprocess
import sys

import neurokey
import numpy as np
import pytest
from neurokey._fingerprint import fingerprint

ATTACK = """
import importlib, neurokey
{top}
class Mine:
    def __init__(self, setup):
        self.machine = setup.random_machine()
    def observe(self, step):
        {line}
    def guesses(self):
        return self.machine
neurokey.simulate(n=20, l=1, runs=3, attack=Mine, seed=1, results="runs.csv")
"""
RULES = """
{above}
def learn(step):
    return {value}
"""


@pytest.mark.parametrize(
    "top, line",
    [
        ("import mylab.rules", "mylab.rules.learn(step)"),
        ("", "from mylab import rules; rules.learn(step)"),
        ("", "import mylab.rules as r; r.learn(step)"),
        ("import mylab.outer", "mylab.outer.call(step)"),
        ("from mylab import rules", "getattr(rules, 'le' + 'arn'.lower())(step)"),
        ("", "importlib.import_module('mylab.rules').learn(step)"),
        ("import mylab.rules; kept = {'a': [mylab.rules]}", "kept['a'][0].learn(step)"),
    ],
)
def test_a_changed_function_is_refused_and_an_unrelated_change_is_not(top, line, tmp_path):
    (tmp_path / "mylab").mkdir()
    (tmp_path / "mylab" / "__init__.py").write_text("")
    relative = "def call(step):\n    from . import rules\n    rules.learn(step)\n"
    (tmp_path / "mylab" / "outer.py").write_text(relative)

    def said(above, value):
        (tmp_path / "mylab" / "rules.py").write_text(RULES.format(above=above, value=value))
        command = [sys.executable, "-B", "-c", ATTACK.format(top=top, line=line)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr

    assert said("", 1) == ""
    assert "3 runs came from" in said("# a comment\nimport time\nSTART = time.time()", 1)
    assert "holds runs of another attack" in said("", 2)


def test_the_first_number_is_that_of_release_4e6e4a1():
    """Bytecode differs between versions of Python, so this code has none."""
    code = functools.partial(print, {"a": [1, 2.5, b"x"], "b": {3}}, out=np.arange(3.0))
    with fingerprint(code) as (first, _):
        assert first == 890856293


@pytest.mark.parametrize("wrap", [lambda rule: rule, functools.partial])
@pytest.mark.parametrize("job", [dict(runs=2), dict(attack="naive", seconds=0.01)])
def test_a_rule_whose_attribute_has_changed_is_refused(wrap, job, tmp_path):
    def learn(weights, x, sigma, tau):
        return (weights + rule.c * tau * x * (sigma == tau)[..., None]).clip(-1, 1)

    rule, function = wrap(learn), neurokey.audit if "seconds" in job else neurokey.simulate
    settings = dict(n=8, l=1, rule=rule, seed=1, results=tmp_path / "runs.csv", **job)
    rule.c = 1
    function(**settings)
    function(**settings)
    rule.c = -1
    with pytest.raises(ValueError, match="another rule that is called py-learn"):
        function(**settings)
