"""Neural cryptography with feedback: simulate it, attack it, and use it.

Two tree parity machines agree on a key by learning from each other in public. That scheme alone
can be broken, and `simulate` shows how easily::

    rows = neurokey.simulate(l=range(1, 6), r=[0, 100], attack="geometric", seed=1)
    table = pandas.DataFrame(rows)
"""

from ._attack import Attack, AttackSetup, Step
from ._channel import Exchange, decrypt, encrypt
from ._machine import FeedbackInputs, Generator, Machine
from ._native import STREAM_VERSION, ExchangeError, Key, random_code
from ._native import VERSION as __version__
from ._study import simulate, theory, theory_trajectory, trajectory
from ._trace import Recovery, attack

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
    "decrypt",
    "encrypt",
    "random_code",
    "simulate",
    "theory",
    "theory_trajectory",
    "trajectory",
]
