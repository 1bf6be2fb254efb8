"""Neural cryptography with feedback: simulate it, attack it, and use it.

Two tree parity machines agree on a key by learning from each other in public. That scheme alone
can be broken, and `simulate` shows how easily::

    rows = neurokey.simulate(l=range(1, 6), r=[0, 100], attack="geometric", seed=1)
    table = pandas.DataFrame(rows)

`estimate` measures rare wins, `audit` finds the strongest attack, and `attack` and `replay` break a
recorded exchange. `reconcile` judges the correction of raw keys. `read_results`, `fit` and
`plot_results` take a study from there.
"""

import importlib
from typing import TYPE_CHECKING

from ._native import STREAM_VERSION, ExchangeError, Key, random_code
from ._native import VERSION as __version__

__all__ = [
    "STREAM_VERSION",
    "Attack",
    "AttackSetup",
    "Exchange",
    "ExchangeError",
    "FeedbackInputs",
    "Generator",
    "Key",
    "Machine",
    "Recovery",
    "Step",
    "__version__",
    "attack",
    "audit",
    "decrypt",
    "encrypt",
    "estimate",
    "fit",
    "generator_period",
    "generator_student",
    "generator_test",
    "named",
    "plot_results",
    "plot_trajectory",
    "random_code",
    "read_results",
    "reconcile",
    "replay",
    "simulate",
    "theory",
    "theory_trajectory",
    "trajectory",
]

if TYPE_CHECKING:
    from ._attack import Attack, AttackSetup, Step
    from ._audit import audit
    from ._channel import Exchange, decrypt, encrypt
    from ._estimate import estimate
    from ._generator_studies import generator_period, generator_student, generator_test
    from ._lineup import named
    from ._machine import FeedbackInputs, Generator, Machine
    from ._plot import plot_results, plot_trajectory
    from ._reconcile import reconcile
    from ._replay import Recovery, attack, replay
    from ._results import fit, read_results
    from ._study import simulate, theory, theory_trajectory, trajectory
else:
    # These load on first use, so that the command starts without NumPy and its threads.
    _MODULES = (
        "_attack",
        "_audit",
        "_channel",
        "_estimate",
        "_generator_studies",
        "_lineup",
        "_machine",
        "_plot",
        "_reconcile",
        "_replay",
        "_results",
        "_study",
    )

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'neurokey' has no attribute {name!r}")
        for module in _MODULES:
            members = vars(importlib.import_module(f".{module}", __name__))
            globals().update({key: members[key] for key in __all__ if key in members})
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
